"""Every optimal circuit of every three-line function, grown gate by gate from the empty one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from revdb.kernels.jit import I32, U64
from revdb.kernels.keys import IDENTITY, compose
from revdb.layers.arrays import arrays_of
from revdb.layers.engine import Engine
from revdb.layers.exact import ExactLevels
from revdb.model.costs import PERES_SAVING
from revdb.model.gate_set import GateSet
from revdb.model.library import library_for
from revdb.populations.packed import START, code_at, gate_codes, put_code, step_costs


class Optimal(NamedTuple):
    """The optimal circuits of one length: what each computes, its gates, and its cost."""

    gates: int
    keys: U64
    packed: U64
    costs: I32


def optimal_circuits(engine: Engine, objective: str) -> Iterator[Optimal]:
    """All three-line circuits of least gc or qc with no two equal gates side by side, by length.

    A start of an optimal circuit is optimal too, unless it ends halfway through a Peres pair.
    """
    library, single = library_for(3, GateSet(), objective), library_for(3, GateSet(), "gc")
    layers = engine.every_layer(library)
    mirror, moves, codes = ExactLevels(engine, layers), arrays_of(single).moves, gate_codes(single)
    steps = step_costs().astype(np.int32)
    keys, packed, costs = np.array([IDENTITY]), np.zeros((2, 1), np.uint64), np.zeros(1, np.int32)
    unpaired = np.array([START])  # each circuit's last gate, unless it is in a pair
    for gates in range(layers[-1].level + 1):
        optimal = costs == mirror.levels(keys)
        yield Optimal(gates, keys[optimal], packed[:, optimal], costs[optimal])
        engine.work.check_time()
        hopeful = optimal[:, None] | (objective == "qc") & (steps[:, codes, 1] == 1)[unpaired]
        last = code_at(packed, gates - 1) if gates else unpaired
        circuit, move = np.nonzero(hopeful & (last[:, None] != codes))
        keys, packed, costs = compose(keys[circuit], moves[move]), packed[:, circuit], costs[circuit]
        put_code(packed, gates, codes[move].astype(np.uint64))
        paired = steps[unpaired[circuit], codes[move], 1]
        costs += 1 if objective == "gc" else steps[codes[move], START, 0] - PERES_SAVING * paired
        unpaired = np.where(paired, START, codes[move])

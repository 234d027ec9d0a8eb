"""Every optimal circuit of every three-line function, grown gate by gate from the empty one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from revdb.errors import RevdbError
from revdb.kernels.jit import I32, U64
from revdb.kernels.keys import IDENTITY, canonical, compose
from revdb.layers.arrays import arrays_of, gate_keys, narrow, widen
from revdb.layers.engine import Engine
from revdb.model.circuit import Circuit
from revdb.model.costs import PERES_SAVING
from revdb.model.gate_set import GateSet
from revdb.model.library import Library, library_for
from revdb.model.packing import Packing
from revdb.model.question import cost_of
from revdb.populations.packed import START, Packed, gate_codes, step_costs

LINES = 3
BYTES_PER_CIRCUIT = 120  # while they are found, measured and stored
_CIRCUITS_PER_STEP = 1 << 17


class Optimal(NamedTuple):
    """The optimal circuits of one length, with the key of what each computes and its cost."""

    packed: Packed
    keys: U64
    costs: I32


def _group(moves: U64) -> tuple[U64, I32]:
    """The functions that `moves` can make, sorted, and the index of what each move makes of each."""
    keys = fresh = np.array([IDENTITY])
    while len(fresh := np.setdiff1d(compose(fresh[:, None], moves), keys)):
        keys = np.union1d(keys, fresh)
    return keys, keys.searchsorted(compose(keys[:, None], moves)).astype(np.int32)


def _least_costs(engine: Engine, library: Library, keys: U64) -> I32:
    """Each function's cost, from the layers."""
    pieces = list(engine.files.pieces_of([layer for layer in engine.every_layer(library) if engine.size(layer)]))
    parts = [widen(engine.files.keys(*piece), LINES) for piece in pieces]
    classes = np.concatenate(parts)
    costs, order = np.repeat([layer.cost for layer, _ in pieces], list(map(len, parts))), classes.argsort()
    wanted = canonical(keys, arrays_of(library).symmetry_tables)[0]
    return np.asarray(costs[order[classes[order].searchsorted(wanted)]], np.int32)


def optimal_circuits(engine: Engine, gate_set: GateSet, measure: str, packing: Packing, most: int) -> Iterator[Optimal]:
    """All circuits of least `measure` with no two equal gates side by side, by length. `most` must fit in memory.

    A start of an optimal circuit is optimal too, unless it ends halfway through a Peres pair.
    """
    gates, work = gate_set.gates(LINES), engine.work
    codes, (keys, onward) = gate_codes(gates), _group(gate_keys((gate,) for gate in gates))
    least = _least_costs(engine, library_for(LINES, gate_set, measure), keys)
    weights = np.array([cost_of(Circuit(LINES, (gate,)), measure, gate_set) for gate in gates], np.int32)
    pairs = (step_costs()[:, codes, 1] == 1) & (measure == "qc")
    patience = PERES_SAVING * pairs[codes].any(axis=1)  # what a circuit that ends with this gate may still save

    def grown(packed: Packed, nodes: I32, costs: I32, unpaired: np.ndarray) -> tuple[np.ndarray, ...]:
        """`unpaired` is each circuit's last gate, unless that is in a pair."""
        paired, children = pairs[unpaired], onward[nodes]
        totals = costs[:, None] + weights - PERES_SAVING * paired.astype(np.int32)
        hopeful = totals - least[children] <= np.where(paired, 0, patience)
        last = packed.at(packed.gates - 1) if packed.gates else unpaired
        chosen = circuit, move = np.nonzero(hopeful & (last[:, None] != codes))
        longer = Packed.empty(len(move), packed.gates + 1, packing)
        longer.words[: len(packed.words)] = packed.words[:, circuit]
        longer.put(packed.gates, codes[move])
        return longer.words.T, children[chosen], totals[chosen], np.where(paired[chosen], START, codes[move])

    packed, nodes, costs = Packed.empty(1, 0, packing), np.zeros(1, np.int32), np.zeros(1, np.int32)
    unpaired, seen = np.array([START]), 0
    while packed.size:
        optimal = costs == least[nodes]
        if optimal.any():
            yield Optimal(packed.only(optimal), narrow(keys[nodes[optimal]], LINES), costs[optimal])
        if packed.gates == len(packing.places):
            raise RevdbError(f"optimal circuits of {gate_set} reach {packed.gates} gates, which is the limit")
        parts, seen = [], seen + int(optimal.sum())
        for start in range(0, packed.size, _CIRCUITS_PER_STEP):
            work.check_time()
            part = slice(start, start + _CIRCUITS_PER_STEP)
            parts.append(grown(packed.only(part), nodes[part], costs[part], unpaired[part]))
            if (size := seen + sum(len(part[1]) for part in parts)) > most:
                what = f"the census of {gate_set}, with over {size:,} circuits of least {measure},"
                raise work.too_large(what, work.room + (size - most) * BYTES_PER_CIRCUIT)
        words, nodes, costs, unpaired = map(np.concatenate, zip(*parts, strict=True))
        packed = Packed(np.ascontiguousarray(words.T), packed.gates + 1, packing)

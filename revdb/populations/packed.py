"""Arrays of packed circuits, of shape (2, n): their measures, what they compute, and their symmetries."""

from functools import cache

import numpy as np

from revdb.kernels.jit import I32, U8, U64
from revdb.model.costs import PERES_COST, Measures, gate_cost, is_peres_pair
from revdb.model.gate import GATE_CODES, NCT_GATES, nct_gates, relabel
from revdb.model.library import Library
from revdb.model.symmetry import Symmetry
from revdb.populations.kernels.measure import MEASURES, measure
from revdb.populations.kernels.paths import GATES_PER_WORD

START, END = 32, 33  # codes for what comes before and after a circuit, which cost nothing


@cache
def step_costs() -> U8:
    """`[g, h]` is what gate g costs before gate h, and 1 if that pays for h too, as in a Peres pair."""
    costs = np.zeros((END + 1, END + 1, 2), np.uint8)
    for code, gate in enumerate(NCT_GATES):
        costs[code, :, 0] = gate_cost(gate, 4)
        costs[code, [h for h, other in enumerate(NCT_GATES) if is_peres_pair(gate, other)]] = PERES_COST, 1
    return costs


@cache
def gate_codes(library: Library) -> U8:
    """The gate code of each move of a library whose moves are single gates."""
    return np.array([GATE_CODES[move.gates[0]] for move in library.moves], np.uint8)


@cache
def _gate_facts() -> U8:
    facts = []
    for gate in NCT_GATES:
        lines = gate.operands
        idle = max(lines) - min(lines) + 1 - len(lines)
        facts.append((sum(1 << line for line in lines), len(gate.controls), gate_cost(gate, 4), idle, lines[-1]))
    return np.array(facts, np.uint8)


def _columns(keys: U64) -> U64:
    """Four-line keys in the form in which `measure` gives a simulation."""
    bits = np.arange(64, dtype=np.uint64)
    line, x = bits >> np.uint64(4), bits & np.uint64(15)
    columns: U64 = np.bitwise_or.reduce((keys[:, None] >> (60 - 4 * x + line) & np.uint64(1)) << bits, axis=1)
    return columns


def measured(packed: U64, gates: int, keys: U64) -> tuple[dict[str, I32], np.ndarray]:
    """The measures of circuits of `gates` gates, and whether each computes its four-line key (or the one)."""
    out, columns = np.empty((MEASURES, packed.shape[1]), np.int32), np.empty(packed.shape[1], np.uint64)
    measure(np.ascontiguousarray(packed), gates, _gate_facts(), step_costs(), out, columns)
    distinct, index = np.unique(keys, return_inverse=True)
    return dict(zip(Measures._fields, out, strict=False)), columns == _columns(distinct)[index]


def code_at(packed: U64, position: int) -> U64:
    """The code of each circuit's gate at `position`, from 0."""
    word, place = divmod(position, GATES_PER_WORD)
    codes: U64 = packed[word] >> np.uint64(5 * place) & np.uint64(31)
    return codes


def put_code(packed: U64, position: int, codes: U64) -> None:
    """Set the gate at `position`, which is still empty."""
    word, place = divmod(position, GATES_PER_WORD)
    packed[word] |= codes << np.uint64(5 * place)


def under_symmetry(packed: U64, gates: int, symmetry: Symmetry) -> U64:
    """The circuits relabelled, and reversed if the symmetry inverts."""
    if not symmetry.inverted and list(symmetry.lines) == sorted(symmetry.lines):
        return packed
    codes, out = np.zeros(len(NCT_GATES), np.uint64), np.zeros_like(packed)
    for gate in nct_gates(len(symmetry.lines)):
        codes[GATE_CODES[gate]] = GATE_CODES[relabel(gate, symmetry.lines)]
    for position in range(gates):
        put_code(out, gates - 1 - position if symmetry.inverted else position, codes[code_at(packed, position)])
    return out

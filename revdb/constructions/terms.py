"""Peeling gates off both ends of a permutation, guided by the Reed-Muller terms that it and its inverse have left."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from revdb.constructions.beam import MET_BYTES, MOST_MOVES, NARROWEST, Budget, Path, new_levels, search
from revdb.constructions.kernels.terms import WEIGHT, Moves, Scoring, advance
from revdb.constructions.prices import Prices
from revdb.kernels.jit import U64
from revdb.model.function import Function
from revdb.model.gate import Gate, as_toffolis
from revdb.model.library import Move
from revdb.model.simulate import all_inputs

WORD_SECONDS = 1.5e-9  # to score one word of one child
_PATIENCE = 5  # Toffoli gates without a better score


class Guide(NamedTuple):
    """How a state is scored. A term of the first degree weighs 4 in each column that has it."""

    growth: float = 0  # a term weighs as the gate that makes it does, to this power
    shared: float = 0  # it weighs so much more, once on each side, since CNOT gates can copy it
    shared_growth: float = 1
    bits: int = 0  # the weight of a wrong bit of the table
    edges: int = 0  # and of two neighbouring rows of which one is wrong


# By `Prices.flat`. The first two suit random functions; the others suit those with few terms of high degree, or
# with outputs that follow their inputs closely.
GUIDES = {
    True: (Guide(shared=0.5), Guide(shared=2), Guide(shared=1, edges=1), Guide(bits=2, edges=1)),
    False: (Guide(), Guide(0, 2, 0.5), Guide(0, 3), Guide(1), Guide(0.7), Guide(0, 1, bits=2, edges=1)),
}


def packed(tables: Iterable[int], variables: int) -> U64:
    """Truth tables as rows of words."""
    size = max(1 << variables >> 3, 8)
    data = b"".join(table.to_bytes(size, "little") for table in tables)
    return np.frombuffer(data, "<u8").astype(np.uint64).reshape(-1, size // 8)


def encoded(moves: Sequence[tuple[int, Move]], variables: int, columns: int) -> Moves:
    """Moves, each with its side, for the kernel. A target beyond the variables is the single function."""
    inputs, lines, rows, gates, fires = all_inputs(variables), columns // 2, [], list[tuple[int, ...]](), []
    for side, move in moves:
        first, changed = len(gates), (1 << max(lines, 1)) - 1 << (1 - side) * lines
        for gate in (part for whole in move.gates for part in as_toffolis(whole)):
            (target,), firing = gate.targets, (1 << (1 << variables)) - 1
            for line in gate.controls:
                firing &= ~inputs[line] if line in gate.negative else inputs[line]
            masks = (sum(1 << line for line in chosen) for chosen in (gate.controls, gate.negative))
            gates.append((side, target if target < variables else -1, *masks))
            fires.append(firing & ~inputs[target] if target < variables else firing)
            changed |= 1 << side * lines + target if lines else 0
        rows.append((move.weight, first, len(gates), changed))
    return np.array(rows, np.int32), np.array(gates, np.int32), packed(fires, variables)


def scoring(
    goal: U64, variables: int, own: Sequence[int], shared: Sequence[int] = (), bits: int = 0, edges: int = 0
) -> Scoring:
    """The distance from `goal`. By its degree, a term weighs `own` in each column and `shared` once on each side."""
    degrees = [sum(1 << term for term in range(1 << variables) if term.bit_count() == d) for d in range(variables + 1)]
    sets: dict[tuple[int, int], int] = {}
    for which, weights in enumerate((own, shared)):
        for terms, weight in zip(degrees, weights, strict=False):
            key = (0, weight) if which else (weight, 0)
            sets[key] = sets.get(key, 0) | terms
    return (
        goal.ravel(),
        packed(sets.values(), variables),
        np.array([*sets], np.uint64),
        (np.uint64(bits), np.uint64(edges)),
    )


def path_from(
    roots: U64, moves: Moves, score: Scoring, below: int, seconds: float, patience: int, budget: Budget
) -> Path | None:
    """Moves that weigh less than `below`, and take one of the roots to the goal. Each place takes `seconds`."""
    weights = moves[0][:, WEIGHT].tolist()
    ring = min(max(weights), max(below, 1)) + 1
    width = max(budget.width(seconds, 8 * below + ring * roots[0].nbytes + MET_BYTES), len(roots))
    states, levels = np.empty((ring, width, roots.shape[1]), np.uint64), new_levels(below, width, len(roots))
    states[0, : len(roots)] = roots
    return search(
        lambda level: advance(level, states, levels, moves, score, budget.seed), levels, weights, patience, budget
    )


def _columns(function: Function) -> U64:
    """The state of a permutation."""
    sides = np.array([function.vector, np.argsort(function.vector)])
    bits = np.packbits(sides[:, None] >> np.arange(function.lines)[:, None] & 1, axis=2, bitorder="little")
    return packed((int.from_bytes(row, "little") for side in bits for row in side), function.lines).ravel()


@lru_cache(maxsize=8)
def _both_sides(prices: Prices) -> tuple[list[tuple[int, Move]], Moves]:
    lines = prices.lines
    usable = prices.moves[: min((lines << lines - 1) + 4 * lines**3, MOST_MOVES // 2)]
    usable = tuple(move for move in usable if prices.gate_set.base == "mct" or len(move.gates[0].operands) < lines)
    moves = [(side, move) for move in usable for side in (0, 1)]
    return moves, encoded(moves, lines, 2 * lines)


def least_seconds(prices: Prices, levels: int) -> float:
    """The estimated time of the narrowest search through so many levels."""
    words = prices.lines * max(1 << prices.lines >> 6, 1)
    return NARROWEST * levels * len(_both_sides(prices)[0]) * words * WORD_SECONDS


def _scoring(prices: Prices, guide: Guide) -> Scoring:
    lines, weights = prices.lines, prices.by_controls
    ratios = [max(weight / weights[1], 1) for weight in weights]
    own = [round(4 * ratio**guide.growth) for ratio in ratios]
    shared = [0, 0, *(round(4 * guide.shared * ratio**guide.shared_growth) for ratio in ratios[2:])]
    return scoring(packed(2 * all_inputs(lines), lines), lines, own, shared, guide.bits, guide.edges)


def peeled(
    functions: Sequence[Function], prices: Prices, below: int, guide: Guide, budget: Budget
) -> tuple[int, list[Gate]] | None:
    """One of the functions, by its place, and gates for it that weigh less than `below`, if the search finds any."""
    (moves, table), weights = _both_sides(prices), prices.by_controls
    below = min(below, round(budget.seconds / least_seconds(prices, 1)) + 1)
    roots = np.array([_columns(function) for function in functions])
    seconds, patience = least_seconds(prices, below) / NARROWEST, _PATIENCE * max(weights[2], 2) + weights[-2]
    path = path_from(roots, table, _scoring(prices, guide), below, seconds, patience, budget)
    if path is None:
        return None
    steps = [moves[move] for move in path.moves]
    outputs, inputs = ([gate for side, move in steps if side == end for gate in move.gates] for end in (0, 1))
    return path.root, inputs + outputs[::-1]

"""Checking that a rewritten circuit computes what the original does."""

import random
from collections.abc import Sequence
from contextlib import suppress

from revdb.model.gate import Gate
from revdb.model.simulate import all_inputs, run_columns
from revdb.rewriting.cares import Cares

MAX_EXHAUSTIVE_LINES = 20
RANDOM_INPUTS = 1 << 16


def _between_v_gates(gates: Sequence[Gate]) -> tuple[list[list[Gate]], list[Gate]]:
    segments: list[list[Gate]] = [[]]
    for gate in gates:
        if gate.classical:
            segments[-1].append(gate)
        else:
            segments.append([])
    return segments, [gate for gate in gates if not gate.classical]


def _random_columns(lines: int) -> list[int]:
    """A quarter of the inputs are mostly ones and a quarter mostly zeros, so that large gates fire too."""
    bits, quarter, columns = random.Random(0).getrandbits, RANDOM_INPUTS // 4, []
    for _ in range(lines):
        ones, zeros = (bits(quarter) | bits(quarter) | bits(quarter), bits(quarter) & bits(quarter) & bits(quarter))
        columns.append((ones << quarter | zeros) << 2 * quarter | bits(2 * quarter))
    return columns


def compare(first: Sequence[Gate], second: Sequence[Gate], lines: int, cares: Cares | None = None) -> str | None:
    """How the circuits were found to agree in simulation, or None if they differ.

    With V gates, both must have the same ones, and agree on each stretch between them; `cares` must then be empty.
    """
    (left, left_v), (right, right_v), cares = _between_v_gates(first), _between_v_gates(second), cares or Cares()
    if (free := lines - len(cares.constants)) <= MAX_EXHAUSTIVE_LINES:
        inputs, columns, how = 1 << free, all_inputs(free), f"exhaustively, on all {1 << free:,} inputs"
    else:
        inputs, columns, how = RANDOM_INPUTS, _random_columns(free), f"on {RANDOM_INPUTS:,} random inputs"
    columns = cares.columns(columns, (1 << inputs) - 1)
    same = left_v == right_v and all(
        a == b or cares.kept(run_columns(a, columns, inputs)) == cares.kept(run_columns(b, columns, inputs))
        for a, b in zip(left, right, strict=True)
    )
    return how + _scope(bool(left_v), cares) if same else None


def _scope(v_gates: bool, cares: Cares) -> str:
    return (
        ", between V gates" * v_gates
        + ", given the constants" * bool(cares.constants)
        + ", but for garbage" * bool(cares.garbage)
    )


def verified(first: Sequence[Gate], second: Sequence[Gate], lines: int, cares: Cares) -> str | None:
    """As `compare`, but with a proof where the inputs are too many, unless that takes too long."""
    simulated = compare(first, second, lines, cares)
    if simulated is None or lines - len(cares.constants) <= MAX_EXHAUSTIVE_LINES:
        return simulated
    from revdb.rewriting.miter import Undecided, equal_by_diagrams, equal_by_sat

    (left, v_gates), (right, _) = _between_v_gates(first), _between_v_gates(second)
    for equal, method in ((equal_by_diagrams, "decision diagrams"), (equal_by_sat, "a SAT miter")):
        with suppress(Undecided):
            same = all(a == b or equal(a, b, lines, cares) for a, b in zip(left, right, strict=True))
            return f"proven equal by {method}{_scope(bool(v_gates), cares)}" if same else None
    return f"{simulated}; no proof was found"

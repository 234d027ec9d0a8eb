"""Checking that a rewritten circuit computes what the original does."""

import random
from collections.abc import Sequence

from revdb.model.gate import Gate
from revdb.model.simulate import all_inputs, run_columns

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


def compare(first: Sequence[Gate], second: Sequence[Gate], lines: int) -> str | None:
    """How the circuits were found to agree, or None if they differ.

    With V gates, both must have the same ones, and agree on each stretch between them.
    """
    (left, left_v), (right, right_v) = _between_v_gates(first), _between_v_gates(second)
    if lines <= MAX_EXHAUSTIVE_LINES:
        inputs, columns, how = 1 << lines, all_inputs(lines), f"exhaustively, on all {1 << lines:,} inputs"
    else:
        inputs, columns, how = RANDOM_INPUTS, _random_columns(lines), f"on {RANDOM_INPUTS:,} random inputs"
    same = left_v == right_v and all(
        a == b or run_columns(a, columns, inputs) == run_columns(b, columns, inputs)
        for a, b in zip(left, right, strict=True)
    )
    return how + (", between V gates" if left_v else "") if same else None

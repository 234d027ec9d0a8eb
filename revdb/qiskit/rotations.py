"""Any table on n qubits in about n 2^n CNOTs, which for a wide table without structure is less than Toffoli gates take.

A Benes network does the table in 2 n - 1 stages, each of which exchanges some pairs of states that differ in one line.
A stage is a multiplexed Y rotation: by pi where it exchanges, and by 2 pi more wherever that mends the signs.
"""

import math
from collections.abc import Sequence

from qiskit.circuit import QuantumCircuit

Stage = tuple[int, list[int]]  # a line, and the half turns of each pair, by the value of the other lines


def _pair(state: int, line: int) -> int:
    """The value of the other lines."""
    return state >> line + 1 << line | state % (1 << line)


def _stages(values: Sequence[int], line: int) -> list[Stage]:
    """The network for a table that changes no line above `line`."""
    bit, sources = 1 << line, {y: x for x, y in enumerate(values)}
    low = [x for x in range(len(values)) if not x & bit]
    if not line:
        return [(0, [values[x] & 1 for x in low])]
    side: dict[int, int] = {}  # what the line holds between the two outer stages, by input
    for x in low:
        while x not in side:
            side[x], side[x ^ bit] = 0, 1
            x = sources[values[x ^ bit] ^ bit]
    inner = [0] * len(values)
    for x, y in enumerate(values):
        inner[x & ~bit | side[x] * bit] = y & ~bit | side[x] * bit
    return [(line, [side[x] for x in low]), *_stages(inner, line - 1), (line, [side[sources[y]] for y in low])]


def _mend_signs(stages: list[Stage], size: int) -> bool:
    """Add whole turns, so that only the input of all ones can end negated. Returns whether it does.

    A whole turn negates the two inputs that meet in its pair, so it hands a sign on towards that input.
    """
    states, negated = list(range(size)), [False] * size
    meetings: list[list[tuple[int, list[int], int]]] = [[] for _ in states]
    for line, turns in stages:
        inputs = {state: x for x, state in enumerate(states)}
        for state, x in inputs.items():
            pair, high = _pair(state, line), state >> line & 1
            meetings[x].append((inputs[state ^ 1 << line], turns, pair))
            states[x] ^= turns[pair] << line
            # A half turn takes 1 to -0, and a stage lacks its last CZ, from the highest other line.
            negated[x] ^= bool(turns[pair] & high) != bool(pair >= size // 4 and high ^ turns[pair])
    order, towards = [size - 1], dict[int, tuple[int, list[int], int]]()
    for x in order:
        for other, turns, pair in meetings[x]:
            if other not in towards and other != order[0]:
                towards[other] = x, turns, pair
                order.append(other)
    for x in reversed(order[1:]):
        onward, turns, pair = towards[x]
        turns[pair] += 2 * negated[x]
        negated[onward] ^= negated[x]
    return negated[-1]


def rotation_network(values: Sequence[int]) -> QuantumCircuit:
    """RY and CZ gates, and for an odd permutation one controlled phase, that do exactly a table on 2 lines or more."""
    size, lines = len(values), len(values).bit_length() - 1
    stages, made = _stages(values, lines - 1), QuantumCircuit(lines)
    if _mend_signs(stages, size):
        made.mcp(math.pi, list(range(1, lines)), 0)
    for line, turns in stages:
        others = [other for other in range(lines) if other != line]
        for count in range(len(turns)):
            if count:
                made.cz(others[(count & -count).bit_length() - 1], line)
            subset = count ^ count >> 1
            total = sum(-turn if (pair & subset).bit_count() % 2 else turn for pair, turn in enumerate(turns))
            made.ry(math.pi * total / len(turns), line)
    return made


def network_cnots(lines: int) -> int:
    """The most CNOTs that remain of a `rotation_network`."""
    return (2 * lines - 1) * ((1 << lines - 1) - 1) + 4 * lines * lines

"""What the first and the last gates of a circuit leave for each other.

A state gives a label to each of the 2^n values that the lines may hold between the two. The first gates *want*
a label for each value: the output of the row that they have taken there. The last gates *give* one: their output
for that value. Together they meet the specification if the two agree. A state is packed as one column of 2^n bits
for each bit of the labels, so a gate on either side exchanges the same pairs of bits in every word.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from revdb.kernels.jit import I32, U64
from revdb.layers.partial import kernels
from revdb.model.completion import column
from revdb.model.function import line_permutation
from revdb.model.gate import Gate, toffoli
from revdb.model.simulate import classical_vector
from revdb.model.specification import Placement, Specification

WIDEST_STATE = 6  # lines: a column must fit a word
_ROOTS_TRIED = 2

Move = tuple[Gate, ...]


class Moves:
    """Moves in the form that kernels take. The last gates of a circuit grow by each move's reverse."""

    def __init__(self, moves: Sequence[Move], lines: int) -> None:
        self.moves, self.lines = tuple(moves), lines
        self.swaps = np.zeros((max(map(len, moves)) or 1, 2, -(-len(moves) // 8) * 8), np.uint64)
        for index, move in enumerate(moves):
            for place, gate in enumerate(move):
                self.swaps[place, :, index] = _swap(gate, lines)

    def __len__(self) -> int:
        return len(self.moves)

    def children(self, states: U64) -> U64:
        """Each state after each move."""
        out = np.empty((len(states) * len(self), states.shape[1]), np.uint64)
        kernels.children(states, self.swaps, len(self), out)
        return out


STAY = Moves([()], 1)


@cache
def _swap(gate: Gate, lines: int) -> tuple[int, int]:
    """The bits of a word that the gate exchanges with higher ones, and how much higher."""
    vector = classical_vector([gate], lines)
    lower = [x for x, y in enumerate(vector) if x < y]
    return sum(1 << x + start for x in lower for start in range(0, 64, 1 << lines)), vector[lower[0]] - lower[0]


def _packed(labels: Sequence[int], bits: Sequence[int]) -> tuple[int, ...]:
    whole = sum(column(labels, bit) << place * len(labels) for place, bit in enumerate(bits))
    return tuple(whole >> start & (1 << 64) - 1 for start in range(0, len(bits) * len(labels), 64))


class Ends(NamedTuple):
    """The states of no gates at all."""

    wanted: U64  # one state. Unless `exact`, the words of its values are followed by those of its cares
    given: U64  # a state for each of `placements`
    placements: list[Placement]
    lines: int

    @property
    def exact(self) -> bool:
        """Whether states agree only when they are equal, so that hashing finds them."""
        return bool(self.wanted.shape[1] == self.given.shape[1])

    def distance(self, wanted: U64) -> I32:
        """A guess at the gates that each state still needs: the terms of its columns as sums of products."""
        if self.exact:
            return _terms(wanted, self.lines)
        nearest = self.given[np.argsort(_ones(_mismatch(self.wanted, self.given)), kind="stable")[:_ROOTS_TRIED]]
        wrong = (_mismatch(wanted, root[None]) for root in nearest)
        least: I32 = np.min([_terms(bits, self.lines) + 2 * _ones(bits) for bits in wrong], axis=0)
        return least


def _mismatch(wanted: U64, given: U64) -> U64:
    return (wanted[:, : given.shape[1]] ^ given) & wanted[:, given.shape[1] :]


def _ones(states: U64) -> I32:
    return sum(np.bitwise_count(states).T, np.zeros(len(states), np.int32))


def _terms(states: U64, lines: int) -> I32:
    for line in range(lines):
        mask, shift = map(np.uint64, _swap(toffoli([], line), lines))
        states = states ^ (states & mask) << shift
    return _ones(states)


def ends_of(specification: Specification) -> Ends:
    """Outputs that no row tells apart share a label, which makes states fewer and often leaves no bit open."""
    rows, size = list(zip(specification.values, specification.cares, strict=True)), len(specification.values)
    patterns, firsts = set(rows), dict[frozenset[tuple[int, int]], int]()
    labels = [firsts.setdefault(frozenset(p for p in patterns if y & p[1] == p[0]), y) for y in range(size)]
    allowed = [{labels[y] for y in range(size) if y & care == value} for value, care in rows]
    spare = Counter(labels) - Counter(min(own) for own in allowed if len(own) == 1)
    allowed = [own if len(own) == 1 else own & spare.keys() for own in allowed]
    if all(len(own) == 1 for own in allowed):
        codes = {label: code for code, label in enumerate(firsts.values())}
        labels, bits = [codes[label] for label in labels], list(range((len(codes) - 1).bit_length() or 1))
        wanted = _packed([codes[min(own)] for own in allowed], bits)
    else:
        bits = [bit for bit in range(specification.lines) if any(care >> bit & 1 for _, care in rows)]
        wanted = _packed(specification.values, bits) + _packed(specification.cares, bits)
    given: dict[tuple[int, ...], Placement] = {}
    for placement in specification.placements():
        back = line_permutation(tuple(map(placement.index, range(len(placement)))))
        given.setdefault(_packed([labels[y] for y in back], bits), placement)
    return Ends(
        np.array([wanted], np.uint64), np.array(list(given), np.uint64), list(given.values()), specification.lines
    )

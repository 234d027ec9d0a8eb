"""The affine classes of functions, which decide how many Toffoli gates a function needs.

NOT and CNOT gates make every affine map, so all of "an affine map, then f, then another" need the same Toffoli
gates as f. Four lines have 302 such classes, which each process finds afresh in a tenth of a second.
Keys are those of four lines; a three-line function is the one that leaves `d` alone.
"""

from fractions import Fraction
from functools import cache
from itertools import combinations
from math import prod

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from revdb.kernels.jit import I32, U8, U64, inlined, kernel
from revdb.kernels.keys import IDENTITY, compose

Flags = NDArray[np.bool_]

NEVER = 255  # the Toffoli count of an odd function without T4 gates
T4_TOFFOLIS = 3

# The 140 planes: sets of four inputs whose xor is 0.
_PLANES = np.array([p for p in combinations(range(16), 4) if p[0] ^ p[1] == p[2] ^ p[3]], np.uint8)
_1, _3, _4, _15, _32, _44, _60 = map(np.uint64, (1, 3, 4, 15, 32, 44, 60))
_LOW_BITS, _ODD = np.uint64(0x1111111111111111), np.uint64(0x9FB21C651E98DF25)
_CLASS_BITS = np.uint64(0xFFF)  # the same in every `_coset`, so the memo keeps the class there


@inlined
def _stir(word: np.uint64) -> np.uint64:
    word *= _ODD
    return (word ^ word >> _32) * _ODD


@inlined
def _coset(key: np.uint64) -> np.uint64:
    """The one member of "f, then any affine map" whose independent nibbles, from the lowest, are 0, 1, 2, 4, 8."""
    key ^= (key & _15) * _LOW_BITS
    for line in range(4):
        shift = np.uint64(line)
        pivot = trailing_zeros(key & _LOW_BITS * (_15 << shift & _15))
        value, unit = key >> (pivot & _60) & _15, _1 << shift
        key ^= (key >> (pivot & _3) & _LOW_BITS) * (unit & ~value)
        key ^= (key >> shift & _LOW_BITS) * (value & ~unit)
    return key


@inlined
def _invariant(key: np.uint64, values: U8, differences: U8, sums: U64) -> np.uint64:
    """A hash that is the same throughout a class, and differs between any two.

    It describes each plane by the rows of the difference table for its three directions, and by their entries in the
    column of the xor of its outputs. Each column is hashed with its planes.
    """
    for x in range(16):
        values[x] = key >> _4 * np.uint64(x) & _15
        sums[0, x] = sums[1, x] = 0
    for cell in range(256):
        differences[cell] = 0
    rows, columns = 0, 1
    for x in range(16):
        for y in range(x):
            row, column = np.uint64(x ^ y), np.uint64(values[x] ^ values[y])
            earlier = np.uint64(differences[row << _4 | column])
            differences[row << _4 | column] = earlier + _1
            sums[rows, row] += _32 << _4 * earlier
            sums[columns, column] += _1 << _4 * earlier
    for plane in range(len(_PLANES)):
        w, x, y, z = _PLANES[plane, 0], _PLANES[plane, 1], _PLANES[plane, 2], _PLANES[plane, 3]
        column, described = np.uint64(values[w] ^ values[x] ^ values[y] ^ values[z]), np.uint64(0)
        for row in (np.uint64(w ^ x), np.uint64(w ^ y), np.uint64(w ^ z)):
            described += sums[rows, row] + np.uint64(differences[row << _4 | column])
        sums[columns, column] += _stir(described)
    hashed = np.uint64(0)
    for x in range(16):
        hashed += _stir(sums[columns, x])
    return hashed


@kernel
def _invariants(keys: U64, out: U64, values: U8, differences: U8, sums: U64) -> None:
    for i in range(len(keys)):
        out[i] = _invariant(keys[i], values, differences, sums)


@kernel
def _classify(keys: U64, known: U64, memo: U64, out: I32, values: U8, differences: U8, sums: U64) -> None:
    """`known` is the sorted invariants. A word of `memo` holds a coset with its class, so threads may share it."""
    for i in range(len(keys)):
        coset = _coset(keys[i]) & ~_CLASS_BITS
        at = _stir(coset) >> _44
        entry = memo[at]
        if entry ^ coset > _CLASS_BITS:
            hashed, low, span = _invariant(keys[i], values, differences, sums), 0, len(known)
            while span > 1:
                low += span // 2 * (known[low + span // 2] <= hashed)
                span -= span // 2
            memo[at] = entry = coset | np.uint64(low)
        out[i] = entry & _CLASS_BITS


def _scratch() -> tuple[U8, U8, U64]:
    return np.empty(16, np.uint8), np.empty(256, np.uint8), np.empty((2, 16), np.uint64)


def _disguised_gates(lines: int) -> tuple[U64, U64]:
    """The Toffoli and the T4 gates as affine maps can make them look: they exchange two parallel pairs, or one."""
    pairs = list(combinations(range(1 << lines), 2))
    if lines == 3:
        return _exchanging([[(x, y), (x + 8, y + 8)] for x, y in pairs]), _exchanging([])
    # The two pairs make a plane. Exchanging those of a parallel plane instead differs by an affine map.
    parallel = [[(0, x), (y, z)] for x in range(1, 16) for y, z in pairs if y and y ^ z == x]
    return _exchanging(parallel), _exchanging([[pair] for pair in pairs])


def _exchanging(exchanges: list[list[tuple[int, int]]]) -> U64:
    changes = [sum((x ^ y) << 60 - 4 * x | (x ^ y) << 60 - 4 * y for x, y in pairs) for pairs in exchanges]
    return IDENTITY ^ np.array(changes, np.uint64)


class AffineClasses:
    """The classes of three or four lines, numbered from 0, and the gates that lead from one to another."""

    def __init__(self, lines: int) -> None:
        self.lines, gates = lines, _disguised_gates(lines)
        found: dict[int, int] = {}
        frontier, met = np.array([IDENTITY]), []
        while len(frontier):
            hashes = np.empty_like(frontier)
            _invariants(frontier, hashes, *_scratch())
            met.append(hashes)
            distinct, first = np.unique(hashes, return_index=True)
            new = {h: key for h, key in zip(distinct.tolist(), frontier[first].tolist(), strict=True) if h not in found}
            found |= new
            frontier = compose(np.array([*new.values()], np.uint64)[:, None], np.concatenate(gates)).ravel()
        self._known, self._memo = np.array(sorted(found), np.uint64), np.zeros(1 << 20, np.uint64)
        self.members = np.array([found[hashed] for hashed in sorted(found)], np.uint64)  # one of each class
        reached = np.searchsorted(self._known, np.concatenate(met))
        self._affine = int(reached[0])
        # [class, gate] is the class of its member followed by that gate.
        after = reached[1:].reshape(len(found), -1)[np.argsort(np.array([*found], np.uint64))]
        self._after = np.split(after, [len(gates[0])], axis=1)
        self._made: dict[tuple[int, int], Flags] = {(0, 0): np.arange(len(found)) == self._affine}

    def of(self, keys: U64) -> I32:
        """The class of each key of a flat array."""
        out = np.empty(len(keys), np.int32)
        _classify(np.ascontiguousarray(keys), self._known, self._memo, out, *_scratch())
        return out

    def made_with(self, toffolis: int, t4s: int) -> Flags:
        """For each class, whether it has circuits with exactly so many Toffoli and T4 gates."""
        if min(toffolis, t4s) < 0:
            return np.zeros(len(self.members), np.bool_)
        if (toffolis, t4s) not in self._made:
            near = self.made_with(toffolis - 1, t4s)[self._after[0]], self.made_with(toffolis, t4s - 1)[self._after[1]]
            self._made[toffolis, t4s] = np.logical_or.reduce(np.hstack(near), axis=1)
        return self._made[toffolis, t4s]

    def counts(self, t4: bool = True) -> U8:
        """Each class's least Toffoli count, with T4 gates or without."""
        least = np.where(self._made[0, 0], 0, NEVER)
        while True:
            steps = zip(self._after, (1, T4_TOFFOLIS if t4 else NEVER), strict=True)
            lower = np.minimum.reduce([least, *(least[to].min(axis=1, initial=NEVER) + cost for to, cost in steps)])
            if (lower == least).all():
                return least.astype(np.uint8)
            least = lower

    def sizes(self) -> list[int]:
        """The number of functions in each class. As many gates lead from one class to another as lead back."""
        size, after = 1 << self.lines, np.hstack(self._after)
        sizes = {self._affine: Fraction(size * prod(size - (1 << line) for line in range(self.lines)))}
        for one in (queue := [self._affine]):
            for other in sorted(set(after[one].tolist()) - set(sizes)):
                sizes[other] = sizes[one] * int((after[one] == other).sum()) / int((after[other] == one).sum())
                queue.append(other)
        return [int(sizes[number]) for number in range(len(sizes))]


@cache
def affine_classes(lines: int) -> AffineClasses:
    """The classes of functions of three or four lines."""
    return AffineClasses(lines)


@cache
def _counts(lines: int, t4: bool) -> U8:
    return affine_classes(lines).counts(t4)


def toffoli_counts(keys: U64, lines: int = 4, t4: bool = True) -> U8:
    """The least Toffoli count of each key of a flat array, or `NEVER`. Without `t4`, no gate has three controls."""
    return _counts(lines, t4)[affine_classes(lines).of(keys)]

"""The completions of a four-line specification: all of them if they are few, and one with the fewest Toffolis."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import combinations, product

import numpy as np
from numpy.typing import NDArray

from revdb.kernels.affine import T4_TOFFOLIS, toffoli_counts
from revdb.kernels.jit import U64
from revdb.model.completion import column
from revdb.model.function import Function
from revdb.model.simulate import all_inputs
from revdb.model.specification import Specification
from revdb.system.work import Work

U16 = NDArray[np.uint16]
_MOST_COUNTED = 1 << 20
_CHUNK = 1 << 10


def completions(specification: Specification, most: int) -> U64 | None:
    """The keys of all completions with the outputs in place, unless there are more than `most`."""
    rows = zip(specification.values, specification.cares, strict=True)
    choices = [[y for y in range(16) if y & care == value] for value, care in rows]
    # By the set of outputs that the first rows take, the ways to go on.
    sets, ways = np.arange(1 << 16), np.zeros(1 << 16, np.int64)
    ways[-1], sizes = 1, np.bitwise_count(sets)
    for x in reversed(range(16)):
        own = sets[sizes == x]
        ways[own] = sum(ways[own | 1 << y] for y in choices[x])  # a set of x outputs has no ways yet
    if ways[0] > most:
        return None
    keys, taken = np.zeros(1, np.uint64), sets[:1]
    for x in range(16):
        fitting = [(y, (taken >> y & 1 == 0) & (ways[taken | 1 << y] > 0)) for y in choices[x]]
        keys = np.concatenate([keys[fits] << np.uint64(4) | np.uint64(y) for y, fits in fitting])
        taken = np.concatenate([taken[fits] | 1 << y for y, fits in fitting])
    return keys


def fewest_toffolis(specification: Specification, t4: bool, work: Work) -> tuple[int, Function]:
    """The least Toffoli count on four connected lines, and a completion that has it. There must be one."""
    if (keys := completions(specification, _MOST_COUNTED)) is not None:
        counts = np.concatenate(list(work.map(lambda part: toffoli_counts(part, 4, t4), np.array_split(keys, 8))))
        return int(counts.min()), Function.from_key(int(keys[counts.argmin()]))
    # With so many completions the count is small. NOT and CNOT gates make any sums of the lines, so search over the
    # spaces of those sums, for one that holds the outputs.
    levels, count = defaultdict(list, {0: [np.array([all_inputs(4)], np.uint16)]}), 0
    while True:
        for bases in _reached(levels, count, t4) if count else levels[0]:
            work.check_time()
            if function := _completion_in(specification, bases):
                return count, function
        if count:
            levels[count] = [_distinct(np.concatenate([_distinct(b) for b in _reached(levels, count, t4)]))]
        count += 1


def _sums(bases: U16) -> U16:
    """Shape (n, 32): entry i is the sum of the columns that i has a bit for, inverted from 16 on."""
    sums = np.zeros((len(bases), 1), np.uint16)
    for columns in (*bases.T, np.full(len(bases), 0xFFFF, np.uint16)):
        sums = np.hstack([sums, sums ^ columns[:, None]])
    return sums


def _distinct(bases: U16) -> U16:
    sums = _sums(bases)
    keys = np.ascontiguousarray(np.sort(np.minimum(sums[:, :16], sums[:, 16:]))[:, [1, 2, 4, 8]]).view(np.uint64)
    return np.unique(keys).view(np.uint16).reshape(-1, 4)


@cache
def _gates(controls: int) -> NDArray[np.intp]:
    """A gate between any two affine maps, as entries of `_sums`: three that stay, the target, and three factors."""
    gates = []
    for normal in range(1, 16):
        staying = [i for i in range(1, 16) if not (i & normal).bit_count() % 2]
        basis, target = (staying[0], staying[1], staying[3]), normal & -normal
        pairs = [(i, j, j) for i, j in combinations(staying, 2) if j < i ^ j]
        gates += [(*basis, target, *f) for f in (pairs if controls == 2 else product(*((i, i + 16) for i in basis)))]
    return np.array(gates)


def _reached(levels: dict[int, list[U16]], count: int, t4: bool) -> Iterator[U16]:
    for controls, cost in ((2, 1), (3, T4_TOFFOLIS))[: 1 + t4]:
        for bases in levels[count - cost]:
            for start in range(0, len(bases), _CHUNK):
                parts = _sums(bases[start : start + _CHUNK])[:, _gates(controls)].reshape(-1, 7)
                parts[:, 3] ^= parts[:, 4] & parts[:, 5] & parts[:, 6]
                yield parts[:, :4]


def _completion_in(specification: Specification, bases: U16) -> Function | None:
    """A completion whose outputs are independent sums in one of the spaces."""
    outputs = [(column(specification.values, line), column(specification.cares, line)) for line in range(4)]
    sums = _sums(bases)
    for value, care in outputs:
        sums = sums[(sums & care == value).any(axis=1)]
    for own in sums.tolist():
        choices = [{i % 16: own[i] for i in range(32) if own[i] & care == value} for value, care in outputs]
        for a, b, c, d in product(*choices):
            if len({0, a, b, a ^ b, c, c ^ a, c ^ b, c ^ a ^ b} - {d}) == 8:
                columns = [fitting[i] for fitting, i in zip(choices, (a, b, c, d), strict=True)]
                return Function(column(columns, x) for x in range(16))
    return None

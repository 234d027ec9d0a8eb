"""What the beam searches share: levels that keep their best candidates, and a memory of the states met.

A candidate is one int64, and the least is the best: from the top, its score, eight bits that break ties,
and its origin: its move, and the place of its parent in the level that the move started from.
"""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from revdb.kernels.jit import I32, I64, U64, inlined

PLACE_BITS, MOVE_BITS, SCORE_SHIFT = 20, 14, 42
NO_SCORE = (1 << 63 - SCORE_SHIFT) - 1
MIX = np.uint64(0x9E3779B97F4A7C15)
_LEVEL = np.uint64(0xFFFF)

# (the candidates of each level, as a heap; their number; the states met, as hash and level)
Levels = tuple[I64, I32, U64]


def _count_bits(_context: Any, value: Any) -> Any:
    def generate(_context: Any, code: Any, _signature: Any, values: Any) -> Any:
        from llvmlite import ir

        kind = values[0].type
        name = "llvm.ctpop.v8i64" if isinstance(kind, ir.VectorType) else f"llvm.ctpop.{kind}"
        return code.call(cgutils.get_or_insert_function(code.module, ir.FunctionType(kind, [kind]), name), values)

    return types.unliteral(value)(value), generate


count_bits: Any = intrinsic(_count_bits)  # of an integer, or of each lane of a vector


@inlined
def worst(levels: Levels, level: int) -> int:
    """The greatest score that may still enter a level."""
    heaps, sizes, _ = levels
    return int(heaps[level, 0] >> SCORE_SHIFT) if sizes[level] == heaps.shape[1] else NO_SCORE


@inlined
def parent_of(candidate: int) -> int:
    """The place of a candidate's parent."""
    return candidate & (1 << PLACE_BITS) - 1


@inlined
def move_of(candidate: int) -> int:
    """A candidate's move."""
    return candidate >> PLACE_BITS & (1 << MOVE_BITS) - 1


@inlined
def offer(levels: Levels, level: int, score: int, digest: np.uint64, origin: int) -> None:
    """Enter a state unless it was met at no greater cost, or the level is full of better ones."""
    heaps, sizes, met = levels
    digest = (digest ^ digest >> np.uint64(32)) * MIX
    tie = np.int64(digest >> np.uint64(32) & np.uint64(0xFF))
    candidate = min(score, NO_SCORE) << SCORE_SHIFT | tie << MOVE_BITS + PLACE_BITS | origin
    at, width = int(sizes[level]), heaps.shape[1]
    if at == width and candidate >= heaps[level, 0]:
        return
    slot = np.int64(digest >> np.uint64(40)) & len(met) - 1
    if met[slot] ^ digest <= _LEVEL and met[slot] & _LEVEL <= level:
        return
    met[slot] = digest & ~_LEVEL | np.uint64(level)
    if at < width:
        sizes[level] += 1
        while at and heaps[level, at - 1 >> 1] < candidate:
            heaps[level, at] = heaps[level, at - 1 >> 1]
            at = at - 1 >> 1
    else:
        at = 0
        while 2 * at + 1 < width:
            left, right = 2 * at + 1, min(2 * at + 2, width - 1)
            child = right if heaps[level, right] > heaps[level, left] else left
            if heaps[level, child] <= candidate:
                break
            heaps[level, at] = heaps[level, child]
            at = child
    heaps[level, at] = candidate

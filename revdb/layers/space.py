"""The two kinds of key, behind one set of operations: 64 bits for up to four lines, and 32 bytes for five.

A function of fewer than four lines is, to the kernels, the four-line one that leaves the others alone.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from revdb.kernels import keys as four
from revdb.kernels import scan
from revdb.kernels.jit import I32, U64
from revdb.model.function import Function

Keys = NDArray[Any]
Key = Any
Tables = NDArray[Any]  # functions as `paired_tables` makes them


class Space(NamedTuple):
    """The functions of one width. `revdb.kernels.keys` and `scan` describe the operations."""

    identity: Key
    keys_of: Callable[[Sequence[Function]], Keys]
    compose: Callable[..., Keys]
    inverse: Callable[[Keys], Keys]
    canonical: Callable[[Keys, Tables], tuple[Keys, U64]]
    paired_tables: Callable[[Keys], Tables]
    hashed: Callable[[Keys], U64]
    add_to_bloom: Callable[[U64, Keys], None]
    passing: Callable[[Keys, bool, Tables, U64], tuple[Keys, I32]]


def wide_key(function: Function) -> np.uint64:
    """The key on four lines of a function of up to four."""
    size = len(function.vector)
    return np.uint64(int("".join(f"{function.vector[x % size] + x // size * size:x}" for x in range(16)), 16))


@cache
def space_of(lines: int) -> Space:
    """The space of functions on `lines` lines."""
    if lines <= 4:
        return Space(
            identity=four.IDENTITY,
            keys_of=lambda functions: np.array(list(map(wide_key, functions)), np.uint64),
            compose=four.compose,
            inverse=four.inverse,
            canonical=four.canonical,
            paired_tables=four.paired_tables,
            hashed=np.ascontiguousarray,
            add_to_bloom=scan.enter_in_bloom,
            passing=scan.passing,
        )
    from revdb.kernels.five import keys as five

    return Space(
        identity=five.IDENTITY,
        keys_of=lambda functions: five.as_keys(np.reshape([function.vector for function in functions], (-1, 32))),
        compose=five.compose,
        inverse=five.inverse,
        canonical=five.canonical,
        paired_tables=five.paired_tables,
        hashed=five.hashed,
        add_to_bloom=five.add_to_bloom,
        passing=five.passing,
    )


def widen(stored: Keys, lines: int) -> Keys:
    """Stored keys as kernels see them."""
    if lines == 5:
        from revdb.kernels.five import keys as five
        from revdb.kernels.five import rows, slots

        vectors = np.empty((len(stored), 32), np.uint8)
        slots.unrank(np.ascontiguousarray(stored), vectors, five.spare(rows.BLOCK))
        return five.as_keys(vectors)
    for line in range(lines, 4):
        stored = stored << np.uint64(4 << line) | stored | np.uint64(int(f"{1 << line}" * (1 << line), 16))
    return stored


def narrow(keys: Keys, lines: int) -> U64:
    """The inverse of `widen`. On five lines a stored key is a row of two words."""
    if lines == 5:
        from revdb.kernels.five import keys as five
        from revdb.kernels.five import rows, slots

        stored = np.empty((len(keys), 2), np.uint64)
        slots.rank(five.as_bytes(keys), stored, five.spare(rows.BLOCK))
        return stored
    return keys if lines == 4 else keys >> np.uint64(64 - (4 << lines))

"""Composition, inversion and canonical representatives of packed keys, eight at a time.

Kernels see every function on four lines. Unpacked, a function is a 16-byte table, and composing two is one
byte shuffle. A key has f(0) highest, so its table is unpacked from the complement: that is the function
with every line negated before and after, which composes and relabels just as the function does.
"""

import numpy as np

from revdb.kernels.jit import U64, inlined, kernel
from revdb.kernels.simd import Vector, load, pack_nibbles, shuffle, splat, store, unpack_nibbles, where_less

IDENTITY = np.uint64(0x0123456789ABCDEF)
ONES = np.uint64(0xFFFFFFFFFFFFFFFF)
_FOUR, _NIBBLE, _TOP = np.uint64(4), np.uint64(15), np.uint64(60)
_SIGN = np.uint64(1 << 63)

Tables = tuple[Vector, Vector]


@inlined
def load_keys(keys: U64, start: int, spare: U64) -> Vector:
    """Eight keys from `start`, with identities past the end. `spare` is room for eight."""
    if start + 8 <= len(keys):
        return load(keys, start)
    for lane in range(8):
        spare[lane] = keys[start + lane] if start + lane < len(keys) else IDENTITY
    return load(spare, 0)


@inlined
def unpack(keys: Vector) -> Tables:
    """The tables of eight keys."""
    tables: Tables = unpack_nibbles(keys ^ ONES)
    return tables


@inlined
def invert(keys: Vector) -> Vector:
    """The keys of the inverse functions."""
    inverse = splat(0)
    for x in range(1, 16):
        value = keys >> (_TOP - _FOUR * np.uint64(x)) & _NIBBLE
        inverse = inverse | np.uint64(x) << (value ^ _NIBBLE) * _FOUR
    return inverse


@inlined
def then(first: Tables, second: Tables) -> Tables:
    """`first` followed by `second`."""
    return shuffle(second[0], first[0]), shuffle(second[1], first[1])


@inlined
def pair(pairs: U64, index: int) -> tuple[Tables, Tables]:
    """Function `index` of an array made by `paired_tables`, and its inverse, each eight times over."""
    forward, backward = load(pairs, 16 * index), load(pairs, 16 * index + 8)
    return (forward, forward), (backward, backward)


@inlined
def least_relabellings(functions: Tables, inverses: Tables, symmetries: U64) -> tuple[Vector, Vector, Vector]:
    """The least key among each function's relabellings, the symmetry that gives it, and its inverse's.

    The keys have their top bit flipped, so that they compare as signed numbers: see `smaller`.
    """
    least = least_inverse = splat(ONES ^ _SIGN)
    which = splat(0)
    for index in range(len(symmetries)):
        move, back = pair(symmetries, index)
        even, odd = then(then(back, functions), move)
        key = pack_nibbles(even, odd) ^ (ONES ^ _SIGN)
        which = where_less(key, least, index, which)
        least = where_less(key, least, key, least)
        even, odd = then(then(back, inverses), move)
        key = pack_nibbles(even, odd) ^ (ONES ^ _SIGN)
        least_inverse = where_less(key, least_inverse, key, least_inverse)
    return least, which, least_inverse


@inlined
def smaller(least: Vector, least_inverse: Vector) -> Vector:
    """The canonical representatives, from the two keys of `least_relabellings`."""
    return where_less(least, least_inverse, least, least_inverse) ^ _SIGN


@kernel
def _canonical(keys: U64, symmetries: U64, out: U64, spare: U64) -> None:
    for start in range(0, len(keys), 8):
        block = load_keys(keys, start, spare)
        least, which, least_inverse = least_relabellings(unpack(block), unpack(invert(block)), symmetries)
        store(out, start, smaller(least, least_inverse))
        store(out, out.shape[1] + start, where_less(least_inverse, least, ONES, which))


@kernel
def _compose(first: U64, inverted: bool, second: U64, out: U64, spare: U64) -> None:
    for start in range(0, len(first), 8):
        left = load_keys(first, start, spare)
        left = invert(left) if inverted else left
        even, odd = then(unpack(left), unpack(load_keys(second, start, spare)))
        store(out, start, pack_nibbles(even, odd) ^ ONES)


def aligned(words: int) -> U64:
    """An uninitialised uint64 array that starts on a cache line."""
    room = np.empty(words + 8, np.uint64)
    return room[-room.ctypes.data % 64 // 8 :][:words]


def scratch(*shape: int) -> U64:
    """An uninitialised uint64 array whose last axis is rounded up to whole vectors."""
    return np.empty((*shape[:-1], -(-shape[-1] // 8) * 8), np.uint64)


def canonical(keys: U64, symmetries: U64) -> tuple[U64, U64]:
    """Each key's canonical representative, and the symmetry that gives it (`ONES`: only from the inverse)."""
    out = scratch(2, len(keys))
    _canonical(np.ascontiguousarray(keys), symmetries, out, scratch(8))
    return out[0, : len(keys)], out[1, : len(keys)]


def compose(first: U64 | np.uint64, second: U64 | np.uint64, *, invert_first: bool = False) -> U64:
    """`first`, or its inverse, followed by `second`. The arguments broadcast."""
    shape = np.broadcast_shapes(np.shape(first), np.shape(second))
    left, right = (np.broadcast_to(side, shape).flatten() for side in (first, second))
    out = scratch(len(left))
    _compose(left, invert_first, right, out, scratch(8))
    return out[: len(left)].reshape(shape)


def inverse(keys: U64) -> U64:
    """The keys of the inverse functions."""
    return compose(keys, IDENTITY, invert_first=True)


def paired_tables(keys: U64) -> U64:
    """Shape (n, 16): each function's table four times, then its inverse's, aligned to cache lines."""
    both = np.stack([keys, inverse(keys)], axis=1)
    tables = (~both[..., None] >> np.arange(0, 64, 4, dtype=np.uint64) & _NIBBLE).astype(np.uint8)
    out = aligned(16 * len(keys)).reshape(-1, 16)
    out[:] = np.tile(tables, 4).view(np.uint64).reshape(-1, 16)
    return out

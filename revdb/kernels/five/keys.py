"""Composition, inversion, canonical representatives and the scan, as `keys` and `scan` have them on four lines."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from revdb.kernels.five.rows import (
    BLOCK,
    BYTES,
    INVERSE,
    LANES,
    SIDE,
    WORK_BYTES,
    from_rows,
    least,
    look_up,
    multiply_add,
    product_row,
    to_block,
)
from revdb.kernels.jit import I32, U8, U64, inlined, kernel
from revdb.kernels.keys import ONES, aligned
from revdb.kernels.scan import bloom_probe
from revdb.kernels.simd import Vector, atomic_or, order_bytes, prefetch, splat, store
from revdb.kernels.table import mix

Keys = NDArray[Any]
KEY = np.dtype("V32")  # which sorts as vectors do

_WORDS = np.uint64(0x0001000100010001)
_EVEN, _NINE_BITS, _FACTOR = _WORDS * np.uint64(0xFF), _WORDS * np.uint64(0x1FF), _WORDS * np.uint64(0x6F4B)
_7, _8, _16, _32, _WORD = map(np.uint64, (7, 8, 16, 32, 0xFFFF))

# For each x, a table of the set bits of y and of x ^ y; then 36 times the set bits of y.
_X = np.arange(32, dtype=np.uint8)
_POINT_TABLES = np.vstack([6 * np.bitwise_count(_X) + np.bitwise_count(_X[:, None] ^ _X), 36 * np.bitwise_count(_X)])


def as_keys(vectors: object) -> Keys:
    """Keys, from vectors along the last axis."""
    return np.ascontiguousarray(vectors, np.uint8).view(KEY)[..., 0]


def as_bytes(keys: Keys) -> U8:
    """Shape (n, 32)."""
    return np.array(keys, order="C", copy=None).reshape(-1).view(np.uint8).reshape(-1, 32)


def spare(size: int) -> U8:
    """Uninitialised bytes that start on a cache line."""
    return aligned(size // 8).view(np.uint8)


IDENTITY = as_keys([_X])[0]


@kernel
def _compose(first: U8, inverted: bool, second: U8, out: U8) -> None:
    for key in range(len(first)):
        for x in range(32):
            y = first[key, x] & 31
            out[key, y if inverted else x] = second[key, x if inverted else y]


def compose(first: Keys, second: Keys, *, invert_first: bool = False) -> Keys:
    """`first`, or its inverse, followed by `second`. The arguments broadcast."""
    shape = np.broadcast_shapes(np.shape(first), np.shape(second))
    left, right = (as_bytes(np.broadcast_to(side, shape).flatten()) for side in (first, second))
    out = np.empty_like(left)
    _compose(left, invert_first, right, out)
    return as_keys(out).reshape(shape)


def inverse(keys: Keys) -> Keys:
    """The keys of the inverse functions."""
    return compose(keys, IDENTITY, invert_first=True)


def paired_tables(keys: Keys) -> U8:
    """Shape (n, 64): each function's vector, then its inverse's."""
    return np.hstack([as_bytes(keys), as_bytes(inverse(keys))])


@kernel
def _canonical(keys: U8, symmetries: U8, out: U8, which: U64, block: U8, rows: U8, work: U8) -> None:
    for start in range(0, len(keys), LANES):
        to_block(keys, start, block)
        least(block, symmetries, rows, work)
        from_rows(rows, start, out)
        for lane in range(min(LANES, len(keys) - start)):
            which[start + lane] = np.uint64(rows[SIDE + lane]) if rows[SIDE + lane] < INVERSE else ONES


def canonical(keys: Keys, symmetries: U8) -> tuple[Keys, U64]:
    """Each key's canonical representative, and the symmetry that gives it (`ONES`: only from the inverse)."""
    out, which = np.empty((len(keys), 32), np.uint8), np.empty(len(keys), np.uint64)
    _canonical(as_bytes(keys), symmetries, out, which, spare(BLOCK), spare(BLOCK), spare(WORK_BYTES))
    return as_keys(out), which


@kernel
def _hash(words: U64, out: U64) -> None:
    for key in range(len(out)):
        out[key] = mix(mix(mix(mix(words[key, 0]) + words[key, 1]) + words[key, 2]) + words[key, 3])


def hashed(keys: Keys) -> U64:
    """64 bits of each key, from which the mirror takes its tag."""
    out = np.empty(len(keys), np.uint64)
    _hash(as_bytes(keys).view(np.uint64), out)
    return out


@inlined
def _add_moments(word: Vector, sums: tuple[Vector, Vector, Vector]) -> tuple[Vector, Vector, Vector]:
    y = multiply_add(word, splat(_FACTOR), splat(_FACTOR))
    z = y ^ y >> _7 & _NINE_BITS
    w = multiply_add(z, splat(_FACTOR), y)
    w = w ^ w >> _7 & _NINE_BITS
    return multiply_add(y, z, sums[0]), multiply_add(w, z, sums[1]), multiply_add(w, y, sums[2])


@inlined
def _request(block: U8, side: int, tails: U8, index: int, bloom: U64, ring: U64, at: int) -> None:
    """Note the Bloom words of 64 products at `ring[at:]` and their bits after them, and start fetching the words.

    A product's fingerprint sums a hash of the set bits of x, f(x), f^-1(x) and their differences over all x.
    """
    even = odd = (splat(0), splat(0), splat(0))
    for x in range(32):
        forward, backward = product_row(block, side, tails, index, x)
        low, high = order_bytes(look_up(_POINT_TABLES, 32 * x, forward), look_up(_POINT_TABLES, 32 * x, backward))
        low, high = (
            low + BYTES * np.uint64(_POINT_TABLES[32, x]),
            high + look_up(_POINT_TABLES, 1024, forward ^ backward),
        )
        even = _add_moments(low & _EVEN | high << _8 & ~_EVEN, even)
        odd = _add_moments(low >> _8 & _EVEN | high & ~_EVEN, odd)
    for part in range(8):
        first, second, third = odd if part & 1 else even
        shift = np.uint64(part >> 1) * _16
        words, bits = bloom_probe(
            first >> shift & _WORD | (second >> shift & _WORD) << _16 | (third >> shift & _WORD) << _32, bloom
        )
        store(ring, at + 8 * part, words)
        store(ring, at + LANES + 8 * part, bits)
    for slot in range(LANES):
        prefetch(bloom, ring[np.uint64(at + slot)])


@inlined
def _lane_of(slot: int) -> int:
    """Whose probe `_request` has put in a slot."""
    return (slot & 7) * 8 + (slot >> 3)


@kernel
def _add_to_bloom(bloom: U64, keys: U8, identity: U8, block: U8, ring: U64) -> None:
    for start in range(0, len(keys), LANES):
        to_block(keys, start, block)
        _request(block, 0, identity, 0, bloom, ring, 0)
        for slot in range(LANES):
            atomic_or(bloom, ring[slot], ring[LANES + slot])


def add_to_bloom(bloom: U64, keys: Keys) -> None:
    """Enter the classes of `keys` in the filter. Safe from several threads."""
    _add_to_bloom(bloom, as_bytes(keys), paired_tables(np.array([IDENTITY])), spare(BLOCK), aligned(2 * LANES))


@kernel
def _scan(keys: U8, inverted: bool, tails: U8, bloom: U64, block: U8, ring: U64, found: I32) -> int:
    count, steps = 0, (len(keys) + LANES - 1) // LANES * len(tails)
    for step in range(steps + 1):
        if step < steps:
            if step % len(tails) == 0:
                to_block(keys, step // len(tails) * LANES, block)
            _request(block, SIDE * inverted, tails, step % len(tails), bloom, ring, 2 * LANES * (step & 1))
        # Test the probes of the step before, whose words have arrived by now.
        at = np.uint64(2 * LANES * (~step & 1))
        for slot in range(LANES if step else 0):
            if ring[at + np.uint64(LANES + slot)] & ~bloom[ring[at + np.uint64(slot)]] == 0:
                key = (step - 1) // len(tails) * LANES + _lane_of(slot)
                found[count] = key * len(tails) + (step - 1) % len(tails)
                count += key < len(keys)
    return count


def passing(keys: Keys, inverted: bool, tails: U8, bloom: U64) -> tuple[Keys, I32]:
    """The products "key (or its inverse), then tail" that pass the filter, and `key * len(tails) + tail` of each."""
    found = np.empty(len(keys) * len(tails) + 1, np.int32)
    count = _scan(as_bytes(keys), inverted, tails, bloom, spare(BLOCK), aligned(4 * LANES), found)
    found = np.sort(found[:count])
    key, tail = np.divmod(found, len(tails))
    return compose(keys[key], as_keys(tails[tail, :32]), invert_first=inverted), found

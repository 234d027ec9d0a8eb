"""The inner loop of every search: which of many products might be in the mirror?

Nearly all are not, so the scan never computes their canonical representatives. It computes a fingerprint
that is the same for a whole class, at a sixth of the instructions, and asks a Bloom filter of fingerprints.
"""

import numpy as np

from revdb.kernels.jit import I32, U64, inlined, kernel
from revdb.kernels.keys import ONES, Tables, invert, load_keys, pair, scratch, then, unpack
from revdb.kernels.simd import (
    Vector,
    atomic_or,
    hash_multisets,
    load,
    order_bytes,
    pack_nibbles,
    prefetch,
    shuffle,
    store,
)
from revdb.kernels.table import mix, place

_LAG = 128  # probes between asking memory for a Bloom word and reading it
WORK_WORDS = 3 * _LAG + 8
_WORDS, _BITS = np.uint64(_LAG), np.uint64(2 * _LAG)
_1, _8, _14, _20, _26, _63 = map(np.uint64, (1, 8, 14, 20, 26, 63))

# Four byte tables: x itself, and its number of set bits times 1, 5 and 32.
_X = np.tile(np.arange(16, dtype=np.uint8), 4)
_BYTE_TABLES = np.concatenate([_X, *(np.bitwise_count(_X) * np.uint8(k) for k in (1, 5, 32))]).view(np.uint64)


@inlined
def _describe_points(forward: Vector, backward: Vector) -> Tables:
    """Two bytes for each x: the set bits of x, f(x), f^-1(x), and of their differences.

    Relabelling lines keeps all of these, and inverting f swaps the two that are put in order.
    """
    x, ones, fives = load(_BYTE_TABLES, 0), load(_BYTE_TABLES, 8), load(_BYTE_TABLES, 16)
    high = load(_BYTE_TABLES, 24)
    lesser, greater = order_bytes(
        shuffle(fives, forward) + shuffle(ones, forward ^ x), shuffle(fives, backward) + shuffle(ones, backward ^ x)
    )
    return lesser | high, greater | shuffle(high, forward ^ backward)


@inlined
def bloom_probe(fingerprints: Vector, bloom: U64) -> tuple[Vector, Vector]:
    """The word of the filter that belongs to each fingerprint, and its four bits there."""
    hashed = mix(fingerprints)
    bits = _1 << (hashed >> _8 & _63) | _1 << (hashed >> _14 & _63)
    return place(hashed, len(bloom)), bits | _1 << (hashed >> _20 & _63) | _1 << (hashed >> _26 & _63)


@inlined
def _request(ring: U64, at: np.uint64, functions: Tables, inverses: Tables, bloom: U64) -> None:
    """Note eight probes in the ring, and start fetching their words."""
    even, odd = _describe_points(functions[0], inverses[0]), _describe_points(functions[1], inverses[1])
    words, bits = bloom_probe(hash_multisets(even[0], even[1], odd[0], odd[1]), bloom)
    store(ring, at + _WORDS, words)
    store(ring, at + _BITS, bits)
    for lane in range(8):
        prefetch(bloom, ring[at + _WORDS + np.uint64(lane)])


@kernel
def add_to_bloom(bloom: U64, keys: U64, work: U64) -> None:
    """Enter the classes of `keys` in the filter. Safe from several threads."""
    ring = work[8:]
    for start in range(0, len(keys) + _LAG, 8):
        at = np.uint64(start & _LAG - 1)
        for lane in range(min(8, len(keys) + _LAG - start) if start >= _LAG else 0):
            atomic_or(bloom, ring[at + _WORDS + np.uint64(lane)], ring[at + _BITS + np.uint64(lane)])
        block = load_keys(keys, start, work)
        _request(ring, at, unpack(block), unpack(invert(block)), bloom)


@kernel
def scan(keys: U64, inverted: bool, tails: U64, bloom: U64, work: U64, products: U64, found: I32) -> int:
    """Find the products "key (or its inverse), then tail" that pass the Bloom filter.

    Writes each to `products`, and `key index * len(tails) + tail index` to `found`. Returns their number.
    """
    count = step = 0
    steps = (len(keys) + 7) // 8 * len(tails)
    ring = work[8:]  # of products, their Bloom words and their Bloom bits
    for start in range(0, len(keys) + _LAG + 8, 8):
        block = load_keys(keys, start, work)
        forward, backward = unpack(block), unpack(invert(block))
        if inverted:
            forward, backward = backward, forward
        for index in range(len(tails)):
            # Test the probes of `_LAG` ago, whose words have arrived by now.
            at, waited = np.uint64(8 * step & _LAG - 1), step - _LAG // 8
            if waited >= steps:
                return count
            if waited >= 0:
                for lane in range(8):
                    slot = at + np.uint64(lane)
                    if ring[slot + _BITS] & ~bloom[ring[slot + _WORDS]] == 0:
                        row = waited // len(tails) * 8 + lane
                        products[count], found[count] = ring[slot], row * len(tails) + waited % len(tails)
                        count += row < len(keys)
            tail, undo = pair(tails, index)
            product = then(forward, tail)
            store(ring, at, pack_nibbles(product[0], product[1]) ^ ONES)
            _request(ring, at, product, then(undo, backward), bloom)
            step += 1
    return count


def enter_in_bloom(bloom: U64, keys: U64) -> None:
    """`add_to_bloom`, with room of its own to work in."""
    add_to_bloom(bloom, keys, scratch(WORK_WORDS))


def passing(keys: U64, inverted: bool, tails: U64, bloom: U64) -> tuple[U64, I32]:
    """The `products` and `found` of `scan`."""
    room = len(keys) * len(tails) + 1
    products, found = np.empty(room, np.uint64), np.empty(room, np.int32)
    count = scan(keys, inverted, tails, bloom, scratch(WORK_WORDS), products, found)
    return products[:count], found[:count]

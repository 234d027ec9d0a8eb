"""The mirror's hash table: 16 bits a class, which hold a tag of its key plus the rank of its level.

A lookup never misses a class that was entered, and never gives too high a rank. One or two in a hundred
meet another class's tag, and give too low a rank or find a class that is not there.
"""

import numpy as np

from revdb.kernels.jit import I32, U64, inlined, kernel
from revdb.kernels.simd import compare_and_swap, least_difference, load, nonzero_words, prefetch, splat
from revdb.kernels.table import mix, place

MAX_RANKS = 255
BUCKET_WORDS = 8  # a cache line, of 32 slots that fill from the first

_AHEAD = 24  # buckets requested from memory before their turn
_3, _4, _8, _16, _32, _LOW = map(np.uint64, (3, 4, 8, 16, 32, 0xFFFF))
_STRIDE, _EACH_SLOT = np.uint64(0x9E3779B97F4A7C15), np.uint64(0x0001000100010001)
_TAGS = np.uint64(0xFFFF - MAX_RANKS - 1)  # they start at 1, so an empty slot is no tag plus a rank


@inlined
def _bucket_and_tag(key: np.uint64, words: U64) -> tuple[np.uint64, np.uint64]:
    hashed = mix(key)
    return place(hashed, len(words) // BUCKET_WORDS), ((hashed >> _16 & _LOW) * _TAGS >> _16) + np.uint64(1)


@inlined
def _request(words: U64, key: np.uint64) -> None:
    at = _bucket_and_tag(key, words)[0] * _8
    prefetch(words, at)
    prefetch(words, at + _8)


@inlined
def _following(bucket: np.uint64, words: U64) -> np.uint64:
    bucket += np.uint64(1)
    return bucket if bucket * _8 < np.uint64(len(words)) else np.uint64(0)


@kernel
def enter(words: U64, keys: U64, rank: int) -> None:
    """Add distinct keys to a table with room for them. Safe from several threads."""
    for i in range(-_AHEAD, len(keys)):
        if i + _AHEAD < len(keys):
            _request(words, keys[i + _AHEAD])
        if i < 0:
            continue
        bucket, tag = _bucket_and_tag(keys[i], words)
        while True:
            used = nonzero_words(load(words, bucket * _8))
            if used == _32:
                bucket = _following(bucket, words)
                continue
            at, shift = bucket * _8 + used // _4, (used & _3) * _16
            found = words[at] & ~(_LOW << shift)
            if compare_and_swap(words, at, found, found | tag + np.uint64(rank) << shift) == found:
                break


@kernel
def look_up(words: U64, keys: U64, by_rank: I32, levels: I32) -> None:
    """Fill `levels` with `by_rank` of each key's least rank. The last of `by_rank` is for a key without one."""
    for i in range(-_AHEAD, len(keys)):
        if i + _AHEAD < len(keys):
            _request(words, keys[i + _AHEAD])
        if i < 0:
            continue
        bucket, tag = _bucket_and_tag(keys[i], words)
        rank = np.uint64(len(by_rank) - 1)
        while True:
            slots = load(words, bucket * _8)
            found = least_difference(slots, splat(tag * _EACH_SLOT))
            rank = found if found < rank else rank
            if nonzero_words(slots) < _32:
                break
            bucket = _following(bucket, words)
        levels[i] = by_rank[rank]


@kernel
def checksum(words: U64) -> np.uint64:
    """A sum of hashes that any change to one word changes, as fast as memory gives the words."""
    total = np.uint64(0)
    for i in range(len(words)):
        total += mix(words[i] + np.uint64(i) * _STRIDE)
    return total

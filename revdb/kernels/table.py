"""A lock-free hash table of keys with eleven bits of value each.

A slot is 0 when empty. Otherwise it holds a key's first 12 nibbles, 5 bits for the order of its last four
(whose values are implied), and the value. Slots sort as their keys do.
"""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from revdb.kernels.jit import U64, inlined, kernel
from revdb.kernels.simd import Vector, compare_and_swap, first_zero, load, prefetch

ABSENT = 2047
LOW_BITS, FLAG = np.uint64(1023), np.uint64(1024)  # the two fields of a value, which merge separately
VALUE = LOW_BITS | FLAG

_AHEAD = 32  # slots requested from memory before their turn
_LONGEST_PROBE = 60  # buckets; never reached in a table that is at most three quarters full
_1, _3, _4, _8, _11, _12, _14, _15, _16, _32 = map(np.uint64, (1, 3, 4, 8, 11, 12, 14, 15, 16, 32))
_MIX, _MIX_AGAIN = np.uint64(0x9FB21C651E98DF25), np.uint64(0xC2B2AE3D27D4EB4F)

U16 = NDArray[np.uint16]
Word = TypeVar("Word", np.uint64, Vector)


@inlined
def slot_of(key: Word) -> Word:
    """The slot of `key` with value 0. Adding a nibble's complement carries where the other is greater."""
    w, x, y, low = key >> _12 & _15, key >> _8 & _15, key >> _4 & _15, key & _15 ^ _15
    first = (w + (x ^ _15) >> _4) + (w + (y ^ _15) >> _4) + (w + low >> _4)
    second = (x + (y ^ _15) >> _4) + (x + low >> _4)
    return key >> _16 << _16 | first << _14 | second << _12 | y + low >> _4 << _11


@inlined
def _key_of(slot: np.uint64) -> np.uint64:
    unused = np.uint64(0xFFFF)
    for nibble in range(4, 16):
        unused ^= _1 << (slot >> np.uint64(4 * nibble) & _15)
    left = np.uint64(0)  # the four unused values, the least in the lowest nibble
    for nibble in range(4):
        bit = unused & ~(unused - _1)
        # The position of the bit, by a de Bruijn sequence.
        value = np.uint64(0xCD7EA84FB6935210) >> (bit * np.uint64(0x09AF) >> _12 & _15) * _4 & _15
        left, unused = left | value << np.uint64(4 * nibble), unused ^ bit
    key = slot >> _16
    for rank in (slot >> _14 & _3, slot >> _12 & _3, slot >> _11 & _1):
        key = key << _4 | left >> _4 * rank & _15
        left = left & (_1 << _4 * rank) - _1 | left >> _4 * rank + _4 << _4 * rank
    return key << _4 | left


@inlined
def mix(key: Word) -> Word:
    """A hash of 64 bits."""
    key = (key ^ key >> _32) * _MIX
    return (key ^ key >> _32) * _MIX_AGAIN


@inlined
def place(hashed: Word, size: int) -> Word:
    """An index below `size`, which is below 2^32."""
    return (hashed >> _32) * np.uint64(size) >> _32


@inlined
def _home(slot: np.uint64, table: U64) -> np.uint64:
    """Where probing starts: the first slot of a bucket of eight, which is one cache line."""
    return np.uint64(place(mix(slot >> _11), len(table) // 8) * _8)


@inlined
def request(table: U64, slot: np.uint64) -> None:
    """Start fetching what `put` or `value_of` will read: the home bucket, and the next in case it is full."""
    at = _home(slot, table)
    prefetch(table, at)
    prefetch(table, at + _8)


@inlined
def _probe(table: U64, slot: np.uint64) -> int:
    """The index of the slot with the same key, or else of the first empty one; -1 if there is neither nearby."""
    at = _home(slot, table)
    for _ in range(_LONGEST_PROBE):
        bucket = load(table, at)
        lane = first_zero(bucket, (bucket ^ slot) >> _11)
        if lane < _8:
            return int(np.int64(at + lane))
        at = at + _8 if at + _8 + _8 <= np.uint64(len(table)) else np.uint64(0)
    return -1


@kernel
def to_slots(keys: U64, value: int, slots: U64) -> None:
    """Fill `slots` with `keys`, all with the same value."""
    for i in range(len(keys)):
        slots[i] = slot_of(keys[i]) | np.uint64(value)


@kernel
def from_slots(slots: U64, keys: U64, values: U16) -> None:
    """Split `slots` into `keys` and `values`."""
    for i in range(len(slots)):
        keys[i], values[i] = _key_of(slots[i]), slots[i] & VALUE


@inlined
def put(table: U64, slot: np.uint64) -> bool:
    """Add a slot; False if the table is too full. Safe from several threads.

    A key met again keeps the lesser of each field of its value, so the order of arrival does not matter.
    """
    while True:
        at = _probe(table, slot)
        if at < 0:
            return False
        found = table[np.uint64(at)]
        if found and (found ^ slot) > VALUE:  # another thread has just taken it
            continue
        merged = found & slot & ~LOW_BITS | min(found & LOW_BITS, slot & LOW_BITS) if found else slot
        if merged == found or compare_and_swap(table, at, found, merged) == found:
            return True


@inlined
def value_of(table: U64, slot: np.uint64) -> int:
    """The value of the slot's key, or `ABSENT`."""
    at = _probe(table, slot)
    found = table[np.uint64(at)] if at >= 0 else np.uint64(0)
    return int(np.int64(found & VALUE)) if found else ABSENT


@kernel
def insert(table: U64, slots: U64) -> bool:
    """`put` each of `slots`."""
    for i in range(-_AHEAD, len(slots)):
        if i + _AHEAD < len(slots):
            request(table, slots[i + _AHEAD])
        if i >= 0 and not put(table, slots[i]):
            return False
    return True


@kernel
def lookup(table: U64, keys: U64, values: U16) -> None:
    """Fill `values` with each key's value, or `ABSENT`."""
    for i in range(-_AHEAD, len(keys)):
        if i + _AHEAD < len(keys):
            request(table, slot_of(keys[i + _AHEAD]))
        if i >= 0:
            values[i] = value_of(table, slot_of(keys[i]))


@kernel
def gather_valued(table: U64) -> int:
    """Move the slots whose value is not 0 to the front, destroying the table. Returns their number."""
    count = 0
    for slot in table:
        table[count] = slot
        count += (slot & VALUE) != 0
    return count

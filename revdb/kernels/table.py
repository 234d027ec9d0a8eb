"""A lock-free hash table of keys with one byte of value each.

A slot is 0 when empty. Otherwise it holds a key's first 13 nibbles, 3 bits for the order of its last three
(whose values are implied), and the value. Slots sort as their keys do.
"""

from typing import TypeVar

import numpy as np

from revdb.kernels.jit import U8, U64, inlined, kernel
from revdb.kernels.simd import Vector, compare_and_swap, prefetch

ABSENT = 255
LOW_BITS, FLAG = np.uint64(127), np.uint64(128)  # the two fields of a value, which merge separately

_AHEAD = 48  # slots requested from memory before their turn
_LONGEST_PROBE = 2000  # never reached in a table that is at most three quarters full
_1, _4, _8, _9, _12, _15, _32 = map(np.uint64, (1, 4, 8, 9, 12, 15, 32))
_VALUE = np.uint64(255)
_MIX, _MIX_AGAIN = np.uint64(0x9FB21C651E98DF25), np.uint64(0xC2B2AE3D27D4EB4F)

Word = TypeVar("Word", np.uint64, Vector)


@inlined
def slot_of(key: np.uint64) -> np.uint64:
    """The slot of `key` with value 0."""
    x, y, z = key >> _8 & _15, key >> _4 & _15, key & _15
    order = 2 * (np.int64(x > y) + np.int64(x > z)) + np.int64(y > z)
    return key >> _12 << _12 | np.uint64(order) << _9


@inlined
def _key_of(slot: np.uint64) -> np.uint64:
    unused = np.uint64(0xFFFF)
    for nibble in range(3, 16):
        unused ^= _1 << (slot >> np.uint64(4 * nibble) & _15)
    low = _bit_index(unused & ~(unused - _1))
    unused &= unused - _1
    middle, high = _bit_index(unused & ~(unused - _1)), _bit_index(unused & unused - _1)
    rank = slot >> _9 >> _1 & np.uint64(3)
    x = low if rank == 0 else middle if rank == 1 else high
    y, z = middle if rank == 0 else low, middle if rank == 2 else high
    return slot >> _12 << _12 | x << _8 | (z << _4 | y if slot >> _9 & _1 else y << _4 | z)


@inlined
def _bit_index(bit: np.uint64) -> np.uint64:
    """The position of the one set bit of a 16-bit number, by a de Bruijn sequence."""
    return np.uint64(0xCD7EA84FB6935210) >> (bit * np.uint64(0x09AF) >> _12 & _15) * _4 & _15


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
    """Where probing starts: the first slot of a cache line, so that one prefetch nearly always suffices."""
    return np.uint64(place(mix(slot >> _8), len(table)) & ~np.uint64(7))


@kernel
def to_slots(keys: U64, value: int, slots: U64) -> None:
    """Fill `slots` with `keys`, all with the same value."""
    for i in range(len(keys)):
        slots[i] = slot_of(keys[i]) | np.uint64(value)


@kernel
def from_slots(slots: U64, keys: U64, values: U8) -> None:
    """Split `slots` into `keys` and `values`."""
    for i in range(len(slots)):
        keys[i], values[i] = _key_of(slots[i]), slots[i] & _VALUE


@kernel
def insert(table: U64, slots: U64) -> bool:
    """Add `slots`; False if the table is too full. Safe from several threads.

    A key met again keeps the lesser of each field of its value, so the order of arrival does not matter.
    """
    for i in range(-_AHEAD, len(slots)):
        if i + _AHEAD < len(slots):
            prefetch(table, _home(slots[i + _AHEAD], table))
        if i < 0:
            continue
        slot = slots[i]
        at, probes = _home(slot, table), 0
        while True:
            found = table[at]
            if found and (found ^ slot) > _VALUE:
                at, probes = at + _1 if at + _1 < np.uint64(len(table)) else np.uint64(0), probes + 1
                if probes > _LONGEST_PROBE:
                    return False
                continue
            merged = found & slot & ~LOW_BITS | min(found & LOW_BITS, slot & LOW_BITS) if found else slot
            if merged == found or compare_and_swap(table, at, found, merged) == found:
                break
    return True


@inlined
def request(table: U64, key: np.uint64) -> None:
    """Start fetching what `value_of` will read."""
    prefetch(table, _home(slot_of(key), table))


@inlined
def value_of(table: U64, key: np.uint64) -> int:
    """The key's value, or `ABSENT`."""
    slot = slot_of(key)
    at = _home(slot, table)
    while table[at] and (table[at] ^ slot) > _VALUE:
        at = at + _1 if at + _1 < np.uint64(len(table)) else np.uint64(0)
    return int(np.int64(table[at] & _VALUE)) if table[at] else ABSENT


@kernel
def lookup(table: U64, keys: U64, values: U8) -> None:
    """Fill `values` with each key's value, or `ABSENT`."""
    for i in range(-_AHEAD, len(keys)):
        if i + _AHEAD < len(keys):
            request(table, keys[i + _AHEAD])
        if i >= 0:
            values[i] = value_of(table, keys[i])


@kernel
def gather_valued(table: U64) -> int:
    """Move the slots whose value is not 0 to the front, destroying the table. Returns their number."""
    count = 0
    for slot in table:
        table[count] = slot
        count += (slot & _VALUE) != 0
    return count

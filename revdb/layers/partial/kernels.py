"""Moving, storing and matching states.

States have shape (n, words). `swaps` has shape (gates of a move, 2, moves rounded up to 8): for each gate the mask
of the bits that it exchanges with higher ones, and how far apart those lie. A table slot is 32 bits of a state's
hash and its index plus 1. The filter has four bits for each state in one word.
"""

import numpy as np

from revdb.kernels.jit import I32, I64, U64, inlined, kernel
from revdb.kernels.simd import first_zero, load, prefetch, splat, store

NONE = np.iinfo(np.int32).max  # the index of no state
_1, _6, _12, _18, _32, _63 = map(np.uint64, (1, 6, 12, 18, 32, 63))
_ODD, _LOW = np.uint64(0x9FB21C651E98DF25), np.uint64(0xFFFFFFFF)
_IN_FLIGHT = 256  # hashes whose memory is fetched together
_SAMPLE, _LEAF = 12, 48


@inlined
def _moved(word: np.uint64, swaps: U64, move: int) -> np.uint64:
    for gate in range(len(swaps)):
        differ = (word >> swaps[gate, 1, move] ^ word) & swaps[gate, 0, move]
        word ^= differ | differ << swaps[gate, 1, move]
    return word


@inlined
def _hash_children(states: U64, row: int, swaps: U64, hashes: U64, at: int) -> None:
    width = swaps.shape[2]
    for first in range(0, width, 8):
        mixed = splat(0)
        for column in range(states.shape[1]):
            word = splat(states[row, column])
            for gate in range(len(swaps)):
                shift = load(swaps, (2 * gate + 1) * width + first)
                differ = (word >> shift ^ word) & load(swaps, 2 * gate * width + first)
                word = word ^ (differ | differ << shift)
            mixed = (mixed ^ word ^ word >> _32) * _ODD
            mixed = mixed ^ mixed >> _32
        mixed = mixed * _ODD
        store(hashes, at + first, mixed ^ mixed >> _32)


@inlined
def _place(hashed: np.uint64, array: U64) -> np.uint64:
    return (hashed >> _32) * np.uint64(len(array)) >> _32


@inlined
def _bits(hashed: np.uint64) -> np.uint64:
    return _1 << (hashed & _63) | _1 << (hashed >> _6 & _63) | _1 << (hashed >> _12 & _63) | _1 << (hashed >> _18 & _63)


@inlined
def _slot(hashed: np.uint64, parents: U64, row: int, swaps: U64, move: int, states: U64, table: U64) -> np.uint64:
    """The slot that holds a child, or the empty one where it belongs."""
    slot = _place(hashed, table)
    while table[slot]:
        if table[slot] >> _32 == hashed & _LOW:
            index, differ = (table[slot] & _LOW) - _1, np.uint64(0)
            for column in range(states.shape[1]):
                differ |= states[index, column] ^ _moved(parents[row, column], swaps, move)
            if not differ:
                break
        slot = slot + _1 if slot + _1 < np.uint64(len(table)) else np.uint64(0)
    return slot


@kernel
def children(parents: U64, swaps: U64, moves: int, out: U64) -> None:
    """Fill `out` (parents * moves, words) with each parent after each move."""
    for row in range(len(parents)):
        for move in range(moves):
            for column in range(parents.shape[1]):
                out[row * moves + move, column] = _moved(parents[row, column], swaps, move)


@kernel
def insert(parents: U64, swaps: U64, moves: int, states: U64, size: int, table: U64, filter_: U64, hashes: U64) -> int:
    """Append the children that are new to the first `size` states. Returns the new size."""
    width = swaps.shape[2]
    block = _IN_FLIGHT // width + 1
    for start in range(0, len(parents), block):
        for row in range(start, min(start + block, len(parents))):
            _hash_children(parents, row, swaps, hashes, (row - start) * width)
            for move in range(moves):
                prefetch(table, _place(hashes[(row - start) * width + move], table))
                prefetch(filter_, _place(hashes[(row - start) * width + move], filter_))
        for row in range(start, min(start + block, len(parents))):
            for move in range(moves):
                hashed = hashes[(row - start) * width + move]
                slot = _slot(hashed, parents, row, swaps, move, states, table)
                if not table[slot]:
                    for column in range(states.shape[1]):
                        states[size, column] = _moved(parents[row, column], swaps, move)
                    size += 1
                    table[slot] = hashed << _32 | np.uint64(size)
                    filter_[_place(hashed, filter_)] |= _bits(hashed)
    return size


@kernel
def find(parents: U64, swaps: U64, moves: int, states: U64, table: U64, filter_: U64, hashes: U64, least: I32) -> None:
    """Lower each parent's `least` to the first of `states` that is a child of it."""
    width = swaps.shape[2]
    block = _IN_FLIGHT // width + 1
    for start in range(0, len(parents), block):
        for row in range(start, min(start + block, len(parents))):
            _hash_children(parents, row, swaps, hashes, (row - start) * width)
            for move in range(moves):
                prefetch(filter_, _place(hashes[np.uint64((row - start) * width + move)], filter_))
        for row in range(start, min(start + block, len(parents))):
            for move in range(moves):
                hashed = hashes[np.uint64((row - start) * width + move)]
                if not _bits(hashed) & ~filter_[_place(hashed, filter_)]:
                    slot = _slot(hashed, parents, row, swaps, move, states, table)
                    if table[slot]:
                        least[row] = min(least[row], np.int32(table[slot] & _LOW) - 1)


def room_for_hashes(swaps: U64) -> U64:
    """The `hashes` that `insert` and `find` work in."""
    return np.empty(_IN_FLIGHT + swaps.shape[2], np.uint64)


@inlined
def _partition(columns: U64, start: int, stop: int, word: int, bit: np.uint64) -> int:
    """Bring the entries that lack `bit` to the front, without a branch. Returns where the others start."""
    split = np.uint64(start)
    for entry in range(np.uint64(start), np.uint64(stop)):
        lacks = _1 - (columns[word, entry] >> bit & _1)
        for row in range(len(columns)):
            columns[row, entry], columns[row, split] = columns[row, split], columns[row, entry]
        split += lacks
    return np.int64(split)  # type: ignore[return-value]


@inlined
def _best_bit(wanted: U64, given: U64, box: I64, counts: U64) -> int:
    """The bit that tells most pairs of a sample apart, or -1 if they all match."""
    words, best, most = len(given) - 1, -1, np.uint64(0)
    for word in range(words):
        counts[:] = 0
        for draw in range(_SAMPLE):
            mine, theirs = box[0] + (box[1] - box[0]) * draw // _SAMPLE, box[2] + (box[3] - box[2]) * draw // _SAMPLE
            ones, cares, present = wanted[word, mine], wanted[words + word, mine], given[word, theirs]
            for shift in range(8):  # each byte of a count is one bit's
                counts[shift] += ones >> np.uint64(shift) & np.uint64(0x0101010101010101)
                counts[8 + shift] += (cares ^ ones) >> np.uint64(shift) & np.uint64(0x0101010101010101)
                counts[16 + shift] += present >> np.uint64(shift) & np.uint64(0x0101010101010101)
        for bit in range(64):
            byte, full = np.uint64(bit & 56), np.uint64(255)
            having = counts[16 + (bit & 7)] >> byte & full
            apart = (counts[bit & 7] >> byte & full) * (np.uint64(_SAMPLE) - having)
            apart += (counts[8 + (bit & 7)] >> byte & full) * having
            if apart > most:
                best, most = 64 * word + bit, apart
    return best


@inlined
def _partner(wanted: U64, entry: int, given: U64, start: int, stop: int) -> int:
    """An entry of `given` that matches, from `start` to a little past `stop`; else -1."""
    words = len(given) - 1
    for first in range(start, stop, 8):
        differ = splat(0)
        for word in range(words):
            values = load(given, word * given.shape[1] + first)
            differ = differ | (values ^ wanted[word, entry]) & wanted[words + word, entry]
        lane = np.int64(first_zero(differ, differ))
        if lane < 8:
            return first + lane  # type: ignore[return-value]
    return -1


@kernel
def join(wanted: U64, given: U64, boxes: I64, partners: I32, every: bool, quota: int, counts: U64) -> int:
    """Match states that have open bits with states that have none, by splitting both on one bit after another.

    Here a state is a column: values, cares and an index in `wanted`; values and an index in `given`, which ends in
    seven spare copies. `boxes` is the stack of ranges of both that are still to do, with its height in the last row.
    Sets the `partners` of `every` wanted state that has one, or of some. Returns the steps taken, about `quota`
    at most, and can be called again to go on.
    """
    words, steps = len(given) - 1, 0
    while boxes[-1, 0] and steps < quota:
        boxes[-1, 0] -= 1
        box = boxes[boxes[-1, 0]]
        start, stop, first, last = box[0], box[1], box[2], box[3]
        pairs, both = (stop - start) * (last - first + 8), stop - start + last - first
        chosen = _best_bit(wanted, given, box, counts) if pairs > _LEAF * (both + 64) else -1
        if chosen < 0:
            for entry in range(start, stop):
                partner = _partner(wanted, entry, given, first, last)
                steps += ((last if partner < 0 else partner) - first) // 24 + 1
                if partner >= 0:
                    partners[wanted[2 * words, entry]] = given[words, partner]
                    if not every:
                        boxes[-1, 0] = 0
                        break
            continue
        word, bit = chosen >> 6, np.uint64(chosen & 63)
        zeros = _partition(wanted, start, stop, words + word, bit)
        ones, middle = _partition(wanted, zeros, stop, word, bit), _partition(given, first, last, word, bit)
        steps += both + 64
        # The states that leave the bit open go last, as they reorder the whole range of `given`.
        for part in ((start, zeros, first, last), (zeros, ones, first, middle), (ones, stop, middle, last)):
            if part[0] < part[1] and part[2] < part[3]:
                for side in range(4):
                    boxes[boxes[-1, 0], side] = part[side]
                boxes[-1, 0] += 1
    return steps

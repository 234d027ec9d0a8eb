"""Exact keys of 118 bits, and the hash table of them in which a five-line layer is built.

A stored key is the function's rank among all 32! in two words, from its Lehmer code: the first 13 digits and
three more bits, then the 54 bits that are left. A slot is the first word plus 1, and the second above a
value of ten bits.
"""

import numpy as np

from revdb.kernels.five.rows import BYTES, INVERSE, LANES, SIDE, from_rows, is_less, least, product_row, to_block
from revdb.kernels.jit import I64, U8, U64, inlined, kernel
from revdb.kernels.simd import compare_and_swap, load, prefetch, splat, store
from revdb.kernels.table import U16, mix, place

LOW_BITS, FLAG = np.uint64(511), np.uint64(512)  # the two fields of a value, as on four lines
KNOWN = np.uint64(1)  # the value of a lighter class; moves count from the next. No slot's second word is 0

_HIGH_DIGITS, _LONGEST_PROBE, _AHEAD = 13, 500, 24
_1, _3, _7, _10, _54 = map(np.uint64, (1, 3, 7, 10, 54))

# (`paired_tables`; [s, m] is 1 + the code of move m under symmetry s; whether they are light; whether to mark that)
Moves = tuple[U8, U16, bool, bool]


@inlined
def _to_digits(rows: U8) -> None:
    """Replace each value with the number of later ones that are less."""
    for x in range(32):
        value, digit = load(rows, LANES * x), splat(0)
        for later in range(x + 1, 32):
            digit = digit + is_less(load(rows, LANES * later), value)
        store(rows, LANES * x, digit)


@inlined
def _words(digits: U8, lane: int) -> tuple[np.uint64, np.uint64]:
    high = low = np.uint64(0)
    for x in range(_HIGH_DIGITS):
        high = high * np.uint64(32 - x) + digits[np.uint64(LANES * x + lane)]
    for x in range(_HIGH_DIGITS, 31):
        low = low * np.uint64(32 - x) + digits[np.uint64(LANES * x + lane)]
    return high << _3 | low >> _54, low & (_1 << _54) - _1


@kernel
def rank(keys: U8, stored: U64, block: U8) -> None:
    """Fill `stored` (n, 2) from `keys` (n, 32)."""
    for start in range(0, len(keys), LANES):
        to_block(keys, start, block)
        _to_digits(block)
        for lane in range(min(LANES, len(keys) - start)):
            stored[start + lane, 0], stored[start + lane, 1] = _words(block, lane)


@inlined
def _take_digits(number: np.uint64, first: int, stop: int, rows: U8, lane: int) -> None:
    for x in range(stop - 1, first - 1, -1):
        rows[np.uint64(LANES * x + lane)], number = number % np.uint64(32 - x), number // np.uint64(32 - x)


@kernel
def unrank(stored: U64, keys: U8, rows: U8) -> None:
    """The inverse of `rank`."""
    for start in range(0, len(keys), LANES):
        for lane in range(LANES):
            high, low = stored[min(start + lane, len(keys) - 1), 0], stored[min(start + lane, len(keys) - 1), 1]
            _take_digits(high >> _3, 0, _HIGH_DIGITS, rows, lane)
            _take_digits((high & _7) << _54 | low, _HIGH_DIGITS, 32, rows, lane)
        for x in range(30, -1, -1):
            digit = load(rows, LANES * x)
            for later in range(x + 1, 32):
                value = load(rows, LANES * later)
                store(rows, LANES * later, value + (is_less(value, digit) ^ BYTES))
        from_rows(rows, start, keys)


@inlined
def _home(table: U64, first: np.uint64, second: np.uint64) -> np.uint64:
    return np.uint64(place(mix(first + mix(second >> _10)), len(table)))


@inlined
def _put(table: U64, first: np.uint64, second: np.uint64) -> bool:
    """As `table.put`. Threads claim a slot word by word, and one that loses the second word moves on."""
    at = _home(table, first, second)
    for _ in range(_LONGEST_PROBE):
        if (table[at, 0] or compare_and_swap(table, at + at, 0, first) or first) == first:
            found = table[at, 1]
            while not found or not (found ^ second) >> _10:
                merged = found & second & ~LOW_BITS | min(found & LOW_BITS, second & LOW_BITS) if found else second
                seen = found if merged == found else compare_and_swap(table, at + at + _1, found, merged)
                if seen == found:
                    return True
                found = seen
        at = at + _1 if at + _1 < np.uint64(len(table)) else np.uint64(0)
    return False


@kernel
def insert(table: U64, slots: U64) -> bool:
    """Add `slots` (n, 2) to `table` (m, 2). False if it is too full."""
    for i in range(-_AHEAD, len(slots)):
        if i + _AHEAD < len(slots):
            prefetch(table, _home(table, slots[i + _AHEAD, 0], slots[i + _AHEAD, 1]) << _1)
        if i >= 0 and not _put(table, slots[i, 0], slots[i, 1]):
            return False
    return True


@kernel
def products(keys: U8, moves: Moves, symmetries: U8, slots: U64, blocks: U8, work: U8) -> int:
    """Fill `slots` with the classes one move beyond `keys`, as `expand` would enter them. Returns their number."""
    tables, relabelled, light, mark = moves
    flag_if_last, flag_if_first = FLAG * np.uint64(mark or not light), FLAG * np.uint64(not light)
    block, product, rows, count = blocks[0], blocks[1], blocks[2], 0
    for start in range(0, len(keys), LANES):
        to_block(keys, start, block)
        for step in range(2 * len(tables)):
            for x in range(32):
                forward, backward = product_row(block, SIDE * (step & 1), tables, step >> 1, x)
                store(product, LANES * x, forward)
                store(product, SIDE + LANES * x, backward)
            least(product, symmetries, rows, work)
            _to_digits(rows)
            for lane in range(min(LANES, len(keys) - start)):
                which = rows[SIDE + lane]
                if which < INVERSE or mark:
                    high, low = _words(rows, lane)
                    last = np.uint64(relabelled[which, step >> 1]) + KNOWN if which < INVERSE else LOW_BITS
                    flag = flag_if_first if rows[SIDE + LANES + lane] else flag_if_last
                    slots[count, 0], slots[count, 1] = high + _1, low << _10 | flag | last
                    count += 1
    return count


@kernel
def gather_valued(table: U64) -> int:
    """Move the slots of new classes to the front, destroying the table. Returns their number."""
    count = 0
    for at in range(len(table)):
        table[count, 0], table[count, 1] = table[at, 0], table[at, 1]
        count += (table[count, 1] & LOW_BITS) > KNOWN
    return count


@inlined
def _partition(slots: U64, start: int, stop: int, first: np.uint64, second: np.uint64) -> int:
    less = np.uint64(start)
    for at in range(start, stop):
        high, low = slots[np.uint64(at), 0], slots[np.uint64(at), 1]
        slots[np.uint64(at), 0], slots[np.uint64(at), 1] = slots[less, 0], slots[less, 1]
        slots[less, 0], slots[less, 1] = high, low
        less += np.uint64((high < first) | (high == first) & (low < second))
    return int(np.int64(less))


@kernel
def partition(slots: U64, first: np.uint64) -> int:
    """Put the slots whose first word is under `first` before the others. Returns their number."""
    return _partition(slots, 0, len(slots), first, np.uint64(0))


@kernel
def sort(slots: U64, stops: I64) -> None:
    """Quicksort for distinct slots in random order, which is many times faster than numpy's for two words."""
    start, depth, state = stops[0] * 0, 1, _1
    stops[0] = len(slots)
    while depth:
        stop = stops[depth - 1]
        if stop - start < 2:
            start, depth = stop, depth - 1
            continue
        state = mix(state + _1)
        pivot = np.uint64(start) + state % np.uint64(stop - start)
        stops[depth] = _partition(slots, start, stop, slots[pivot, 0], slots[pivot, 1])
        depth += stops[depth] > start

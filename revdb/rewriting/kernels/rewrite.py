"""One sweep over a circuit of units (see `windows`), replacing windows with optimal circuits."""

import numpy as np

from revdb.kernels.jit import I32, I64, U64, inlined, kernel
from revdb.kernels.keys import IDENTITY, ONES, invert, least_relabellings, smaller, then, unpack
from revdb.kernels.simd import load, pack_nibbles, splat, store
from revdb.kernels.table import ABSENT, request, slot_of, value_of
from revdb.rewriting.kernels.windows import AFTER, BEFORE, MAX_MEMBERS, MAX_SPAN, copy_unit, draw, gather, place_in

COST, ODD, GATES = range(3)  # the columns of `shapes`
UNKNOWN = 1 << 20
MAX_STEPS = 64  # units in one replacement

# (mirror, further classes with their whole costs, symmetry tables, the cost of a T4 counted apart)
Known = tuple[U64, U64, U64, int]
# (facts by shape; keys by shape and placement; the moves as units on lines 0 to 3; their inverses' keys)
Shapes = tuple[I32, U64, I32, U64]


@inlined
def _then(first: np.uint64, second: np.uint64) -> np.uint64:
    product = np.uint64(0)
    for x in range(16):
        y = first >> np.uint64(4 * x) & np.uint64(15)
        product |= (second >> np.uint64(60) - np.uint64(4) * y & np.uint64(15)) << np.uint64(4 * x)
    return product


@inlined
def _key_on(window: I32, units: I32, index: int, placed: U64) -> np.uint64:
    """What a unit computes on the window's lines."""
    placement = 0
    for slot in range(4):
        operand = units[index, 1 + slot]
        placement |= place_in(window, operand >> 2) * (operand >= 0) << 2 * slot
    return np.uint64(placed[units[index, 0], placement])


@kernel
def _price(keys: U64, odd: I32, count: int, known: Known, classes: U64, costs: I32) -> None:
    """The class and the least known cost of the first `count` keys."""
    mirror, further, symmetries, t4_cost = known
    for start in range(0, count, 8):
        block = load(keys, start)
        least, _, inverse = least_relabellings(unpack(block), unpack(invert(block)), symmetries)
        store(classes, start, smaller(least, inverse))
    for i in range(count):
        request(mirror, slot_of(classes[i]))
        request(further, slot_of(classes[i]))
    for i in range(count):
        level = value_of(mirror, slot_of(classes[i]))
        cost = value_of(further, slot_of(classes[i])) if level == ABSENT else level + t4_cost * odd[i]
        costs[i] = UNKNOWN if cost == ABSENT else cost


@kernel
def _walk(key: np.uint64, odd: int, cost: int, window: I32, known: Known, shapes: Shapes, state: I64, out: I32) -> int:
    """Write a random circuit of at most `cost` for `key` to the end of `out`. Returns its first row."""
    facts, placed, moves, undo = shapes
    keys, classes = np.zeros(8, np.uint64), np.zeros(8, np.uint64)
    tried, parities, costs = np.zeros(8, np.int32), np.zeros(8, np.int32), np.zeros(8, np.int32)
    row, rest = len(out), key
    while rest != IDENTITY:
        move, offset = -1, draw(state, len(moves))
        for start in range(offset, offset + len(moves), 8):
            for lane in range(8):
                tried[lane] = (start + lane) % len(moves)
                keys[lane], parities[lane] = undo[tried[lane]], odd ^ facts[moves[tried[lane], 0], ODD]
            even, uneven = then(unpack(splat(rest)), unpack(load(keys, 0)))
            store(keys, 0, pack_nibbles(even, uneven) ^ ONES)
            _price(keys, parities, len(keys), known, classes, costs)
            for lane in range(8):
                if costs[lane] + facts[moves[tried[lane], 0], COST] <= cost:
                    move, rest, odd, cost = tried[lane], keys[lane], parities[lane], costs[lane]
                    break
            if move >= 0:
                break
        if move < 0 or row == 0:
            raise AssertionError("a known cost has no circuit")
        row -= 1
        out[row, 0] = moves[move, 0]
        for slot in range(1, 5):
            operand = moves[move, slot]
            out[row, slot] = 4 * window[operand >> 2] + (operand & 3) if operand >= 0 else -1
    product = IDENTITY
    for index in range(row, len(out)):
        product = _then(product, _key_on(window, out, index, placed))
    if product != key:
        raise AssertionError("a replacement does not compute what it replaces")
    return row


@inlined
def _splice(units: I32, start: int, stop: int, fate: I32, new: I32, first: int, spare: I32) -> int:
    """Make `units[start:stop]` those that go before, `new[first:]`, and those after. Returns its new start."""
    for index in range(start, stop):
        copy_unit(units, index, spare, index - start)
    to = stop
    for part in (AFTER, BEFORE):
        for index in range(stop - start - 1, -1, -1):
            if fate[index] == part:
                to -= 1
                copy_unit(spare, index, units, to)
        if part == AFTER:
            for index in range(len(new) - 1, first - 1, -1):
                to -= 1
                copy_unit(new, index, units, to)
    return to


@kernel
def sweep(
    units: I32,
    start: int,
    operands: I32,
    lines: int,
    known: Known,
    shapes: Shapes,
    options: I64,
    state: I64,
    misses: U64,
) -> tuple[int, int, int]:
    """Rewrite `units[start:]` into the front of `units`, trying windows that begin at each unit in turn.

    `options` are: the windows tried at each unit; the reach of `gather`; how often in 100 a window that
    is optimal already is replaced by another of the same cost, which may let a later one improve;
    whether to take same-cost replacements with fewer gates instead; and the units at the end that are
    settled, and begin no window unless a replacement reaches them. Windows whose cost is unknown are noted
    in `misses` (2, n) as class and present cost. Returns the units written, the cost saved, and the misses met.
    """
    facts, placed = shapes[0], shapes[1]
    tries, reach, shake, shrink, settled = options[0], options[1], options[2], options[3], len(units) - options[4]
    span = min(len(units), MAX_SPAN)
    marks, fate, spare = np.zeros(lines + 1, np.int64), np.empty(span, np.int32), np.empty((span, 5), np.int32)
    window, new = np.zeros(4, np.int32), np.empty((MAX_STEPS, 5), np.int32)
    keys, classes = np.zeros(MAX_MEMBERS, np.uint64), np.zeros(MAX_MEMBERS, np.uint64)
    table = np.zeros((5, MAX_MEMBERS), np.int32)
    members, odd, present, gates, least = table[0], table[1], table[2], table[3], table[4]
    written = saved = missed = attempt = 0
    while start < len(units):
        if attempt == tries or start >= settled or units[start, 0] < 0 or start - written < MAX_STEPS:
            copy_unit(units, start, units, written)
            start, written, attempt = start + 1, written + 1, 0
            continue
        attempt += 1

        # Choose four lines: those that the window grows into, then idle ones. Gather what lies on them.
        for position in range(4):
            window[position] = -1
        count = 0
        for skip in (0 if attempt == 1 and not shake else 35, 0 if attempt <= 2 else 15):
            count = gather(units, start, operands, window, reach, skip, marks, state, fate, members)
            while window[3] < 0:
                line = draw(state, lines)
                if place_in(window, line) < 0:
                    window[place_in(window, -1)] = line
        if count == 1 and facts[units[start, 0], COST] <= 1:
            continue

        # Price every start of the window.
        key, parity, cost, size = IDENTITY, 0, 0, 0
        for i in range(count):
            shape = units[members[i], 0]
            key = _then(key, _key_on(window, units, members[i], placed))
            parity, cost, size = (parity ^ facts[shape, ODD], cost + facts[shape, COST], size + facts[shape, GATES])
            keys[i], odd[i], present[i], gates[i] = key, parity, cost, size
        _price(keys, odd, count, known, classes, least)
        best, gain, ties = -1, 0, 0
        for i in range(count):
            if least[i] == UNKNOWN:
                misses[0, missed % misses.shape[1]], misses[1, missed % misses.shape[1]] = (classes[i], present[i])
                missed += 1
            elif present[i] - least[i] > gain:
                best, gain = i, present[i] - least[i]
            elif gain == 0 and i > 0 and present[i] == least[i]:
                ties += 1
                best = i if draw(state, ties) == 0 else best
        if best < 0 or (gain == 0 and not shrink and draw(state, 100) >= shake):
            continue

        first = _walk(keys[best], odd[best], least[best], window, known, shapes, state, new)
        size = 0
        for index in range(first, MAX_STEPS):
            size += facts[new[index, 0], GATES]
        if gain == 0 and size > gates[best] + (-1 if shrink else 1):
            continue
        start = _splice(units, start, members[best] + 1, fate, new, first, spare)
        saved, settled = saved + gain, max(settled, members[best] + 1)
        attempt = 0 if gain else attempt
    return written, saved, missed

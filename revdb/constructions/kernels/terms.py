"""One level of the beam search that counts Reed-Muller terms, on eight states at a time.

A state is columns of truth tables, of one word or more each: the n outputs of a permutation and then the n of
its inverse, or a single Boolean function.
"""

import numpy as np

from revdb.constructions.kernels.beam import MIX, PLACE_BITS, Levels, count_bits, move_of, offer, parent_of, worst
from revdb.kernels.jit import I32, U64, inlined, kernel
from revdb.kernels.simd import Vector, first_zero, load, splat, store, where_less

SIDE, TARGET, CONTROLS, NEGATIVE = range(4)  # of a gate. Side 0 is the outputs; a target of -1 is the single function
WEIGHT, FIRST, LAST, CHANGED = range(4)  # of a move: its gates, and the columns that they change
_LOW = tuple(np.uint64(((1 << 64) - 1) // ((1 << (1 << line)) + 1)) for line in range(6))  # where a line is 0

# (moves; gates; the inputs at which each gate fires, by word)
Moves = tuple[I32, I32, U64]
# (the state to reach; sets of terms, by word; for each, a term's weight in a column and on a side; the weights of a
# wrong bit and of an edge)
Scoring = tuple[U64, U64, U64, tuple[np.uint64, np.uint64]]


@inlined
def _apply(block: U64, columns: int, words: int, gates: I32, fires: U64, gate: int) -> None:
    """A gate on one side changes a column there, and exchanges rows in each column of the other."""
    lines, side, target = columns >> 1, gates[gate, SIDE], gates[gate, TARGET]
    own, other = side * lines, (1 - side) * lines
    for word in range(words):
        if target < 0:
            store(block, 8 * word, load(block, 8 * word) ^ fires[gate, word])
            continue
        if lines:
            product, controls = splat(-1 if lines > 5 else (1 << (1 << lines)) - 1), gates[gate, CONTROLS]
            while controls:
                line = count_bits((controls & -controls) - 1)
                flip = np.uint64(-(gates[gate, NEGATIVE] >> line & 1))
                product = product & (load(block, 8 * ((own + line) * words + word)) ^ flip)
                controls &= controls - 1
            at = 8 * ((own + target) * words + word)
            store(block, at, load(block, at) ^ product)
        rows = fires[gate, word]  # only those in which the target is 0
        for column in range(other, other + max(lines, 1) if rows else 0):
            at = 8 * (column * words + word)
            low = load(block, at)
            if target < 6:
                shift = np.uint64(1 << target)
                differ = (low ^ low >> shift) & rows
                store(block, at, low ^ differ ^ differ << shift)
            else:
                high = load(block, at + (8 << target - 6))
                differ = (low ^ high) & rows
                store(block, at, low ^ differ)
                store(block, at + (8 << target - 6), high ^ differ)


@inlined
def _terms(table: Vector) -> Vector:
    """The Reed-Muller transform within a word."""
    for line in range(6):
        table = table ^ ((table & _LOW[line]) << np.uint64(1 << line))
    return table


@inlined
def _score(block: U64, column: int, words: int, scoring: Scoring, terms: U64, start: int) -> Vector:
    """How far a column is from its goal. The terms in which they differ are left in `terms`, from word `start`."""
    goal, sets, weights, (bit, edge) = scoring
    total, own = splat(0), start + column * words
    for word in range(words):
        wrong = load(block, 8 * (column * words + word)) ^ goal[column * words + word]
        if bit | edge:
            edges = splat(0)
            for line in range(6):
                edges = edges + count_bits((wrong ^ wrong >> np.uint64(1 << line)) & _LOW[line])
            total = total + count_bits(wrong) * bit + edges * edge
        store(terms, 8 * (own + word), _terms(wrong))
    step = 1
    while step < words:
        for word in range(words):
            if word & step:
                store(terms, 8 * (own + word), load(terms, 8 * (own + word)) ^ load(terms, 8 * (own + (word ^ step))))
        step *= 2
    for which in range(len(sets)):
        if weights[which, 0]:
            count = splat(0)
            for word in range(words):
                count = count + count_bits(load(terms, 8 * (own + word)) & sets[which, word])
            total = total + count * weights[which, 0]
    return total


@inlined
def _shared_score(terms: U64, changed: int, lines: int, words: int, scoring: Scoring) -> Vector:
    """The weight of the terms that any column of a side has. Those of changed columns lie behind the parent's."""
    _, sets, weights, _ = scoring
    total = splat(0)
    for side in range(2 if weights[-1, 1] else 0):
        for word in range(words):
            union = splat(0)
            for column in range(side * lines, (side + 1) * lines):
                union = union | load(terms, 8 * ((column + 2 * lines * (changed >> column & 1)) * words + word))
            for which in range(len(sets)):
                if weights[which, 1]:
                    total = total + count_bits(union & sets[which, word]) * weights[which, 1]
    return total


@inlined
def _advance(
    level: int, states: U64, levels: Levels, moves: Moves, scoring: Scoring, seed: int, room: U64, words: int
) -> int:
    (heaps, sizes, _), (table, gates, fires), (ring, _, size) = levels, moves, states.shape
    parents, block, scores, terms, lanes = room[0], room[1], room[2], room[3], room[4]
    columns, here, least = size // words, level % ring, 1 << 62
    for first in range(0, sizes[level], 8):
        count = min(8, sizes[level] - first)
        for place in range(first, first + count if level else 0):
            move, parent = move_of(heaps[level, place]), parent_of(heaps[level, place])
            source = (level - table[move, WEIGHT]) % ring
            for at in range(size):
                store(block, 8 * at, splat(states[source, parent, at]))
            for gate in range(table[move, FIRST], table[move, LAST]):
                _apply(block, columns, words, gates, fires, gate)
            for at in range(size):
                states[here, place, at] = block[8 * at]
        for lane in range(8):
            for at in range(size):
                parents[8 * at + lane] = states[here, first + min(lane, count - 1), at]
        total = splat(0)
        for column in range(columns):
            store(scores, 8 * column, _score(parents, column, words, scoring, terms, 0))
            total = total + load(scores, 8 * column)
        store(lanes, 0, total + _shared_score(terms, 0, columns >> 1, words, scoring))
        for lane in range(count):
            least = min(least, int(np.int64(lanes[lane])) << PLACE_BITS | first + lane)

        for move in range(len(table)):
            to = level + table[move, WEIGHT]
            if to >= len(sizes):
                continue
            for at in range(size):
                store(block, 8 * at, load(parents, 8 * at))
            for gate in range(table[move, FIRST], table[move, LAST]):
                _apply(block, columns, words, gates, fires, gate)
            total = splat(0)
            for column in range(columns):
                changed = table[move, CHANGED] >> column & 1
                total = total + (
                    _score(block, column, words, scoring, terms, size) if changed else load(scores, 8 * column)
                )
            total = total + _shared_score(terms, table[move, CHANGED], columns >> 1, words, scoring)
            limit = worst(levels, to)
            passing = where_less(splat(limit), total, 1, 0)
            if first_zero(passing, passing) >= count:
                continue
            digest = splat(seed)
            for at in range(size):
                digest = (digest ^ load(block, 8 * at)) * MIX
                digest = digest ^ (digest >> np.uint64(29))
            store(lanes, 0, total)
            store(lanes, 8, digest)
            for lane in range(count):
                score = int(np.int64(lanes[lane]))
                if score <= limit:
                    offer(levels, to, score, lanes[8 + lane], move << PLACE_BITS | first + lane)
    return least


@kernel
def advance(level: int, states: U64, levels: Levels, moves: Moves, scoring: Scoring, seed: int) -> int:
    """Make the states of a level and offer their children. Returns the least of `score << 20 | place` among them.

    `states` (ring, width, size) holds the last levels, and at first the roots.
    """
    room, words = np.zeros((5, 16 * states.shape[2]), np.uint64), moves[2].shape[1]
    if words == 1:  # compiled apart, without the loops over words
        return _advance(level, states, levels, moves, scoring, seed, room, 1)
    return _advance(level, states, levels, moves, scoring, seed, room, words)

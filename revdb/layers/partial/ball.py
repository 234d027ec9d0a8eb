"""All states within some cost of one end, and the matching of states from the two ends."""

import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from revdb.kernels.jit import I32, U64
from revdb.layers.partial import kernels
from revdb.layers.partial.effort import CALL_STEPS, Effort
from revdb.layers.partial.kernels import NONE
from revdb.layers.partial.states import STAY, Move, Moves

ENDLESS = 1 << 256  # above every cost
_CHILDREN_PER_CALL = 1 << 18
_INSERT_STEPS = 8
_JOIN_QUOTA = 1 << 24
_MOST_STATES = 1 << 26
_INDEX_BYTES = 14  # for each state: the table and the filter


def capacity(room: int, words: int, steps: float = math.inf) -> int:
    """The most states of so many words that `room` bytes hold, also while a ball moves, and that `steps` make."""
    return max(int(min(room / 1.5 / (8 * words + _INDEX_BYTES), steps / 3 / _INSERT_STEPS, _MOST_STATES)), 1 << 16)


class Ball:
    """States in order of cost, which is that of the lightest moves from a root. `moves` are by weight.

    It holds every state that costs less than `reach`. Once `full`, it may also hold some that cost `reach`.
    """

    def __init__(self, roots: U64, moves: Mapping[int, Moves], most: int) -> None:
        self.moves, self._most = moves, most
        self.states, self.size = roots, len(roots)
        self.levels = {0: slice(0, len(roots))}
        self.reach, self.full = min(moves), False
        self._resize(2 * len(roots) + 1024)

    def _resize(self, room: int) -> None:
        held = self.states[: self.size]
        self._table, self._filter = np.zeros(room * 3 // 2, np.uint64), np.zeros(room // 4, np.uint64)
        self.states, self.size = np.empty((room, held.shape[1]), np.uint64), 0
        self._insert(held, STAY)

    def _insert(self, parents: U64, moves: Moves) -> None:
        hashes = kernels.room_for_hashes(moves.swaps)
        self.size = kernels.insert(
            parents, moves.swaps, len(moves), self.states, self.size, self._table, self._filter, hashes
        )

    def grow(self, effort: Effort) -> None:
        """Add the states that cost `reach`, or as many as there is room for."""
        start = self.size
        left = sum((level.stop - level.start) * len(moves) for level, moves in self._sources())
        for parents, moves in self._batches():
            made = len(parents) * len(moves)
            effort.spend(_INSERT_STEPS * made + CALL_STEPS)
            if self.size + made > len(self.states):
                self.full = self.size + made > self._most
                if self.full:
                    self.levels[self.reach] = slice(start, self.size)
                    return
                self._resize(min(max(2 * self.size, self.size + left // 2) + made, self._most))
            self._insert(parents, moves)
            left -= made
        self._close_level(start)

    def _sources(self) -> list[tuple[slice, Moves]]:
        return [
            (self.levels[self.reach - w], moves) for w, moves in self.moves.items() if self.reach - w in self.levels
        ]

    def _batches(self) -> Iterator[tuple[U64, Moves]]:
        """States, with the moves that take them to the cost `reach`."""
        for level, moves in self._sources():
            count = max(min(_CHILDREN_PER_CALL, self._most // 8) // len(moves), 1)
            for first in range(level.start, level.stop, count):
                yield self.states[first : min(first + count, level.stop)], moves

    def _close_level(self, start: int) -> None:
        if self.size > start:
            self.levels[self.reach] = slice(start, self.size)
        self.reach = min((c + w for c in self.levels for w in self.moves if c + w > self.reach), default=ENDLESS)

    def count_below(self, cost: int) -> int:
        """How many states, which are the first, cost less."""
        return max((level.stop for own, level in self.levels.items() if own < cost), default=0)

    def cost_at(self, index: int) -> int:
        """The cost of a state."""
        return next(cost for cost, level in self.levels.items() if index < level.stop)

    def find(self, states: U64, moves: Moves = STAY) -> I32:
        """For each state, the first in the ball that one of `moves` makes of it, or `NONE`."""
        least, hashes = np.full(len(states), NONE, np.int32), kernels.room_for_hashes(moves.swaps)
        kernels.find(states, moves.swaps, len(moves), self.states, self._table, self._filter, hashes, least)
        return least

    def path(self, index: int) -> tuple[int, list[Move]]:
        """A root, and lightest moves from it to a state."""
        path: list[Move] = []
        while cost := self.cost_at(index):
            for weight, moves in self.moves.items():
                before = self.find(moves.children(self.states[index : index + 1]))
                if before.min() < self.count_below(cost - weight + 1):
                    index = int(before.min())
                    path.append(moves.moves[before.argmin()][::-1])
                    break
            else:
                raise AssertionError("a state of the ball has no parent")
        return index, path[::-1]


class Beam(Ball):
    """Holds only `width` states of each cost, those of least `distance`. It finds long circuits, and proves nothing."""

    def __init__(self, roots: U64, moves: Mapping[int, Moves], width: int, distance: Callable[[U64], I32]) -> None:
        super().__init__(roots, moves, _MOST_STATES)
        self._width, self._distance = width, distance
        self.nearest, self.stalled = NONE, 0  # the least distance so far, and the levels since it fell

    def grow(self, effort: Effort) -> None:
        """Add the most promising states that cost `reach`."""
        start, best, distances = self.size, self.states[:0], np.empty(0, np.int32)
        for parents, moves in self._batches():
            effort.spend(_INSERT_STEPS * len(parents) * len(moves) + 4 * CALL_STEPS)
            made = moves.children(parents)
            own = self._distance(made)
            hopeful = np.flatnonzero(own < (distances.max() if len(best) == self._width else NONE))
            hopeful = hopeful[self.find(made[hopeful]) == NONE]
            best, distances = np.concatenate([best, made[hopeful]]), np.concatenate([distances, own[hopeful]])
            if len(best) > self._width:
                kept = np.argpartition(distances, self._width)[: self._width]
                best, distances = best[kept], distances[kept]
        if self.size + len(best) > len(self.states):
            self._resize(2 * (self.size + len(best)))
        self._insert(best, STAY)
        nearest = int(distances.min(initial=self.nearest))
        self.nearest, self.stalled = nearest, (self.stalled + 1) * (nearest == self.nearest)
        self._close_level(start)


def _columns(states: U64, spare: int) -> U64:
    columns = np.empty((states.shape[1] + 1, len(states) + spare), np.uint64)
    columns[:-1, : len(states)], columns[-1, : len(states)] = states.T, np.arange(len(states))
    columns[:, len(states) :] = columns[:, :1]
    return columns


def partners(wanted: U64, given: U64, effort: Effort, *, every: bool) -> I32:
    """For each state with open bits, one of `given` that agrees, or `NONE`. Unless `every`, one pair will do."""
    found = np.full(len(wanted), NONE, np.int32)
    if len(wanted) and len(given):
        boxes = np.zeros((128 * given.shape[1] + 4, 4), np.int64)
        boxes[0], boxes[-1, 0] = (0, len(wanted), 0, len(given)), 1
        columns, counts = (_columns(wanted, 0), _columns(given, 7)), np.empty(24, np.uint64)
        effort.spend(2 * (len(wanted) + len(given)) + 2 * CALL_STEPS)
        while boxes[-1, 0]:
            effort.spend(0)
            effort.left -= kernels.join(*columns, boxes, found, every, _JOIN_QUOTA, counts)
    return found

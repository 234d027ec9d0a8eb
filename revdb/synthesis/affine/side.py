"""The functions that circuits reach from one end, lightest first, if the rest of the budget can finish them."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from revdb.kernels import table
from revdb.kernels.affine import Flags, affine_classes
from revdb.kernels.jit import U64
from revdb.kernels.keys import aligned, compose
from revdb.model.gate import Gate
from revdb.synthesis.affine.moves import Budget, Group, Moves

_BLOCK = 1 << 15  # keys made at a time
_FULLEST, _EMPTIEST = 0.75, 0.3  # of a hash table
_KEY_BYTES = 16  # a key in its layer, and again while that is joined and sorted

Block = tuple[U64, Group]


class Step(NamedTuple):
    """What makes one layer. Of equal weights, those whose last move weighs something come first."""

    weight: int
    weightless: bool
    spent: Budget


class Stage:
    """The functions reached with one part of the budget: in sorted layers by weight, and all in a hash table."""

    def __init__(self) -> None:
        self.layers: list[tuple[int, U64]] = []
        self.size = 0
        self._growing: list[U64] = []
        self._table = np.zeros(8, np.uint64)

    @property
    def nbytes(self) -> int:
        """The memory that it takes."""
        return self._table.nbytes + _KEY_BYTES * self.size

    def holds(self, keys: U64) -> Flags:
        """Which of the keys have been reached."""
        values = np.empty(len(keys), np.uint16)
        table.lookup(self._table, keys, values)
        return np.not_equal(values, table.ABSENT)

    def add(self, keys: U64, reserve: Callable[[int], None]) -> U64:
        """Put the new ones in the next layer, and return them. `reserve` is told first of the bytes that takes."""
        keys = np.sort(keys[~self.holds(keys)])
        keys = np.concatenate([keys[:1], keys[1:][keys[1:] != keys[:-1]]])
        size, unhashed = self.size + len(keys), [keys]
        slots = len(self._table) if size <= _FULLEST * len(self._table) else 8 * int(size / _EMPTIEST / 8 + 1)
        reserve(8 * slots + _KEY_BYTES * size - self.nbytes)
        if slots > len(self._table):
            self._table = aligned(slots)  # which frees the old one before any of this is touched
            self._table.fill(0)
            unhashed += self._growing + [layer for _, layer in self.layers]
        for part in (each[start : start + _BLOCK] for each in unhashed for start in range(0, len(each), _BLOCK)):
            entries = np.empty_like(part)
            table.to_slots(part, 1, entries)
            if not table.insert(self._table, entries):
                raise AssertionError("a hash table is full")
        self.size = size
        self._growing.append(keys)
        return keys

    def close_layer(self, weight: int) -> U64:
        """Make a layer of what has been added since the last."""
        layer, self._growing = np.concatenate([np.empty(0, np.uint64), *self._growing]), []
        if len(layer):
            layer.sort()
            self.layers.append((weight, layer))
        return layer


def first_in(layer: U64, keys: U64) -> int | None:
    """The place of the first of `keys` that a sorted layer holds."""
    places = np.flatnonzero(layer.take(np.searchsorted(layer, keys), mode="clip") == keys)
    return int(places[0]) if len(places) else None


class Side:
    """Dijkstra's search from `starts` towards the functions that `undo_goal` makes affine."""

    def __init__(self, moves: Moves, budget: Budget, starts: U64, undo_goal: np.uint64) -> None:
        self.moves, self.budget, self._undo_goal = moves, budget, undo_goal
        self.stages: dict[Budget, Stage] = defaultdict(Stage)
        self._classes = affine_classes(moves.lines)
        self._pending: dict[Step, list[Block]] = defaultdict(list)
        self._tried = 0
        self._lightest = min(group.weight for group in moves.groups if group.weight)
        self.stages[Budget()].add(starts, lambda _: None)
        self.finish(Step(0, False, Budget()))

    @property
    def step(self) -> Step:
        """The next step."""
        return min(self._pending)

    @property
    def closed(self) -> float:
        """Every function lighter than this has been reached."""
        return self.step.weight if self._pending else inf

    @property
    def opened(self) -> float:
        """So has every function lighter than this, if the last move to it weighs something."""
        return min((step.weight + self._lightest * step.weightless for step in self._pending), default=inf)

    @property
    def effort(self) -> int:
        """The moves that will have been tried after the next step."""
        return self._tried + sum(len(keys) * len(group.keys) for keys, group in self._pending[self.step])

    def blocks(self, step: Step) -> Iterator[Block]:
        """The work of a step, in parts for `moved`."""
        for keys, group in self._pending[step]:
            length = _BLOCK // len(group.keys) + 1
            for start in range(0, len(keys), length):
                self._tried += len(keys[start : start + length]) * len(group.keys)
                yield keys[start : start + length], group

    def moved(self, step: Step, block: Block) -> U64:
        """Each function after each move, if the rest of the budget can finish it. Threads may call this."""
        keys, group = block
        keys = compose(keys[:, None], group.keys).ravel()
        if group.spends == Budget():
            return keys
        can_finish = self._classes.made_with(*self.budget.less(step.spent))
        return keys[can_finish[self._classes.of(compose(self._undo_goal, keys))]]

    def finish(self, step: Step) -> None:
        """Close the step's layer, and plan the steps from it."""
        self._pending.pop(step, None)
        layer = self.stages[step.spent].close_layer(step.weight)
        for group in self.moves.groups if len(layer) else ():
            spent = step.spent.plus(group.spends)
            if min(self.budget.less(spent)) >= 0:
                self._pending[Step(step.weight + group.weight, not group.weight, spent)].append((layer, group))

    def way_to(self, key: np.uint64, weight: int, spent: Budget) -> tuple[np.uint64, list[Gate]]:
        """The start from which a function was reached, and the gates from there."""
        gates: list[Gate] = []
        while weight or spent != Budget():
            group, place = next(
                (group, place)
                for group in sorted(self.moves.groups, key=lambda group: len(group.gates[0]))
                for its_weight, layer in self.stages.get(spent.less(group.spends), Stage()).layers
                if its_weight == weight - group.weight
                and (place := first_in(layer, compose(key, group.undo))) is not None
            )
            gates[:0] = group.gates[place]
            key, weight, spent = compose(key, group.undo)[place], weight - group.weight, spent.less(group.spends)
        return key, gates

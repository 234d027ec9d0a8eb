"""Every circuit of some length that meets a specification, whichever completion and placement it computes.

The nodes of its graph are the states that a circuit's first gates want (see `revdb.layers.partial.states`). Those
follow from the gates, so each circuit is one path.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from revdb.errors import LimitError
from revdb.kernels.jit import I32, U64
from revdb.layers.engine import Engine
from revdb.layers.partial.ball import Ball, capacity, partners
from revdb.layers.partial.effort import Effort
from revdb.layers.partial.kernels import NONE
from revdb.layers.partial.states import Moves, ends_of
from revdb.model.packing import ANY
from revdb.model.question import Question
from revdb.populations.graph import Counted, Edges, Graph, ordered
from revdb.populations.packed import Packed, gate_codes

_CHILDREN_AT_ONCE = 1 << 21
_BYTES_PER_CHILD = 400  # over all the levels of a graph


class _TooLarge(Exception):
    pass


def _distinct(states: U64) -> tuple[U64, I32]:
    """Each state once, and where each of those given is among them."""
    order = np.lexsort(states.T)
    new = np.ones(len(states), bool)
    new[1:] = (states[order[1:]] != states[order[:-1]]).any(axis=1)
    places = np.empty(len(states), np.int32)
    places[order] = np.cumsum(new) - 1
    return states[order[new]], places


class PartialSearch:
    """The search for the circuits of `gates` gates. A midpoint is a state after the first `_before` of them."""

    def __init__(self, engine: Engine, question: Question, gates: int) -> None:
        allowed, self._work = question.gate_set.gates(question.lines), engine.work
        self._moves, self._codes = Moves([(gate,) for gate in allowed], question.lines), gate_codes(allowed)
        self._ends, self._room = ends_of(question.specification), engine.make_room(engine.work.room)
        self._first, self._last = first, last = [
            Ball(roots, {1: self._moves}, capacity(self._room // 3, roots.shape[1]))
            for roots in (self._ends.wanted, self._ends.given)
        ]
        self._what = f"a population of {gates} gates"
        while first.reach + last.reach <= gates:
            smaller = first if first.size < last.size else last
            smaller.grow(Effort(self._work))
            if smaller.full:
                raise LimitError(
                    f"{self._what} needs more than the {smaller.size:,} states that fit at one end; "
                    "use fewer gates, or a whole permutation"
                )
        self._after = min(last.reach - 1, gates)
        self._before = gates - self._after

    def _finishing(self, states: U64, gates: int) -> np.ndarray:
        """Whether at most so many gates can take each state to the end."""
        count = self._last.count_below(gates + 1)
        if self._ends.exact:
            return self._last.find(states) < count
        return np.less(partners(states, self._last.states[:count], Effort(self._work), every=True), NONE)

    def _midpoints(self) -> U64:
        def among_children(parents: U64) -> U64:
            if self._ends.exact:  # most have no such child, which is found without making any
                parents = parents[self._last.find(parents, self._moves) != NONE]
            children = self._moves.children(parents)
            return _distinct(children[self._finishing(children, self._after)])[0]

        if not self._before:
            return self._ends.wanted
        parents = self._first.states[: self._first.count_below(self._before)]
        pieces = np.array_split(parents, len(parents) * len(self._moves) // _CHILDREN_AT_ONCE + 1)
        return _distinct(np.concatenate(list(self._work.map(among_children, pieces))))[0]

    def _levels(self, midpoints: U64, forward: bool) -> Iterator[Edges]:
        """The edges from the midpoints to the end, or back to the start."""
        nodes = midpoints
        for left in reversed(range(self._after if forward else self._before)):
            self._work.check_time()
            size = len(nodes) * len(self._moves)
            if size > _CHILDREN_AT_ONCE and len(midpoints) > 1:
                raise _TooLarge
            if size * _BYTES_PER_CHILD > max(self._room, _CHILDREN_AT_ONCE * _BYTES_PER_CHILD):
                raise self._work.too_large(self._what, size * _BYTES_PER_CHILD)
            children = self._moves.children(nodes)
            if forward:
                useful = np.flatnonzero(self._finishing(children, left))
            else:
                useful = np.flatnonzero(self._first.find(children) < self._first.count_below(left + 1))
            node, move = np.divmod(useful.astype(np.int32), len(self._moves))
            nodes, child = _distinct(children[useful])
            yield ordered(node, self._codes[move], child) if forward else ordered(child, self._codes[move], node)

    def _graphs(self, midpoints: U64) -> Iterator[tuple[U64, Graph]]:
        try:
            levels = [*reversed(list(self._levels(midpoints, False))), *self._levels(midpoints, True)]
        except _TooLarge:
            for half in np.array_split(midpoints, 2):
                yield from self._graphs(half)
        else:
            for last in levels[-1:]:  # a graph has one end
                last.child[:] = 0
            yield midpoints, Graph(levels)

    def count(self) -> Iterator[tuple[Counted, float]]:
        """Tally the circuits through one batch of midpoints after another, each with its share of the whole."""
        midpoints = self._midpoints()
        if len(midpoints) and (self._before or self._finishing(midpoints, self._after)[0]):
            for some, graph in self._graphs(midpoints):
                yield Counted(some, graph.tally), len(some) / len(midpoints)

    def circuits(self, batches: Iterable[Counted], max_qc: int | None) -> Iterator[Packed]:
        """The circuits up to `max_qc` through midpoints that `count` found."""
        for batch in batches:
            for _, graph in self._graphs(batch.part):
                for packed in graph.circuits(max_qc, ANY):
                    self._work.check_time()
                    yield packed

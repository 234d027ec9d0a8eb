"""All circuits of one length through some midpoints, as a layered graph that is counted or listed.

A node at position i is a function that i gates can reach and whose remainder function the rest can.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from revdb.kernels.jit import I32, U8, U64
from revdb.kernels.keys import compose
from revdb.layers.arrays import arrays_of
from revdb.layers.mirror import Mirror
from revdb.model.packing import unpack_codes
from revdb.model.tally import Tally
from revdb.populations.kernels import paths
from revdb.populations.packed import END, START, gate_codes, step_costs

_MAX_EDGES = 300_000  # in one level; bounds the memory of each thread


class _Edges(NamedTuple):
    """One level's edges, ordered by the node they leave and then by gate."""

    source: I32
    gate: U8
    child: I32


class _TooLarge(Exception):
    pass


@cache
def _excess_costs() -> U8:
    """`step_costs` as (cost - gates) / 2. A circuit's qc has the parity of its gc, so this halves histograms."""
    costs = step_costs().copy()
    costs[:START, :, 0] = (costs[:START, :, 0] - 1 - costs[:START, :, 1]) // 2
    return costs


class Graph:
    """The circuits through one batch of midpoints."""

    def __init__(self, levels: list[_Edges]) -> None:
        self._gates = len(levels)
        zero = np.zeros(1, np.int32)
        levels = [
            _Edges(zero, np.array([START], np.uint8), zero),
            *levels,
            _Edges(zero, np.array([END], np.uint8), zero),
        ]
        starts = np.cumsum([0, *(len(level.gate) for level in levels)])
        # The last edge pays nothing and cannot be paired.
        after = (np.array([0, paths.NEVER], np.int32), np.array([0, 1, 1], np.int32), np.ones(1, np.uint64))
        least, onward = [after[0]], [np.zeros((1, 2), np.int32)]
        for index in reversed(range(len(levels) - 1)):
            level, following = levels[index], levels[index + 1]
            first = np.zeros(max(level.child.max(initial=0), following.source.max(initial=0)) + 2, np.int32)
            np.cumsum(np.bincount(following.source, minlength=len(first) - 1), out=first[1:])
            after = paths.tally_step(level.gate, level.child, first, following.gate, after, _excess_costs())
            least.append(after[0])
            onward.append(np.stack([first[level.child], first[level.child + 1]], axis=1) + np.int32(starts[index + 1]))
        self._gate = np.concatenate([level.gate for level in levels])
        self._least, self._onward = np.concatenate(least[::-1]), np.concatenate(onward[::-1])
        counts = after[2][: after[1][1]].tolist()
        self.tally = Tally({self._gates + 2 * excess: n for excess, n in enumerate(counts, int(after[0][0])) if n})
        if self.tally.counts:
            head, tail = next(self.circuits(min(self.tally.counts), 1))[:, 0].tolist()
            self.tally.best = unpack_codes(head, tail, self._gates)

    def circuits(self, max_cost: int | None, batch: int) -> Iterator[U64]:
        """The packed circuits that cost at most `max_cost`, in arrays of shape (2, at most `batch`)."""
        left = self.tally.total(max_cost)
        limit = min(paths.NEVER - 1, paths.NEVER if max_cost is None else (max_cost - self._gates) // 2)
        stack = np.zeros((self._gates + 3, 3), np.int32)
        stack[0, 2] = self._onward[0, 0]
        while left:
            packed = np.empty((2, min(left, batch)), np.uint64)
            listed = paths.list_paths(self._gate, self._onward, self._least, _excess_costs(), limit, stack, packed)
            if listed != packed.shape[1]:
                raise AssertionError("listing and counting disagree")
            left -= listed
            yield packed


def _descend(mirror: Mirror, nodes: U64, steps: int, splittable: bool) -> list[_Edges]:
    """Take gates off the end of `nodes` for as long as the steps that remain can reach the identity."""
    tables, codes, levels = arrays_of(mirror.library).move_tables, gate_codes(mirror.library), []
    for left in reversed(range(steps)):
        if splittable and len(nodes) * len(tables) > 8 * _MAX_EDGES:
            raise _TooLarge
        hits = mirror.scan(nodes, tables, left)
        if splittable and len(hits.key) > _MAX_EDGES:
            raise _TooLarge
        nodes, child = np.unique(hits.product, return_inverse=True)
        levels.append(_Edges(hits.key, codes[hits.tail], child.astype(np.int32)))
    return levels


def _ordered(source: I32, gate: U8, child: I32) -> _Edges:
    order = np.argsort(source.astype(np.uint32) << np.uint32(5) | gate)
    return _Edges(source[order], gate[order], child[order])


def graphs(mirror: Mirror, target: np.uint64, midpoints: U64, before: int, after: int) -> Iterator[Graph]:
    """Graphs that together hold each circuit for `target` whose first `before` gates make a midpoint."""
    splittable = len(midpoints) > 1
    try:
        prefixes = _descend(mirror, midpoints, before, splittable)
        # A remainder's first gates are the last gates of its inverse.
        suffixes = _descend(mirror, compose(target, midpoints, invert_first=True), after, splittable)
    except _TooLarge:
        prefixes = suffixes = []
    else:
        forward = [_ordered(level.child, level.gate, level.source) for level in reversed(prefixes)]
        yield Graph(forward + [_ordered(*level) for level in suffixes])
        return
    for half in np.array_split(midpoints, 2):
        yield from graphs(mirror, target, half, before, after)

"""All circuits of one length through some midpoints, as a layered graph that is counted or listed.

A node at position i is a function that i gates can reach and whose remainder function the rest can.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from revdb.errors import LimitError
from revdb.kernels.jit import I32, U8
from revdb.kernels.table import U16
from revdb.layers.arrays import arrays_of
from revdb.layers.mirror import Mirror
from revdb.layers.space import Keys
from revdb.model.packing import ANY, GATES, Packing
from revdb.model.tally import Tally
from revdb.populations.kernels import paths
from revdb.populations.packed import END, START, Packed, gate_codes, places_of, step_costs

_MAX_EDGES = 300_000  # in one level; bounds the memory of each thread
_CIRCUITS_PER_ARRAY = 1 << 17


class Edges(NamedTuple):
    """One level's edges, ordered by the node they leave and then by gate code. Each level numbers its nodes from 0."""

    source: I32
    gate: U16
    child: I32


class Counted(NamedTuple):
    """The tally of some circuits, and what their search needs to list them. It can be sent between processes."""

    part: Any
    tally: Tally


class _TooLarge(Exception):
    pass


@cache
def _excess_costs(unit: int) -> U8:
    """`step_costs` as (cost - gates) / unit.

    Where every gate's cost is odd, a circuit's qc has the parity of its gc, and a unit of 2 halves the histograms.
    """
    costs = step_costs().copy()
    costs[: len(GATES), :, 0] = (costs[: len(GATES), :, 0] - 1 - costs[: len(GATES), :, 1]) // unit
    return costs


def _check_size(levels: Sequence[Edges]) -> None:
    """Refuse a graph whose paths a 64-bit integer may not count."""
    if math.prod(len(level.gate) for level in levels) >= 2**63:
        walks: np.ndarray = np.ones(1)
        for level in levels:
            walks = np.bincount(level.child, np.append(walks, 0).take(level.source, mode="clip"))
        if walks.sum() >= 2**63:
            raise LimitError(f"there are some {walks.sum():.0e} circuits of {len(levels)} gates: too many to count")


class Graph:
    """The paths through every level, from node 0 to node 0, with no two equal gates side by side.

    With `only`, the tally leaves out those of a higher quantum cost.
    """

    def __init__(self, levels: Sequence[Edges], only: int | None = None) -> None:
        _check_size(levels)
        self._gates, zero = len(levels), np.zeros(1, np.int32)
        levels = [
            Edges(zero, np.array([START], np.uint16), zero),
            *levels,
            Edges(zero, np.array([END], np.uint16), zero),
        ]
        self._gate = np.concatenate([level.gate for level in levels])
        self._unit = 2 if (step_costs()[:, END, 0] & 1)[self._gate[1:-1]].all() else 1
        costs = _excess_costs(self._unit)
        starts = np.cumsum([0, *(len(level.gate) for level in levels)])
        # The last edge pays nothing and cannot be paired.
        after = (np.array([0, paths.NEVER], np.int32), np.array([0, 1, 1], np.int32), np.ones(1, np.uint64))
        least, onward = [after[0]], [np.zeros((1, 2), np.int32)]
        for index in reversed(range(len(levels) - 1)):
            level, following = levels[index], levels[index + 1]
            first = np.zeros(max(level.child.max(initial=0), following.source.max(initial=0)) + 2, np.int32)
            np.cumsum(np.bincount(following.source, minlength=len(first) - 1), out=first[1:])
            after = paths.tally_step(level.gate, level.child, first, following.gate, after, costs)
            least.append(after[0])
            onward.append(np.stack([first[level.child], first[level.child + 1]], axis=1) + np.int32(starts[index + 1]))
        self._least, self._onward = np.concatenate(least[::-1]), np.concatenate(onward[::-1])
        counts = after[2][: after[1][1]].tolist()
        by_cost = {self._gates + self._unit * excess: n for excess, n in enumerate(counts, int(after[0][0])) if n}
        self.tally = Tally(Tally({(self._gates, cost): count for cost, count in by_cost.items()}).up_to(only))
        if self.tally.cells:
            self.tally.best = next(self.circuits(self.tally.least, ANY, 1)).codes(0)

    def circuits(self, max_cost: int | None, packing: Packing, batch: int | None = None) -> Iterator[Packed]:
        """The circuits of the tally that cost at most `max_cost`, at most `batch` at a time."""
        left, costs = self.tally.total(max_cost), _excess_costs(self._unit)
        limit = (max((cost for _, cost in self.tally.up_to(max_cost)), default=0) - self._gates) // self._unit
        stack, places = np.zeros((self._gates + 3, 3), np.int32), places_of(packing, self._gates)
        stack[0, 2] = self._onward[0, 0]
        while left:
            packed = Packed.empty(min(left, batch or _CIRCUITS_PER_ARRAY), self._gates, packing)
            listed = paths.list_paths(self._gate, self._onward, self._least, costs, limit, places, stack, packed.words)
            if listed != packed.size:
                raise AssertionError("listing and counting disagree")
            left -= listed
            yield packed


def _descend(mirror: Mirror, nodes: Keys, steps: int, splittable: bool) -> list[Edges]:
    """Take gates off the end of `nodes` for as long as the steps that remain can reach the identity."""
    tables, levels = arrays_of(mirror.library).move_tables, []
    codes = gate_codes(move.gates[0] for move in mirror.library.moves)
    for left in reversed(range(steps)):
        if splittable and len(nodes) * len(tables) > 8 * _MAX_EDGES:
            raise _TooLarge
        hits = mirror.scan(nodes, tables, left)
        if splittable and len(hits.key) > _MAX_EDGES:
            raise _TooLarge
        nodes, child = np.unique(hits.product, return_inverse=True)
        levels.append(Edges(hits.key, codes[hits.tail], child.astype(np.int32)))
    return levels


def ordered(source: I32, gate: U16, child: I32) -> Edges:
    """Edges in the order that `Edges` has them."""
    order = np.argsort(source.astype(np.int64) << ANY.bits | gate)
    return Edges(source[order], gate[order], child[order])


def graphs(mirror: Mirror, target: Keys, midpoints: Keys, before: int, after: int) -> Iterator[Graph]:
    """Graphs that together hold each circuit for the one `target` whose first `before` gates make a midpoint."""
    splittable, compose = len(midpoints) > 1, arrays_of(mirror.library).space.compose
    try:
        prefixes = _descend(mirror, midpoints, before, splittable)
        # A remainder's first gates are the last gates of its inverse.
        suffixes = _descend(mirror, compose(target, midpoints, invert_first=True), after, splittable)
    except _TooLarge:
        prefixes = suffixes = []
    else:
        forward = [ordered(level.child, level.gate, level.source) for level in reversed(prefixes)]
        yield Graph(forward + [ordered(*level) for level in suffixes])
        return
    for half in np.array_split(midpoints, 2):
        yield from graphs(mirror, target, half, before, after)

"""A population: every circuit of exactly some length, with no two equal gates side by side.

Each circuit passes through one midpoint: the function of its first `before` gates. One scan of the layers
finds the midpoints, and the circuits through them then need only direct lookups. The scan falls into
shards that share no circuit, so they can run on any thread or machine.
"""

import math
import threading
from collections.abc import Iterable, Iterator
from itertools import chain, takewhile
from typing import NamedTuple

import numpy as np

from revdb.layers.arrays import arrays_of
from revdb.layers.engine import Engine
from revdb.layers.mirror import Mirror
from revdb.layers.plan import Demand, choose_plan, prepare, scan_seconds
from revdb.layers.sizes import Sizes
from revdb.layers.space import Keys
from revdb.model.function import Function
from revdb.model.library import Layer, library_for
from revdb.model.packing import MCT
from revdb.model.question import Question
from revdb.model.tally import Tally
from revdb.populations.choice import packing_for
from revdb.populations.graph import Counted, Graph, graphs
from revdb.populations.packed import Packed
from revdb.store.layer_files import PIECE_ROWS

_SHARD_CLASSES = PIECE_ROWS // 16
_MIDPOINTS_PER_GRAPH = 2048
_BYTES_PER_EDGE = 40


class Shard(NamedTuple):
    """A run of one layer's classes."""

    level: int
    start: int
    stop: int


def _demand(sizes: Sizes, gates: int, depth: int, before: int | None, tails: int) -> Demand | None:
    """The layers of prefixes to scan with a mirror of `depth`; None if it is too shallow."""
    if sizes.library.lines <= 3:  # the whole group is small: one graph from the identity holds every circuit
        return {Layer(sizes.library, 0, 0): 2 * tails} if depth >= gates or sizes.ends_by(depth) else None
    depth = gates if sizes.ends_by(depth) else depth
    before = max(gates - depth, 0) if before is None else before
    if before > depth + 1 or gates - before > depth:
        return None
    return {Layer(sizes.library, 0, level): 2 * tails for level in range(before + 1)}


def _check_graph(engine: Engine, question: Question, gates: int) -> None:
    """On three lines one graph holds every circuit, and it is large where the gates are many."""
    if question.lines <= 3 and packing_for(question) != MCT:
        moves, functions = len(question.gate_set.gates(question.lines)), math.factorial(1 << question.lines)
        edges = [moves * min(moves ** min(place, gates - place), functions) for place in range(gates)]
        size = _BYTES_PER_EDGE * (sum(edges) + max(edges, default=0) * gates)  # the latter for histograms
        if size > engine.work.room:
            raise engine.work.too_large(f"a population of {gates} gates", size)


def check_memory(engine: Engine, question: Question, gates: int) -> None:
    """Refuse a population that no mirror within the memory limit can find."""
    _check_graph(engine, question, gates)
    library, what = library_for(question.lines, question.gate_set, "gc"), f"a population of {gates} gates"
    choose_plan(engine, library, lambda depth: _demand(engine.sizes(library), gates, depth, None, 1), what)


class PopulationSearch:
    """The search for one function's circuits of `gates` gates. Making one builds and loads what it needs.

    The suffixes have at most as many gates as the mirror is deep. The prefixes may have one more, since
    their midpoint comes from the scan and only the functions before it are looked up.
    """

    def __init__(self, engine: Engine, question: Question, gates: int, before: int | None = None) -> None:
        _check_graph(engine, question, gates)
        self.engine, self.gates, self._packing = engine, gates, packing_for(question)
        self.library = library = library_for(question.lines, question.gate_set, "gc")
        self._arrays = arrays_of(library)
        self._target = self._arrays.space.keys_of([Function(question.specification.values)])
        # A function's own symmetries make some relabellings equal; each distinct one is scanned once.
        self._tails, self._tail_of = np.unique(
            self._arrays.relabel(self._target, self._arrays.symmetries), return_inverse=True
        )
        self._tables = self._arrays.space.paired_tables(self._tails)

        def demand_at(depth: int) -> Demand | None:
            return _demand(engine.sizes(library), gates, depth, before, len(self._tails))

        self._mirror: Mirror = prepare(engine, library, demand_at, f"a population of {gates} gates")
        demand = demand_at(self._mirror.depth) or {}
        self.before, self._classes = len(demand) - 1, sum(map(engine.size, demand))
        self._mirror.scanned += scan_seconds(engine, demand)
        self.shards = [
            Shard(layer.level, start, min(start + _SHARD_CLASSES, engine.size(layer)))
            for layer in demand
            for start in range(0, engine.size(layer), _SHARD_CLASSES)
        ]

    def _keys(self, shard: Shard) -> Keys:
        layer, parts, offset = Layer(self.library, 0, shard.level), [], 0
        for index, entry in enumerate(self.engine.files.entries(layer)):
            if offset < shard.stop and shard.start < offset + entry.classes:
                parts.append(
                    self.engine.piece(layer, index).canonical[max(shard.start - offset, 0) : shard.stop - offset]
                )
            offset += entry.classes
        return np.concatenate(parts)

    def _midpoints(self, keys: Keys) -> Keys:
        """The midpoints among the members of the classes `keys`."""
        found, space = [], self._arrays.space
        for inverted in (False, True):
            hits = self._mirror.scan(keys, self._tables, self.gates - self.before, inverted=inverted)
            # Each hit is a midpoint of a relabelled function: relabel it back, in every way there is.
            prefixes = keys[hits.key] if inverted else space.inverse(keys[hits.key])
            hit, symmetry = np.nonzero(hits.tail[:, None] == self._tail_of)
            moved = self._arrays.symmetries[symmetry]
            found.append(space.compose(space.compose(moved, prefixes[hit]), space.inverse(moved)))
        midpoints = np.sort(np.concatenate(found))
        return np.concatenate([midpoints[:1], midpoints[1:][midpoints[1:] != midpoints[:-1]]])

    def _batches(self, chosen: list[Shard]) -> Iterator[tuple[Keys, float]]:
        """The midpoints of `chosen` in batches, each with the number of scanned classes it stands for."""
        work, waiting, classes = self.engine.work, self._target[:0], 0.0
        size = 8  # small at first, so that even a short time limit has something to keep
        for done, midpoints in work.map(lambda keys: (len(keys), self._midpoints(keys)), map(self._keys, chosen)):
            waiting, classes = np.concatenate([waiting, midpoints]), classes + done
            while len(waiting) >= size:
                share = classes * size / len(waiting)
                yield waiting[:size], share
                waiting, classes, size = waiting[size:], classes - share, min(4 * size, _MIDPOINTS_PER_GRAPH)
            if classes >= 8 * _SHARD_CLASSES:  # midpoints are scarce: show progress and keep what there is
                yield waiting, classes
                waiting, classes = waiting[:0], 0
        yield waiting, classes

    def _graphs(self, midpoints: Keys) -> Iterator[Graph]:
        if len(midpoints):
            yield from graphs(self._mirror, self._target, midpoints, self.before, self.gates - self.before)

    def count(self, chosen: list[Shard] | None = None) -> Iterator[tuple[Counted, float]]:
        """Tally the circuits of some shards, or all, batch by batch, each with its share of the whole."""

        def count_batch(batch: tuple[Keys, float]) -> tuple[Counted, float]:
            tally = Tally()
            for graph in takewhile(lambda _: not abandoned.is_set(), self._graphs(batch[0])):
                tally.add(graph.tally)
            return Counted(batch[0].copy(), tally), batch[1] / self._classes

        batches = self._batches(self.shards if chosen is None else chosen)
        abandoned = threading.Event()
        try:
            yield from self.engine.work.map(count_batch, batches, ahead=1)
        finally:
            abandoned.set()

    def circuits(self, batches: Iterable[Counted], max_qc: int | None) -> Iterator[Packed]:
        """The packed circuits up to `max_qc` through midpoints that `count` found."""

        def prepare(batch: Counted) -> tuple[Graph | None, Iterator[Graph]]:
            found = self._graphs(batch.part)
            return next(found, None), found  # only one at a time is in memory

        for first, rest in self.engine.work.map(prepare, batches, ahead=1):
            for graph in chain([first] if first else [], rest):
                for packed in graph.circuits(max_qc, self._packing):
                    self.engine.work.check_time()
                    yield packed

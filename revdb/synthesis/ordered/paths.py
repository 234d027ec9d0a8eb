"""The best path to each node of a graph of circuits, by several measures in order."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from revdb.kernels.jit import I32, I64
from revdb.layers.graph import FAR, CircuitGraph
from revdb.model.circuit import Circuit
from revdb.model.costs import gate_time
from revdb.model.gate import Gate
from revdb.model.gate_set import GateSet
from revdb.model.question import cost_of
from revdb.synthesis.ordered.kernels.labels import DROPPED, NEXT, NODE, NONE, PARENT, REGISTERS, STEP, extend
from revdb.system.work import Work

_DEPTHS = ("depth", "full_depth")
_LABELS_PER_CALL = 1 << 19


class Order(NamedTuple):
    """A question without its specification."""

    lines: int
    gate_set: GateSet
    measures: tuple[str, ...]
    at_most: int | None


class Path(NamedTuple):
    """A circuit, its costs and the key of its function."""

    costs: tuple[int, ...]
    gates: list[Gate]
    key: np.uint64


def _delays(order: Order, measure: str, gates: Sequence[Gate]) -> list[list[int]]:
    """What `gates` add to a measure: a sum's one number, or the longest way from each line (column) to each (row)."""
    if measure not in _DEPTHS:
        return [[cost_of(Circuit(order.lines, tuple(gates)), measure, order.gate_set)]]
    rows = [[0 if line == origin else -FAR for origin in range(order.lines)] for line in range(order.lines)]
    for gate in gates:
        time = gate_time(gate) if measure == "full_depth" else 1
        after = [time + max(rows[line][origin] for line in gate.operands) for origin in range(order.lines)]
        rows = [after if line in gate.operands else row for line, row in enumerate(rows)]
    return rows


class BestPaths:
    """The search, which making one runs. Fewer gates break the ties that the measures leave."""

    def __init__(self, graph: CircuitGraph, order: Order, work: Work | None = None) -> None:
        """With `work`, its limits hold."""
        self._graph, self._asked = graph, len(order.measures)
        measures = list(dict.fromkeys([*order.measures, "gc"]))
        self._bounds = np.cumsum([REGISTERS, *(order.lines if m in _DEPTHS else 1 for m in measures)], dtype=np.int32)
        delays = np.full((len(graph.steps.moves), self._bounds[-1], self._bounds[-1]), -FAR, np.int32)
        for measure, (low, high) in zip(measures, pairwise(self._bounds), strict=True):
            delays[:, low:high, low:high] = [_delays(order, measure, step.gates) for step in graph.steps.moves]
        self._labels = self._search(delays, -1 if order.at_most is None else order.at_most, work)

    def _search(self, delays: I32, cap: int, work: Work | None) -> I32:
        graph, at, count = self._graph, 0, 1
        first = graph.source.searchsorted(np.arange(len(graph.keys) + 1, dtype=np.int32)).astype(np.int32)
        edges, measures = (first, graph.step, graph.child), np.diff(1 << self._bounds.astype(np.int64))
        heads, labels = np.full(len(graph.keys), NONE, np.int32), np.zeros((1, self._bounds[-1]), np.int32)
        heads[graph.start], labels[0, NODE], labels[0, NEXT] = 0, graph.start, NONE
        while at < count:
            room = count + _LABELS_PER_CALL
            if room > len(labels):
                if work and count > 1 and (size := 4 * labels.nbytes) > work.room:
                    raise work.too_large("comparing the circuits", size)
                labels, old = np.empty((max(room, 2 * len(labels)), labels.shape[1]), np.int32), labels
                labels[:count] = old[:count]
            if work:
                work.check_time()
            at, count = extend(edges, delays, measures, cap, heads, labels[:room], at, count)
        return labels[:count].copy()

    def best(self, nodes: I64) -> Path | None:
        """The best path to any of `nodes`, if there is one within the cap."""
        wanted = np.zeros(len(self._graph.keys), bool)
        wanted[nodes] = True
        found = np.flatnonzero(wanted[self._labels[:, NODE]])
        found = found[self._labels[found, NEXT] != DROPPED]
        if not len(found):
            return None
        costs = np.maximum.reduceat(self._labels[found], self._bounds[:-1], axis=1)
        best = np.lexsort(costs.T[::-1])[0]
        label, gates = found[best], list[Gate]()
        while label:
            gates[:0] = self._graph.steps.moves[self._labels[label, STEP]].gates
            label = self._labels[label, PARENT]
        return Path(
            tuple(costs[best, : self._asked].tolist()), gates, self._graph.keys[self._labels[found[best], NODE]]
        )

"""Ordered measures on four lines: the best of all circuits up to some cost in the first measure, or within the cap."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from revdb.errors import LimitError
from revdb.layers.arrays import gate_keys, wide_key
from revdb.layers.descent import circuit_graph, demand_for, graph_around
from revdb.layers.engine import Engine
from revdb.layers.plan import choose_plan
from revdb.model.construction import Impossible
from revdb.model.function import Function, line_permutation
from revdb.model.library import Library, library_for
from revdb.model.question import Answer, Question
from revdb.synthesis.check import Found
from revdb.synthesis.choice import answer
from revdb.synthesis.ordered import GRAPHED_MEASURES
from revdb.synthesis.ordered.paths import BestPaths, Order, Path

_TIGHT_GRAPH = 0.005  # estimated core-seconds for the graph of the cheapest circuits alone


class _Reach(NamedTuple):
    """The circuits up to `cost` under a library, of which none is below `least`."""

    library: Library
    cost: int
    least: int


class Search:
    """Starts from the answers for single measures, which other solvers give."""

    def __init__(self, engine: Engine, question: Question, known: Answer | None) -> None:
        self._engine, self._question, self._known = engine, question, known
        self._order = Order(question.lines, question.gate_set, question.measures, question.at_most)
        self._libraries = {
            measure: library_for(question.lines, question.gate_set, measure)
            for measure in question.measures[:2]
            if measure in GRAPHED_MEASURES
        }
        function, self._placements = Function(question.specification.values), list(question.specification.placements())
        self._goals = np.array([wide_key(function.then(Function(line_permutation(p)))) for p in self._placements])

    def run(self) -> Found:
        """The best circuit, or at a limit the best so far."""
        question, known, pairs = self._question, self._known, "qc" in self._question.measures
        first, library = self._alone(0), self._libraries[question.measures[0]]
        start, capped = (first, None) if question.at_most is None else self._within_cap(question.at_most)
        circuit = min((other.circuit for other in (known, start) if other), key=question.costs)
        best = Path(question.costs(circuit), list(circuit.gates), gate_keys([circuit.gates])[0])
        bound, stopped = max(first.lower_bound, known.lower_bound if known else 0), first.stopped
        step = math.gcd(library.t4_cost, *library.weights)
        try:
            while not stopped:
                if start is not first and best.costs == (bound, start.lower_bound):
                    return self._found(best, best.costs, None)
                rising = _Reach(library, bound, first.cost)
                reach = min(rising, capped, key=self._seconds) if capped else rising
                graph = circuit_graph(self._engine, reach.library, self._goals, reach.cost, reach.least, pairs)
                best = _better(BestPaths(graph, self._order, self._engine.work).best(graph.nodes(self._goals)), best)
                if reach is capped or best.costs[0] <= bound:
                    return self._found(best, best.costs, None)
                bound = (bound // step + 1) * step
        except LimitError as limit:
            stopped = limit
        if first.proven and (near := graph_around(self._engine, library, best.gates, pairs)):
            best = _better(BestPaths(near, self._order).best(near.nodes(self._goals)), best)
        return self._found(best, (bound,), stopped)

    def _alone(self, place: int) -> Answer:
        """The answer for one of the measures. What is known under a cap bounds no other question."""
        known, one = self._known, slice(place, place + 1)
        if known:
            holds = place == 0 and self._question.at_most is None
            known = Answer(known.circuit, known.costs[one], known.bounds[one] if holds else (0,))
        alone = replace(self._question, measures=self._question.measures[one], at_most=None)
        return known if known and known.proven else answer(self._engine, alone, known)

    def _within_cap(self, cap: int) -> tuple[Answer, _Reach | None]:
        """The answer for the second measure, and all circuits within the cap if there is a graph of them."""
        least, measure = self._alone(1), self._question.measures[1]
        library = self._libraries.get(measure)
        if least.cost > cap:
            raise least.stopped or Impossible(f"no circuit of {self._question.gate_set} has {measure} {cap} or less")
        return least, _Reach(library, cap, least.lower_bound) if library else None

    def _seconds(self, reach: _Reach) -> float:
        """A rough estimate. Above the least cost, a graph grows as the layers do."""
        library, cost, least = reach
        try:
            plan = choose_plan(self._engine, library, demand_for(self._engine, library, self._goals, cost), "a front")
        except LimitError:
            return math.inf
        sizes, middle = self._engine.sizes(library), least // 2
        tight, loose = (sum(map(sizes.of, sizes.up_to(0, middle + slack))) for slack in (0, cost - least))
        return plan.setup + plan.scan + _TIGHT_GRAPH * loose / tight

    def _found(self, best: Path, bounds: tuple[int, ...], stopped: LimitError | None) -> Found:
        return Found(best.gates, bounds, self._placements[self._goals.tolist().index(int(best.key))], stopped)


def _better(path: Path | None, best: Path) -> Path:
    return path if path and (path.costs, len(path.gates)) < (best.costs, len(best.gates)) else best

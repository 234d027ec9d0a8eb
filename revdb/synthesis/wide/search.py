"""Rounds of growing effort: construct, rework, rewrite, and try for a proof."""

import random
from contextlib import suppress
from functools import cached_property
from itertools import count

from revdb.constructions.prices import Prices
from revdb.constructions.rounds import Rounds
from revdb.errors import LimitError
from revdb.layers.engine import Engine
from revdb.model.gate import Gate
from revdb.model.question import Answer, Question
from revdb.rewriting.known import KnownCosts
from revdb.rewriting.objective import Objective
from revdb.rewriting.rewriter import Strategy, rewrite
from revdb.synthesis.check import Found
from revdb.synthesis.wide.proof import Proof
from revdb.synthesis.wide.record import Record, with_outputs_on

# In estimated core-seconds: the last round of the default effort, by lines, and the longest under a time limit.
_LAST_ROUND = {5: 4.0, 6: 8.0, 7: 12.0, 8: 20.0, 9: 20.0, 10: 20.0}
_LONGEST_ROUND = 64
_DEFAULT_ROUNDS, _GROWTH = 3, 4
_SECONDS_PER_REWRITE, _MOST_REWRITES = 2, 8
_REWRITTEN_AS = {"depth": "gc", "toffoli_count": "qc", "full_depth": "qc_plain"}
_STRATEGY = Strategy(merge_large=True, scans=0).scaled(0.3)


def solved(engine: Engine, question: Question, known: Answer | None) -> Found:
    """Spend the default effort, or the time that a limit leaves for this question."""
    record, work, stopped = Record(question, known), engine.work, None
    try:
        with work.share_of_time(1 / work.questions):
            # The first answer is repeatable. A later run should not repeat it.
            _Search(engine, record, random.Random(None if known else 0)).run()
    except LimitError as limit:
        stopped = limit
    if not stopped and not record.proven:
        work.notice_once("The default effort ended without a proof; --time-limit SECONDS searches for longer")
    gates, placement = record.best
    return Found(gates, record.bounds, placement, stopped)


class _Search:
    def __init__(self, engine: Engine, record: Record, draw: random.Random) -> None:
        self._engine, self._record, question = engine, record, record.question
        self._prices = Prices(question.lines, question.gate_set, question.measures[0])
        self._rounds, self._proof = Rounds(engine.work, self._prices, draw), Proof(engine, record)
        self._rewritten: set[tuple[Gate, ...]] = set()

    def run(self) -> None:
        record, work = self._record, self._engine.work
        if work.time_left() is None:  # under a limit, a good circuit comes before a bound
            self._proof.bound()
        for number in count(1):
            seconds = min(_LAST_ROUND[self._prices.lines] * _GROWTH ** min(number - _DEFAULT_ROUNDS, 2), _LONGEST_ROUND)
            if (left := work.time_left()) is not None:
                seconds = min(seconds, max(left * work.threads / 2, 0.1))
            if record.proven or (left is None and number > _DEFAULT_ROUNDS):
                return
            self._round(seconds)
            if number == 1 and left is not None:
                self._proof.bound()
            if not record.proven:
                self._proof.attempt(last=number == _DEFAULT_ROUNDS)

    def _round(self, seconds: float) -> None:
        record, work = self._record, self._engine.work
        placements = record.placements()
        functions = [with_outputs_on(record.question.specification, placement) for placement in placements]
        title = f"Improving on {record.question.measures[0]} {record.costs[0]:,}"
        found = self._rounds.run(functions, (placements.index(record.best[1]), record.best[0]), seconds, title)
        for which, gates in found:
            record.offer(gates, placements[which])
        if not record.proven:
            work.check_time()
        fresh = [(gates, placements[which]) for which, gates in found if tuple(gates) not in self._rewritten]
        fresh.sort(key=lambda candidate: record.rank(candidate[0]))
        for gates, placement in fresh[: min(int(seconds / _SECONDS_PER_REWRITE), _MOST_REWRITES)]:
            if not record.proven and tuple(gates) not in self._rewritten:
                self._rewritten.add(tuple(gates))
                record.offer(self._rewrite(gates), placement)

    @cached_property
    def _windows(self) -> tuple[Objective, KnownCosts] | None:
        """What the rewriter needs. It knows no coupling, and may bring in T4 gates, which must then have a weight."""
        gate_set, measure = self._prices.gate_set, self._prices.measure
        if gate_set.coupling or (measure == "weight" and gate_set.base == "nct"):
            return None
        objective = Objective(_REWRITTEN_AS.get(measure, measure), gate_set)
        known = KnownCosts(self._engine, objective, quick=True)
        with suppress(LimitError):
            known.load()
        return objective, known

    def _rewrite(self, gates: list[Gate]) -> list[Gate]:
        if self._windows is None:
            return gates
        return self._prices.allowed(rewrite(gates, self._prices.lines, *self._windows, _STRATEGY)[0])

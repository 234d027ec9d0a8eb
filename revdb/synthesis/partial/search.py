"""Which methods are tried, in which order and for how long."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import count

from revdb.errors import LimitError
from revdb.layers.engine import Engine
from revdb.layers.partial.effort import Effort, Spent
from revdb.layers.partial.states import WIDEST_STATE, ends_of
from revdb.model.coupling import connected_parts, edges_of
from revdb.model.function import WIDEST
from revdb.model.gate_set import GateSet
from revdb.model.question import Answer, Question
from revdb.model.specification import Specification
from revdb.synthesis import choice
from revdb.synthesis.check import Found
from revdb.synthesis.partial.completions import fewest_toffolis
from revdb.synthesis.partial.layered import few_completions, through_layers
from revdb.synthesis.partial.meeting import Meeting
from revdb.synthesis.partial.moves import as_weight, moves_of, weighable
from revdb.synthesis.partial.record import Record
from revdb.synthesis.partial.start import widened, without_ancillas
from revdb.synthesis.partial.windows import Windows

_GC = ("gc",)
_LONGEST_FORMULA = 24  # gates
_FLAT_WEIGHTS = "N=1,C=1,T=2,T4=4,T5=8,T6=16,S=1,F=2"
_LARGE_COSET, _COSET_SECONDS = 100, 20
_FASTER = 8  # how much more effort each pass has than the one before

Stage = tuple[Callable[[Effort], None], float]  # a method, and its default effort in seconds of one core


def solved(engine: Engine, question: Question, known: Answer | None) -> Found:
    """Spend the default effort, or all the time that a limit gives."""
    search, work, stopped, hopeful = Search(engine, question), engine.work, None, False
    if known:
        search.record.resume(known)
    try:
        seconds = sum(seconds for _, seconds in search.stages() if seconds < math.inf)
        for passes in count():
            left = work.time_left()
            scale = 1 if left is None else min(_FASTER**passes, max(left * work.threads / seconds, 0.01))
            if not (hopeful := search.run(scale)) or left is None:
                break
        search.shorten()
    except LimitError as limit:
        stopped = limit
    if hopeful and not stopped:
        work.reporter.notice("The default effort ended without a proof; --time-limit SECONDS searches for longer")
    gates, placement = search.record.best
    return Found(gates, search.record.bounds(question.measures), placement, stopped)


class Search:
    """The methods, each of which improves one record."""

    def __init__(self, engine: Engine, question: Question) -> None:
        self._engine, self._question, self.record = engine, question, Record(question, engine.work)
        self._rows: list[int] = []  # that SAT formulas have needed

    @property
    def proven(self) -> bool:
        """Whether no circuit is better than the record's."""
        return self.record.settled(self._question.measures)

    def run(self, scale: float, endless: bool = True) -> bool:
        """Go through the stages with `scale` times their effort. Returns whether more effort might achieve more."""
        hopeful = False
        for method, seconds in self.stages(endless):
            if self.proven:
                return False
            try:
                method(Effort(self._engine.work, scale * seconds))
            except Spent:
                hopeful = True
        return hopeful and not self.proven

    def shorten(self) -> None:
        """Look briefly for fewer gates at the same measures."""
        measures, work = (*self._question.measures, "gc"), self._engine.work
        if "gc" not in self._question.measures and self.proven:
            with suppress(Spent):
                self._polish(Effort(work, 0.05))
            if self._question.lines <= WIDEST_STATE and weighable(measures, self._question.lines) == measures:
                with suppress(Spent):
                    self._meet(measures, Effort(work, 0.2))

    def stages(self, endless: bool = True) -> Iterator[Stage]:
        """On up to four lines the first measure is searched to the end, if `endless`."""
        question, lines = self._question, self._question.lines
        first, weighed = question.measures[0], weighable(question.measures, lines)
        alone = weighable((first,), lines)
        # Where a measure is no sum over moves, or leaves most moves without weight, one like it finds the circuits.
        guide = _GC if first == "depth" and not alone else ("qc_plain",) if len(alone) != 1 else alone
        if lines <= 4:
            yield partial(self._meet, guide), 1 if endless else 6
            if guide != _GC:
                yield self._meet_flatly, 0.5
            if endless:
                yield partial(self._finish, alone), math.inf
            if len(question.measures) > 1:
                yield partial(self._meet, weighed), 10
                yield self._polish, 1
            return
        by_gates, meets, five = guide == _GC, lines <= WIDEST_STATE, lines == 5
        stages: list[tuple[bool, Stage]] = [
            (meets, (partial(self._meet, _GC), 0.5)),
            (meets and not by_gates, (partial(self._meet, guide), 0.5)),
            (without_ancillas(question.specification).lines < lines, (self._narrow, 6)),
            (True, (self._count_up, 10 if by_gates and not five else 2)),
            (not by_gates, (self._smaller_gates, 2)),
            (meets and not by_gates, (self._meet_flatly, 3)),
            (True, (self._polish, 2)),
            (meets, (partial(self._meet, guide), 30 if by_gates and five else 4)),
            (by_gates and five, (self._count_up, 8)),
            (by_gates, (self._count_down, 3)),
            (meets and len(question.measures) > 1 and len(weighed) > 1, (partial(self._meet, weighed), 4)),
            (True, (self._polish, 1)),
        ]
        yield from (stage for wanted, stage in stages if wanted)

    @contextmanager
    def _meeting(self, gate_set: GateSet, measures: tuple[str, ...], effort: Effort, bound: int) -> Iterator[Meeting]:
        """A search for something lighter than the record has, which gets whatever is found."""
        question, room = self._question, self._engine.make_room(self._engine.work.room // 4)
        moves = moves_of(question.gate_set.gates(question.lines), question.lines, gate_set, measures)
        meeting = Meeting(question.specification, moves, effort, bound, self.record.least(measures, gate_set), room)
        try:
            yield meeting
        finally:
            if meeting.found:
                self.record.offer(*meeting.found)

    def _meet(self, measures: tuple[str, ...], effort: Effort) -> None:
        if not self.record.settled(measures):
            bound = as_weight(self.record.bounds(measures))
            with self._meeting(self._question.gate_set, measures, effort, bound) as meeting:
                try:
                    meeting.run()
                finally:
                    self.record.rule_out(measures, meeting.bound)

    def _meet_flatly(self, effort: Effort) -> None:
        """Under a quantum cost, layers fill with NOT and CNOT gates. Flatter weights reach more Toffoli gates."""
        with self._meeting(GateSet.parse(weights=_FLAT_WEIGHTS), ("weight",), effort, 0) as meeting:
            meeting.run()

    def _finish(self, measures: tuple[str, ...], effort: Effort) -> None:
        """Prove the first measure on up to four lines."""
        question = self._question
        if self.record.settled(measures[:1]):
            return
        joined = len(connected_parts(range(question.lines), edges_of(question.gate_set.coupling, question.lines))[0])
        if measures[0] == "toffoli_count" and joined == 4:
            self._fewest_toffolis()
            return
        goals = few_completions(question.specification) if joined == 4 else {}
        if len(goals) >= _LARGE_COSET and ends_of(question.specification).exact:
            with suppress(Spent):  # which mostly saves building the layers
                self._meet(measures, Effort(effort.work, _COSET_SECONDS))
        if goals:
            through_layers(self._engine, self.record, goals)
        else:
            self._meet(measures, effort)

    def _fewest_toffolis(self) -> None:
        question, measures = self._question, ("toffoli_count",)
        least, function = fewest_toffolis(question.specification, question.gate_set.base == "mct", self._engine.work)
        self.record.rule_out(measures, least)
        if not self.record.settled(measures):
            whole = choice.answer(self._engine, Question(Specification.of(function), question.gate_set, measures))
            self.record.offer(whole.circuit.gates, tuple(range(4)))
            if whole.stopped:
                raise whole.stopped

    def _narrow(self, effort: Effort) -> None:
        """Do without the ancillas and with gates of any size, and then split those gates over the ancillas."""
        question, gate_set = self._question, self._question.gate_set
        narrow, measures = without_ancillas(question.specification), question.measures[:1]
        gates = GateSet("mct", gate_set.negative, gate_set.swap, gate_set.fredkin)
        if measures == ("weight",) or (measures == _GC and gate_set.base == "nct"):
            prices = {"N": 1, "C": 1, "T": 1, "S": 1, "F": 1} | dict(gate_set.weights if measures != _GC else ())
            prices |= {f"T{size}": (2 * size - 5) * prices["T"] for size in range(4, narrow.lines + 1)}
            gates, measures = replace(gates, weights=tuple(sorted(prices.items()))), ("weight",)
        search = Search(self._engine, Question(narrow, gates, measures))
        try:
            if search.run(effort.seconds / sum(seconds for _, seconds in search.stages(False)), endless=False):
                raise Spent
        finally:
            for candidate in widened(search.record.best, question.specification, gate_set):
                self.record.offer(*candidate)

    def _polish(self, effort: Effort) -> None:
        gates, placement = self.record.best
        try:
            for cheaper in Windows(self._question, placement).cheaper(gates, effort):
                gates = cheaper
        finally:
            self.record.offer(gates, placement)

    def _satisfied(self, gates: int, effort: Effort, controls: int = WIDEST) -> bool:
        from revdb.synthesis.partial.sat import Formula

        question = self._question
        with self._engine.work.reporter.task(f"Asking a SAT solver for {gates} gates", 1):
            found = Formula(question.specification, question.gate_set, gates, controls, self._rows).solve(effort)
        if found:
            self.record.offer(*found)
        return found is not None

    def _count_up(self, effort: Effort) -> None:
        while not self.record.settled(_GC) and not self.proven:
            (gates,) = self.record.bounds(_GC)
            if not self._satisfied(gates, effort):
                self.record.rule_out(_GC, gates + 1)

    def _count_down(self, effort: Effort) -> None:
        """Finding a circuit with gates to spare is often easier than ruling out fewer."""
        while self.record.bounds(_GC)[0] < (gates := self.record.least(_GC) - 1) <= _LONGEST_FORMULA:
            if not self._satisfied(gates, effort):
                return

    def _smaller_gates(self, effort: Effort) -> None:
        """The shortest circuits that do without the largest gates are often cheaper."""
        (gates,), largest = self.record.bounds(_GC), max(len(gate.controls) for gate in self.record.best[0])
        for controls in range(largest - 1, 1, -1):
            while gates <= _LONGEST_FORMULA and not self._satisfied(gates, effort, controls):
                gates += 1

"""Counting and storing populations."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from itertools import chain
from typing import TYPE_CHECKING

from revdb.errors import RevdbError, TimeLimitError, Unanswerable
from revdb.jobs.population_writer import PopulationWriter, RowsMissing
from revdb.model.gate_set import Weights
from revdb.model.packing import MCT
from revdb.model.question import Answer, Asking, Minimize, Question
from revdb.model.specification import Reading
from revdb.model.tally import Tally
from revdb.populations.choice import Enumerator, check_measures, check_question, most_gates, packing_for
from revdb.resolve import Target
from revdb.results import Population
from revdb.runners.runner import Runner
from revdb.store import runs
from revdb.store.members import Members
from revdb.store.questions import Asked
from revdb.system.resources import format_size, free_disk
from revdb.workspace import Workspace

if TYPE_CHECKING:
    from revdb.populations.graph import Counted

_SIZING_SECONDS = 20  # how long a population that is already too large is still counted, to give its size
_MCT_BYTES, _BYTES, _BYTES_PER_GATE = 18, 10, 1.3  # of a circuit on disk, rounded up
_ATTEMPTS = 3  # at a population whose rows another process removes meanwhile


def enumerate_asking(
    minimize: Minimize | None,
    gate_set: str,
    coupling: str | None,
    weights: Weights | None,
    reading: Reading,
    by_gates: bool,
) -> Asking:
    """Read the options of these names. The measure is gc by default, or the weight unless `by_gates` were asked."""
    default = "weight" if weights is not None and not by_gates else "gc"
    return Asking.parse(default if minimize is None else minimize, gate_set, coupling, weights, reading)


@dataclass(frozen=True)
class Request:
    """Which populations to compute, and which of their circuits to store."""

    gates: int | None = None
    extra: int = 0
    count_only: bool = False
    max_qc: int | None = None
    keep: str = "all"
    time_limit: float | None = None
    asking: Asking = field(default_factory=lambda: Asking(measures=("gc",)))

    def __post_init__(self) -> None:
        if self.keep not in ("all", "best"):
            raise RevdbError(f"keep must be 'all' or 'best', not {self.keep!r}")
        if self.gates is not None and self.extra:
            raise RevdbError("give --gates or --extra, not both")
        if self.count_only and self.filtered:
            raise RevdbError("--count-only stores no circuits, so it cannot go with --max-qc or --keep best")
        if self.extra < 0 or not 0 <= (self.max_qc or 0) < 2**31:
            raise RevdbError("--extra and --max-qc must be 0 or more, and of a sensible size")
        check_measures(self.asking.measures)
        if self.asking.measures != ("gc",) and (self.gates is not None or self.extra):
            raise RevdbError(
                f"--minimize {self.asking.measures[0]} lists circuits of any length, "
                "so it cannot go with --gates or --extra"
            )

    @property
    def parameters(self) -> dict[str, object]:
        """The options that are no part of the question."""
        return {option.name: getattr(self, option.name) for option in fields(self) if option.name != "asking"}

    @property
    def filtered(self) -> bool:
        """Whether only the cheap end is stored."""
        return self.max_qc is not None or self.keep == "best"

    def cap(self, tally: Tally) -> int | None:
        """The greatest cost to store of a population with this tally."""
        caps = [self.max_qc, tally.least if self.keep == "best" else None]
        return min((cap for cap in caps if cap is not None), default=None)

    def costs(self, name: str, question: Question, least: int) -> range:
        """The values of the measure that are asked of a function whose least is `least`."""
        if self.gates is not None and self.gates < least:
            raise Unanswerable(f"{name} has no circuit of {self.gates} gates; its least gate count is {least}")
        if self.gates is None and question.measures == ("gc",) and least + self.extra > (most := most_gates(question)):
            raise Unanswerable(
                f"{name} needs {least} gates and populations reach {most}, so --extra can be at most {most - least}"
            )
        return range(least, least + self.extra + 1) if self.gates is None else range(self.gates, self.gates + 1)


class Enumeration:
    """Enumerates populations for the members of one class, with one search."""

    def __init__(self, workspace: Workspace, runner: Runner, members: Sequence[Target], request: Request) -> None:
        self._workspace, self._runner, self._members, self._request = workspace, runner, members, request
        self._question = request.asking.about(members[0].specification)
        self._by_gates = self._question.measures == ("gc",)
        self._least: int | None = None
        self.searched = False

    def run(self, record_repeats: bool = True) -> list[Population]:
        """The populations asked for, by gate count and then member. The last may be incomplete."""
        file, request, question, name = self._workspace.file, self._request, self._question, self._members[0].name
        check_question(question)
        if not 0 <= (gates := request.extra if request.gates is None else request.gates) <= most_gates(question):
            raise RevdbError(f"populations are computed for 0 to {most_gates(question)} gates, not {gates}")
        file.prepare()
        with file.read() as connection:
            self._least = runs.known_least(connection, Asked.of(question))
        if self._least is None:
            answer = self._solve()
            if isinstance(answer.stopped, TimeLimitError):
                bound = (
                    f"{answer.lower_bound} gates" if self._by_gates else f"{question.measures[0]} {answer.lower_bound}"
                )
                self._workspace.reporter.notice(f"{name} needs at least {bound}; {answer.stopped}")
                gates = answer.lower_bound if request.gates is None else request.gates
                return self._writer(gates if self._by_gates else None).finish(None, False, request.max_qc)
            if answer.stopped:
                raise answer.stopped
            if not answer.proven:
                raise Unanswerable(
                    f"the least {question.measures[0]} of {name} is between {answer.lower_bound} and {answer.cost}, "
                    "and proving it is out of reach, so its circuits cannot be listed"
                )
            self._least = answer.cost
        found: list[Population] = []
        costs = request.costs(name, question, self._least)
        for cost in costs:
            known = self._from_database(cost, record_repeats)
            if not known and cost < costs[-1]:
                with suppress(TimeLimitError):  # the search will report it
                    self._runner.check_memory(question, costs[-1])
            found += known or self.search(cost)
            if not found[-1].complete:
                break
        if found[-1].complete and not found[-1].circuits and not self._by_gates:
            self._workspace.reporter.notice(f"Every cheapest circuit of {name} has two equal gates side by side")
        return found

    def _solve(self) -> Answer:
        """The least value of the measure, or a bound on it."""
        self.searched = True
        for _, answer in self._runner.answers([(self._question, None)]):
            if isinstance(answer, RevdbError):
                raise answer
            return answer
        raise TimeLimitError("the time limit was reached (--time-limit)")

    def _title(self, cost: int) -> str:
        return f"{self._members[0].name} at " + (
            f"{cost} gates" if self._by_gates else f"{self._question.measures[0]} {cost}"
        )

    def _writer(self, cost: int | None) -> PopulationWriter:
        request = self._request
        run = runs.Run("enumerate", "", request.parameters, cost=cost, least_gc=self._least if self._by_gates else None)
        run.count_only, run.filtered, run.max_qc = request.count_only, request.filtered, request.max_qc
        return PopulationWriter(self._workspace, self._members, self._question, run)

    def _from_database(self, cost: int, record: bool) -> list[Population] | None:
        """The answer, if every member's population is counted and its wanted circuits are stored."""
        tallies, count_only = [], self._request.count_only
        with self._workspace.file.read() as connection:
            for member in self._members:
                question = self._request.asking.about(member.specification)
                tally = runs.known_tally(connection, member.name, Asked.of(question), cost)
                if tally is None:
                    return None
                cap = self._request.cap(tally)
                if not count_only and not Members(member.name, question, cost).holds(connection, tally, cap):
                    return None
                tallies.append(tally)
        with suppress(RowsMissing):
            return self._writer(cost).repeat(tallies[0], cap, 0 if count_only else tallies[0].total(cap), record)
        return None

    def search(self, cost: int) -> list[Population]:
        """Compute one population, whatever the database holds."""
        self.searched = True
        for _ in range(_ATTEMPTS - 1):
            try:
                return self._workspace.engine.healing(lambda: self._search(cost))
            except RowsMissing:
                self._workspace.reporter.notice(
                    f"Circuits of {self._title(cost)} were removed meanwhile; storing them again"
                )
        return self._workspace.engine.healing(lambda: self._search(cost))

    def _search(self, cost: int) -> list[Population]:
        request, work = self._request, self._workspace.work
        writer, tally, complete = self._writer(cost), Tally(), False
        # A listing that is cut short records what it stored; a count records what it counted.
        counted = tally if request.count_only or request.keep == "best" else None
        search, batches = None, list["Counted"]()
        try:
            search = self._runner.population(self._question, cost)
            rest = self._count(search, cost, tally, batches)
            if counted is None:
                self._list(search, chain(batches, rest), cost, tally, writer)
            complete = True
        except TimeLimitError as limit:
            self._workspace.reporter.notice(f"{self._title(cost)} is incomplete: {limit}")
        except KeyboardInterrupt:
            with suppress(RevdbError):
                writer.abandon(counted)
            raise
        if search and request.keep == "best":  # they are few, and only now is it known which they are
            with work.time_limit(None):
                self._list(search, iter(batches), cost, tally, writer)
        return writer.finish(tally if complete else counted, complete, request.cap(tally))

    def _count(self, search: Enumerator, cost: int, tally: Tally, batches: "list[Counted]") -> "Iterator[Counted]":
        """Count into `tally`, keeping in `batches` what must be listed, and refuse what the disk cannot hold.

        Under a time limit, counting ahead stops halfway, so that there is time to store what it found.
        The batches still to come are returned, to be counted as they are listed.
        """
        request, work, name = self._request, self._workspace.work, self._members[0].name
        with self._workspace.file.read() as connection:
            present = Tally() if request.count_only else Members(name, self._question, cost).counted(connection)
        free, halfway, done = free_disk(self._workspace.file.path), (work.time_left() or 0) / 2, 0.0
        mct = packing_for(self._question) == MCT

        def size() -> int:
            cap = request.cap(tally)
            each = _MCT_BYTES if mct else _BYTES + _BYTES_PER_GATE * max(tally.lengths, default=0)
            return int(each * (len(self._members) * tally.total(cap) - present.total(cap)))

        def counting() -> "Iterator[Counted]":
            nonlocal done
            over_since = None
            for batch, share in search.count():
                tally.add(batch.tally)
                done += share
                if not request.count_only and request.keep == "all" and size() > free:
                    over_since = over_since or time.monotonic()
                    if time.monotonic() - over_since > _SIZING_SECONDS or work.time_left() is not None:
                        raise self._too_large(cost, f"more than {tally.total(request.max_qc):,}", size(), free)
                else:
                    yield batch
            if not request.count_only and size() > free:
                raise self._too_large(cost, f"{tally.total(request.cap(tally)):,}", size(), free)

        stream = counting()
        with self._workspace.reporter.task(f"Counting {self._title(cost)}", 1) as advance:
            shown = 0.0
            for batch in stream:
                if not request.count_only and batch.tally.total(request.cap(tally)):
                    batches.append(batch)
                advance(done - shown)
                shown, left = done, work.time_left()
                if left is not None and left < halfway and not request.count_only and request.keep == "all":
                    break
        return stream

    def _too_large(self, cost: int, circuits: str, size: int, free: int) -> RevdbError:
        kind = f"{cost} gates" if self._by_gates else f"{self._question.measures[0]} {cost}"
        return Unanswerable(
            f"{self._members[0].name} has {circuits} circuits of {kind} to store, "
            f"which need {format_size(size)}, and the disk has {format_size(free)} free; "
            "use --count-only, --max-qc or --keep best"
        )

    def _list(
        self, search: Enumerator, batches: "Iterator[Counted]", cost: int, tally: Tally, writer: PopulationWriter
    ) -> None:
        cap = self._request.cap(tally)
        with self._workspace.reporter.task(f"Storing {self._title(cost)}", tally.total(cap)) as advance:
            for packed in search.circuits((batch for batch in batches if batch.tally.total(cap)), cap):
                writer.add(packed)
                advance(packed.size)

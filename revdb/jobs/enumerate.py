"""Counting and storing populations."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import chain

from revdb.errors import RevdbError, TimeLimitError, Unanswerable
from revdb.model.question import Question
from revdb.model.tally import Tally
from revdb.populations.search import MAX_GATES, Counted, check_length
from revdb.populations.writer import PopulationWriter
from revdb.resolve import Target
from revdb.results import Population
from revdb.runners.runner import Enumerator, Runner
from revdb.store import runs
from revdb.store.circuits import BYTES_PER_CIRCUIT
from revdb.system.resources import format_size, free_disk
from revdb.workspace import Workspace

_SIZING_SECONDS = 20  # how long a population that is already too large is still counted, to give its size


@dataclass(frozen=True)
class Request:
    """Which populations to compute, and which of their circuits to store."""

    gates: int | None = None
    extra: int = 0
    count_only: bool = False
    max_qc: int | None = None
    keep: str = "all"
    time_limit: float | None = None

    def __post_init__(self) -> None:
        if self.keep not in ("all", "best"):
            raise RevdbError(f"keep must be 'all' or 'best', not {self.keep!r}")
        if self.gates is not None and self.extra:
            raise RevdbError("give --gates or --extra, not both")
        if self.count_only and self.filtered:
            raise RevdbError("--count-only stores no circuits, so it cannot go with --max-qc or --keep best")
        if self.extra < 0 or not 0 <= (self.max_qc or 0) < 2**31:
            raise RevdbError("--extra and --max-qc must be 0 or more, and of a sensible size")
        check_length(self.extra if self.gates is None else self.gates)

    @property
    def filtered(self) -> bool:
        """Whether only the cheap end is stored."""
        return self.max_qc is not None or self.keep == "best"

    def cap(self, tally: Tally) -> int | None:
        """The greatest cost to store of a population with this tally."""
        caps = [self.max_qc, min(tally.counts, default=None) if self.keep == "best" else None]
        return min((cap for cap in caps if cap is not None), default=None)

    def lengths(self, name: str, least: int) -> range:
        """The gate counts asked of a function whose least is `least`."""
        if self.gates is not None and self.gates < least:
            raise Unanswerable(f"{name} has no circuit of {self.gates} gates; its least gate count is {least}")
        if self.gates is None and least + self.extra > MAX_GATES:
            raise Unanswerable(
                f"{name} needs {least} gates and populations reach {MAX_GATES}, "
                f"so --extra can be at most {MAX_GATES - least}"
            )
        return range(least, least + self.extra + 1) if self.gates is None else range(self.gates, self.gates + 1)


class Enumeration:
    """Enumerates populations for the members of one class, with one search."""

    def __init__(self, workspace: Workspace, runner: Runner, members: Sequence[Target], request: Request) -> None:
        self._workspace, self._runner, self._members, self._request = workspace, runner, members, request
        self._least: int | None = None
        self.searched = False

    def run(self, record_repeats: bool = True) -> list[Population]:
        """The populations asked for, by gate count and then member. The last may be incomplete."""
        file, request, target = self._workspace.file, self._request, self._members[0]
        file.prepare()
        with file.read() as connection:
            self._least = runs.known_least_gc(connection, target.function)
        if self._least is None:
            self.searched = True
            outcomes = list(self._runner.answers([(Question(target.specification, measures=("gc",)), None)]))
            shortest = outcomes[0][1] if outcomes else TimeLimitError("the time limit was reached (--time-limit)")
            if isinstance(shortest, RevdbError):
                raise shortest
            if isinstance(shortest.stopped, TimeLimitError):
                self._workspace.reporter.notice(
                    f"{target.name} needs at least {shortest.lower_bound} gates; {shortest.stopped}"
                )
                gates = shortest.lower_bound if request.gates is None else request.gates
                return self._writer(gates).finish(None, False, request.max_qc)
            if shortest.stopped:
                raise shortest.stopped
            self._least = shortest.cost
        found: list[Population] = []
        lengths = request.lengths(target.name, self._least)
        for gates in lengths:
            known = self._from_database(gates, record_repeats)
            if not known and gates < lengths[-1]:
                with suppress(TimeLimitError):  # the search will report it
                    self._runner.check_memory(target.function.lines, lengths[-1])
            found += known or self.search(gates)
            if not found[-1].complete:
                break
        return found

    def _writer(self, gates: int) -> PopulationWriter:
        request = self._request
        run = runs.Run("enumerate", "", asdict(request), gc=gates, least_gc=self._least)
        run.count_only, run.filtered, run.max_qc = request.count_only, request.filtered, request.max_qc
        return PopulationWriter(self._workspace, self._members, run)

    def _from_database(self, gates: int, record: bool) -> list[Population] | None:
        """The answer, if every member's population is counted and its wanted circuits are stored."""
        tallies, count_only = [], self._request.count_only
        with self._workspace.file.read() as connection:
            for member in self._members:
                tally = runs.known_tally(connection, member.name, gates)
                if tally is None:
                    return None
                cap = self._request.cap(tally)
                if not count_only and runs.stored_costs(connection, member.name, gates).up_to(cap) != tally.up_to(cap):
                    return None
                tallies.append(tally)
        return self._writer(gates).repeat(tallies[0], cap, 0 if count_only else tallies[0].total(cap), record)

    def search(self, gates: int) -> list[Population]:
        """Compute one population, whatever the database holds."""
        self.searched = True
        return self._workspace.engine.healing(lambda: self._search(gates))

    def _search(self, gates: int) -> list[Population]:
        request, work = self._request, self._workspace.work
        writer, tally, complete = self._writer(gates), Tally(), False
        # A listing that is cut short records what it stored; a count records what it counted.
        counted = tally if request.count_only or request.keep == "best" else None
        search, batches = None, list[Counted]()
        try:
            search = self._runner.population(self._members[0].function, gates)
            rest = self._count(search, gates, tally, batches)
            if counted is None:
                self._list(search, chain(batches, rest), gates, tally, writer)
            complete = True
        except TimeLimitError as limit:
            self._workspace.reporter.notice(f"{self._members[0].name} at {gates} gates is incomplete: {limit}")
        except KeyboardInterrupt:
            with suppress(RevdbError):
                writer.abandon(counted)
            raise
        if search and request.keep == "best":  # they are few, and only now is it known which they are
            with work.time_limit(None):
                self._list(search, iter(batches), gates, tally, writer)
        return writer.finish(tally if complete else counted, complete, request.cap(tally))

    def _count(self, search: Enumerator, gates: int, tally: Tally, batches: list[Counted]) -> Iterator[Counted]:
        """Count into `tally`, keeping in `batches` what must be listed, and refuse what the disk cannot hold.

        Under a time limit, counting ahead stops halfway, so that there is time to store what it found.
        The batches still to come are returned, to be counted as they are listed.
        """
        request, work, name = self._request, self._workspace.work, self._members[0].name
        with self._workspace.file.read() as connection:
            present = Tally() if request.count_only else runs.stored_costs(connection, name, gates)
        free, halfway, done = free_disk(self._workspace.file.path), (work.time_left() or 0) / 2, 0.0

        def size() -> int:
            cap = request.cap(tally)
            return BYTES_PER_CIRCUIT * (len(self._members) * tally.total(cap) - present.total(cap))

        def counting() -> Iterator[Counted]:
            nonlocal done
            over_since = None
            for batch, share in search.count():
                tally.add(batch.tally)
                done += share
                if not request.count_only and request.keep == "all" and size() > free:
                    over_since = over_since or time.monotonic()
                    if time.monotonic() - over_since > _SIZING_SECONDS or work.time_left() is not None:
                        raise self._too_large(gates, f"more than {tally.total(request.max_qc):,}", size(), free)
                else:
                    yield batch
            if not request.count_only and size() > free:
                raise self._too_large(gates, f"{tally.total(request.cap(tally)):,}", size(), free)

        stream = counting()
        with self._workspace.reporter.task(f"Counting {name} at {gates} gates", 1) as advance:
            shown = 0.0
            for batch in stream:
                if not request.count_only and batch.tally.total(request.cap(tally)):
                    batches.append(batch)
                advance(done - shown)
                shown, left = done, work.time_left()
                if left is not None and left < halfway and not request.count_only and request.keep == "all":
                    break
        return stream

    def _too_large(self, gates: int, circuits: str, size: int, free: int) -> RevdbError:
        return Unanswerable(
            f"{self._members[0].name} has {circuits} circuits of {gates} gates to store, "
            f"which need {format_size(size)}, and the disk has {format_size(free)} free; "
            "use --count-only, --max-qc or --keep best"
        )

    def _list(
        self, search: Enumerator, batches: Iterator[Counted], gates: int, tally: Tally, writer: PopulationWriter
    ) -> None:
        cap = self._request.cap(tally)
        with self._workspace.reporter.task(
            f"Storing {self._members[0].name} at {gates} gates", tally.total(cap)
        ) as advance:
            for packed in search.circuits((batch for batch in batches if batch.tally.total(cap)), cap):
                writer.add(packed)
                advance(packed.shape[1])

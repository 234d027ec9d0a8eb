"""Storing one population in batches, for every member of a class that asked for it."""

import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING, Any

from revdb.errors import RevdbError
from revdb.model.circuit import Circuit
from revdb.model.function import Function
from revdb.model.packing import CODES, GATES
from revdb.model.question import Question
from revdb.model.symmetry import Symmetry, symmetry_between
from revdb.model.tally import Tally
from revdb.resolve import Target
from revdb.results import Population
from revdb.store import functions, runs
from revdb.store.members import Members
from revdb.store.questions import Asked, placed, save_specifications
from revdb.store.sql import ROW_GROUP, Connection
from revdb.synthesis.check import fault_in
from revdb.workspace import Workspace

if TYPE_CHECKING:
    from revdb.populations.packed import Packed

BATCH_ROWS = 8 * ROW_GROUP
_FLUSH_SECONDS = 20  # a slow listing still saves as it goes

Columns = dict[str, Any]


class RowsMissing(RevdbError):
    """A run could not be completed, as rows that it counted on are not in the database."""


def _symmetry(source: Question, target: Question) -> Symmetry:
    if source == target:
        return Symmetry(tuple(range(source.lines)), False)
    first, second = (Function(question.specification.values) for question in (source, target))
    return symmetry_between(first, second, source.gate_set)


class PopulationWriter:
    """Takes circuits for the first member. Each batch is one transaction with the runs' records.

    The runs stay incomplete until `finish`, so a kill leaves whole batches that are marked as partial.
    """

    def __init__(self, workspace: Workspace, members: Sequence[Target], question: Question, template: runs.Run) -> None:
        self._workspace, self._members = workspace, members
        self._questions = [replace(question, specification=member.specification) for member in members]
        self._symmetries = [_symmetry(question, own) for own in self._questions]
        named = list(zip(members, self._questions, strict=True))
        self._runs = [replace(template, function=member.name, asked=Asked.of(own)) for member, own in named]
        self._rows = [Members(member.name, own, template.cost, member.given) for member, own in named]
        self._waiting: list[Packed] = []
        self._flushed, self._writing = time.monotonic(), False
        self.listed = Tally()  # of what is stored

    def _rows_waiting(self) -> int:
        return sum(part.size for part in self._waiting)

    def add(self, packed: "Packed") -> None:
        """Store circuits, now or with the next batch."""
        self._waiting.append(packed)
        if self._rows_waiting() >= BATCH_ROWS or time.monotonic() - self._flushed > _FLUSH_SECONDS:
            self._write(None, False)

    def finish(self, tally: Tally | None, complete: bool, max_qc: int | None) -> list[Population]:
        """Store the rest and close the runs. Without a `tally`, they record what was listed."""
        self._runs = [replace(run, max_qc=max_qc) for run in self._runs]
        while self._rows_waiting() > BATCH_ROWS:
            self._write(None, False)
        self._write(tally, complete, expected=complete and not self._runs[0].count_only)
        return self._results(self.listed.total())

    def repeat(self, tally: Tally, max_qc: int | None, stored: int, record: bool) -> list[Population]:
        """Answer with what an earlier run found; `record` makes that a run too."""
        self._runs = [replace(self._record(number, tally, True), max_qc=max_qc) for number in range(len(self._runs))]
        if record:
            self._write(tally, True)
        return self._results(stored)

    def abandon(self, tally: Tally | None) -> None:
        """Record an interrupted run without waiting for another batch.

        A write that was interrupted may have been committed or not. Either way the database has a true record.
        """
        if not self._writing:
            self._waiting = []
            self._write(tally, False)

    def _results(self, stored: int) -> list[Population]:
        found = []
        for question, run in zip(self._questions, self._runs, strict=True):
            tally, asked = run.tally or Tally(), Asked.of(question)
            found.append(
                Population(
                    function=run.function,
                    gc=run.gc or 0,
                    histogram=tally.counts,
                    best=self._best(question, run, tally),
                    complete=run.complete,
                    stored=stored,
                    filtered=bool(run.filtered),
                    seconds=run.seconds,
                    gate_set=asked.gate_set,
                    coupling=asked.coupling,
                    weights=asked.weights,
                    minimize=asked.objective,
                    cost=run.cost,
                    lengths=tally.lengths,
                )
            )
        return found

    def _best(self, question: Question, run: runs.Run, tally: Tally) -> Circuit | None:
        if tally.best is None:
            return None
        circuit = placed(question.specification, [GATES[code] for code in tally.best])
        if fault_in(circuit, question, ()) or (circuit.qc, *question.costs(circuit)) != (tally.least, run.cost):
            raise AssertionError(f"{circuit} fails its check as the best circuit of {run.function}")
        return circuit

    def _next_batch(self) -> "list[Packed]":
        """Up to `BATCH_ROWS` of the waiting circuits, in one array for each length."""
        batch, room, waiting, self._waiting = [], BATCH_ROWS, self._waiting, []
        for _, (first, *others) in groupby(waiting, key=lambda part: part.gates):
            joined = first.joined(others)
            batch += [joined._replace(words=joined.words[:, :room])] * (room > 0)
            self._waiting += [joined.only(slice(room, None))] * (joined.size > room)
            room = max(room - joined.size, 0)
        return batch

    def _write(self, tally: Tally | None, complete: bool, expected: bool = False) -> None:
        batch, listed = self._next_batch(), Tally(dict(self.listed.cells), self.listed.best)
        first = self._columns(batch, 0)
        for packed, columns in zip(batch, first, strict=True):
            listed.add(packed.tally(columns["qc"]))
        if expected and tally and listed.cells != tally.up_to(self._runs[0].max_qc):
            raise AssertionError("the circuits listed are not those counted")
        records = [self._record(number, tally or listed, complete) for number in range(len(self._members))]
        if self._runs[0].id:
            self._workspace.file.let_readers_in()
        self._writing = True
        with self._workspace.file.write() as connection:
            self._store(connection, records, batch, first)
        self._runs, self.listed, self._flushed, self._writing = records, listed, time.monotonic(), False

    def _record(self, number: int, tally: Tally, complete: bool) -> runs.Run:
        run, best = self._runs[number], tally.best
        if best is not None:
            best = tuple(CODES[gate] for gate in self._symmetries[number].gates([GATES[code] for code in best]))
        return replace(run, tally=Tally(tally.cells, best), complete=complete)

    def _store(
        self, connection: Connection, records: list[runs.Run], batch: "list[Packed]", first: list[Columns]
    ) -> None:
        """A run becomes complete only here, in the transaction that has counted its rows."""
        functions.register(connection, [member.row() for member in self._members])
        save_specifications(connection, self._questions)
        runs.assign_ids(connection, records)
        for number, (rows, record) in enumerate(zip(self._rows, records, strict=True)):
            for columns in self._columns(batch, number) if number else first:
                record.added += rows.append(connection, columns, record.id)
            if record.complete and not record.count_only and not rows.holds(connection, record.tally, record.max_qc):
                raise RowsMissing(f"the stored circuits of {record.function} are not those counted; run `revdb check`")
            record.seconds = time.time() - record.started
        runs.save(connection, records)

    def _columns(self, batch: "list[Packed]", number: int) -> list[Columns]:
        """One member's circuits with their measures. Every one is simulated."""
        specification = self._questions[number].specification
        return [packed.under(self._symmetries[number]).checked(specification) for packed in batch]

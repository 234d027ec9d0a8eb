"""Storing one population in batches, for every member of a class that asked for it."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from revdb.kernels.jit import I32, U64
from revdb.layers.arrays import wide_key
from revdb.model.circuit import Circuit
from revdb.model.gate import GATE_CODES, NCT_GATES
from revdb.model.packing import unpack_codes
from revdb.model.symmetry import symmetry_between
from revdb.model.tally import Tally
from revdb.populations.packed import measured, under_symmetry
from revdb.resolve import Target
from revdb.results import Population
from revdb.store import circuits, functions, runs
from revdb.store.sql import ROW_GROUP, Connection
from revdb.workspace import Workspace

BATCH_ROWS = 8 * ROW_GROUP
_FLUSH_SECONDS = 20  # a slow listing still saves as it goes


class PopulationWriter:
    """Takes circuits of the first member's function. Each batch is one transaction with the runs' records.

    The runs stay incomplete until `finish`, so a kill leaves whole batches that are marked as partial.
    """

    def __init__(self, workspace: Workspace, members: Sequence[Target], template: runs.Run) -> None:
        self._workspace, self._members, self._gates = workspace, members, template.gc or 0
        self._symmetries = [symmetry_between(members[0].function, member.function) for member in members]
        self._runs = [replace(template, function=member.name) for member in members]
        self._waiting: list[U64] = []
        self._flushed = time.monotonic()
        self.listed = Tally()  # of what is stored

    def add(self, packed: U64) -> None:
        """Store circuits, now or with the next batch."""
        self._waiting.append(packed)
        if (
            sum(part.shape[1] for part in self._waiting) >= BATCH_ROWS
            or time.monotonic() - self._flushed > _FLUSH_SECONDS
        ):
            self._write(None, False)

    def finish(self, tally: Tally | None, complete: bool, max_qc: int | None) -> list[Population]:
        """Store the rest and close the runs. Without a `tally`, they record what was listed."""
        self._runs = [replace(run, max_qc=max_qc) for run in self._runs]
        while sum(part.shape[1] for part in self._waiting) > BATCH_ROWS:
            self._write(None, False)
        self._write(tally, complete, expected=complete and not self._runs[0].count_only)
        return self._results(self.listed.total())

    def repeat(self, tally: Tally, max_qc: int | None, stored: int, record: bool) -> list[Population]:
        """Answer with what an earlier run found; `record` makes that a run too."""
        self._runs = [replace(self._record(number, tally, True), max_qc=max_qc) for number in range(len(self._runs))]
        if record:
            self._write(tally, True)
        return self._results(stored)

    def _results(self, stored: int) -> list[Population]:
        return [
            Population(
                function=member.name,
                gc=self._gates,
                histogram=run.tally.up_to(None) if run.tally else {},
                best=self._best(member, run.tally),
                complete=run.complete,
                stored=stored,
                filtered=bool(run.filtered),
                seconds=run.seconds,
            )
            for member, run in zip(self._members, self._runs, strict=True)
        ]

    def abandon(self, tally: Tally | None) -> None:
        """Record an interrupted run without waiting for another batch."""
        self._waiting = []
        self._write(tally, False)

    def _best(self, member: Target, tally: Tally | None) -> Circuit | None:
        if tally is None or tally.best is None:
            return None
        circuit = Circuit(member.function.lines, tuple(NCT_GATES[code] for code in tally.best))
        if circuit.function != member.function or circuit.qc != min(tally.counts):
            raise AssertionError(f"{circuit} fails its check as the best circuit of {member.name}")
        return circuit

    def _write(self, tally: Tally | None, complete: bool, expected: bool = False) -> None:
        waiting = np.concatenate(self._waiting or [np.empty((2, 0), np.uint64)], axis=1)
        packed, self._waiting = waiting[:, :BATCH_ROWS], [waiting[:, BATCH_ROWS:].copy()]
        listed, columns = Tally(dict(self.listed.counts), self.listed.best), self._columns(packed, 0)
        if packed.size:
            costs, counts = np.unique(columns["qc"], return_counts=True)
            head, tail = packed[:, columns["qc"].argmin()].tolist()
            listed.add(
                Tally(dict(zip(costs.tolist(), counts.tolist(), strict=True)), unpack_codes(head, tail, self._gates))
            )
        if expected and tally and listed.counts != tally.up_to(self._runs[0].max_qc):
            raise AssertionError("the circuits listed are not those counted")
        records = [self._record(number, tally or listed, complete) for number in range(len(self._members))]
        if self._runs[0].id:
            self._workspace.file.let_readers_in()
        with self._workspace.file.write() as connection:
            self._store(connection, records, packed, columns)
        self._runs, self.listed, self._flushed = records, listed, time.monotonic()

    def _record(self, number: int, tally: Tally, complete: bool) -> runs.Run:
        run, best = self._runs[number], tally.best
        if best is not None:
            best = tuple(GATE_CODES[g] for g in self._symmetries[number].gates([NCT_GATES[code] for code in best]))
        return replace(run, tally=Tally(tally.counts, best), complete=complete)

    def _store(
        self, connection: Connection, records: list[runs.Run], packed: U64, columns: dict[str, I32 | U64]
    ) -> None:
        functions.register(connection, [member.row() for member in self._members])
        runs.assign_ids(connection, records)
        for number, (member, record) in enumerate(zip(self._members, records, strict=True)):
            if packed.size:
                own = self._columns(packed, number) if number else columns
                record.added += circuits.append_population(connection, own, member.name, member.function.key, record.id)
            record.seconds = time.time() - record.started
        runs.save(connection, records)

    def _columns(self, packed: U64, number: int) -> dict[str, I32 | U64]:
        """One member's circuits with their measures. Every one is simulated."""
        if not packed.size:
            return {}
        packed, member = under_symmetry(packed, self._gates, self._symmetries[number]), self._members[number]
        measures, right = measured(packed, self._gates, np.array([wide_key(member.function)]))
        if not right.all():
            raise AssertionError(f"a listed circuit does not compute {member.name}")
        return {**measures, "slack": circuits.slack(measures), "head": packed[0], "tail": packed[1]}

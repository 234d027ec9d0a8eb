"""The record of searches: `runs` and their histograms."""

import json
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

from revdb.errors import RevdbError
from revdb.model.function import Function
from revdb.model.gate import GATE_CODES, NCT_GATES
from revdb.model.notation import format_gates, parse_gates
from revdb.model.tally import Tally
from revdb.store import circuits
from revdb.store.questions import Asked
from revdb.store.sql import Connection, insert_rows, literal, one


@dataclass
class Run:
    """A row of `runs`, with its histogram. `save` gives it an id."""

    command: str
    function: str
    parameters: Mapping[str, object]
    started: float = field(default_factory=time.time)
    seconds: float = 0
    complete: bool = False
    added: int = 0
    gc: int | None = None
    least_gc: int | None = None
    count_only: bool | None = None
    filtered: bool | None = None
    max_qc: int | None = None
    tally: Tally | None = None
    id: int = 0
    asked: Asked | None = None

    def row(self) -> tuple[object, ...]:
        """The values in the table's order."""
        started = datetime.fromtimestamp(self.started, UTC).replace(tzinfo=None)
        tally, figures = self.tally, (None,) * 4
        counts = tally.counts if tally else {}
        best = None if tally is None or tally.best is None else format_gates([NCT_GATES[code] for code in tally.best])
        return (
            *(self.id, self.command, self.function, json.dumps(self.parameters), started, self.seconds),
            *(self.complete, self.added, self.gc, self.least_gc, self.count_only, self.filtered, self.max_qc),
            *((tally.total(), min(counts, default=None), max(counts, default=None), best) if tally else figures),
        )


def assign_ids(connection: Connection, runs: Sequence[Run]) -> None:
    """Give an id to those that have none. The others must still be in the database."""
    if known := [run.id for run in runs if run.id]:
        (present,) = one(connection, f"SELECT count(*) FROM runs WHERE id IN ({', '.join(map(str, known))})")
        if present != len(known):
            raise RevdbError("this run was removed from the database while it was working; start it again")
    new = [run for run in runs if not run.id]
    for id_, run in enumerate(new, circuits.take_ids(connection, "next_run", len(new))):
        run.id = id_


def save(connection: Connection, runs: Sequence[Run]) -> None:
    """Write runs that have ids, in place of what was written of them before."""
    ids = ", ".join(str(run.id) for run in runs)
    connection.execute(f"DELETE FROM runs WHERE id IN ({ids}); DELETE FROM run_costs WHERE run_id IN ({ids})")
    insert(connection, runs)


def insert(connection: Connection, runs: Sequence[Run]) -> None:
    """Write new runs that have ids."""
    insert_rows(connection, "runs", [run.row() for run in runs if not run.asked or run.asked.standard])
    others = [(*run.row(), run.gc, *run.asked) for run in runs if run.asked and not run.asked.standard]
    insert_rows(connection, "revdb_runs", others)
    costs = [(run.id, *item) for run in runs if run.tally for item in run.tally.up_to(None).items()]
    insert_rows(connection, "run_costs", costs)


def known_least_gc(connection: Connection, function: Function) -> int | None:
    """The function's least gate count, if a run has proven it."""
    (least,) = one(
        connection,
        f"""SELECT min(least) FROM (
            SELECT least_gc AS least FROM runs JOIN functions ON name = function WHERE key = {function.key}::UBIGINT
            UNION ALL
            SELECT cost FROM minima
            WHERE key = {function.key}::UBIGINT AND objective = 'gc' AND proven AND NOT free_outputs
        )""",
    )
    return None if least is None else int(least)


def known_tally(connection: Connection, name: str, gates: int) -> Tally | None:
    """The tally of a population that some run has counted completely."""
    which = f"function = {literal(name)} AND gc = {gates} AND complete"
    for id_, best in connection.execute(f"SELECT id, best FROM runs WHERE {which} LIMIT 1").fetchall():
        counts = dict(connection.execute(f"SELECT qc, circuits FROM run_costs WHERE run_id = {id_}").fetchall())
        return Tally(counts, None if best is None else tuple(GATE_CODES[gate] for gate in parse_gates(best)))
    return None


def stored_costs(connection: Connection, name: str, gates: int) -> Tally:
    """The members of a population that are rows of `circuits`, counted by cost."""
    which = f"function = {literal(name)} AND gc = {gates}"
    return Tally(
        dict(connection.execute(f"SELECT qc, count(*) FROM revdb_packed_circuits WHERE {which} GROUP BY qc").fetchall())
    )

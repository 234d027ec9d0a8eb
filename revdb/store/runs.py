"""The record of searches: `runs` and their histograms."""

import json
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from revdb.errors import RevdbError
from revdb.model.notation import format_gates, parse_gates
from revdb.model.packing import CODES, GATES
from revdb.model.tally import Tally
from revdb.store import circuits
from revdb.store.questions import COLUMNS, Asked, matching
from revdb.store.sql import Connection, dicts, insert_rows, one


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
    cost: int | None = None  # the measure of every member of a population
    least_gc: int | None = None
    count_only: bool | None = None
    filtered: bool | None = None
    max_qc: int | None = None
    tally: Tally | None = None
    id: int = 0
    asked: Asked | None = None

    @property
    def standard(self) -> bool:
        """Whether it belongs in `runs`."""
        return not self.asked or (self.asked.standard if self.command == "synth" else self.asked.standard_population)

    @property
    def gc(self) -> int | None:
        """The length of a population's members, or else of the best of them."""
        if self.asked and self.asked.objective != "gc":
            return len(self.tally.best) if self.tally and self.tally.best is not None else None
        return self.cost

    def row(self) -> tuple[object, ...]:
        """The values in its table's order."""
        started = datetime.fromtimestamp(self.started, UTC).replace(tzinfo=None)
        tally, figures = self.tally, (None,) * 4
        best = None if tally is None or tally.best is None else format_gates([GATES[code] for code in tally.best])
        return (
            *(self.id, self.command, self.function, json.dumps(self.parameters), started, self.seconds),
            *(self.complete, self.added, self.gc, self.least_gc, self.count_only, self.filtered, self.max_qc),
            *((tally.total(), tally.least, max(tally.counts, default=None), best) if tally else figures),
            *((self.cost, *self.asked) if self.asked and not self.standard else ()),
        )


def _prefix(standard: bool) -> str:
    return "" if standard else "revdb_"


def assign_ids(connection: Connection, runs: Sequence[Run]) -> None:
    """Give an id to those that have none. The others must still be in the database."""
    if known := [run.id for run in runs if run.id]:
        (present,) = one(connection, f"SELECT count(*) FROM revdb_all_runs WHERE id IN ({', '.join(map(str, known))})")
        if present != len(known):
            raise RevdbError("this run was removed from the database while it was working; start it again")
    new = [run for run in runs if not run.id]
    for id_, run in enumerate(new, circuits.take_ids(connection, "next_run", len(new))):
        run.id = id_


def save(connection: Connection, runs: Sequence[Run]) -> None:
    """Write runs that have ids, in place of what was written of them before."""
    ids = ", ".join(str(run.id) for run in runs)
    for prefix in {_prefix(run.standard) for run in runs}:
        connection.execute(
            f"DELETE FROM {prefix}runs WHERE id IN ({ids}); DELETE FROM {prefix}run_costs WHERE run_id IN ({ids})"
        )
    insert(connection, runs)


def insert(connection: Connection, runs: Sequence[Run]) -> None:
    """Write new runs that have ids."""
    for standard in (True, False):
        chosen = [run for run in runs if run.standard == standard]
        insert_rows(connection, f"{_prefix(standard)}runs", [run.row() for run in chosen])
        costs = [
            (run.id, cost, count) if standard else (run.id, gates, cost, count)
            for run in chosen
            for (gates, cost), count in (run.tally or Tally()).up_to(None).items()
        ]
        insert_rows(connection, f"{_prefix(standard)}run_costs", costs)


def _which(asked: Asked) -> str:
    return matching({name: value for name, value in asked._asdict().items() if name not in ("lines", "key")})


def known_least(connection: Connection, asked: Asked) -> int | None:
    """The least value of the question's one measure, if a run has proven it under any name."""
    column = "least_gc" if asked.objective == "gc" else "cost"
    (least,) = one(
        connection,
        f"""SELECT min(least) FROM (
            SELECT {column} AS least FROM revdb_all_runs WHERE {_which(asked)}
            UNION ALL
            SELECT costs[1] FROM revdb_all_minima WHERE {_which(asked)} AND costs = bounds
        )""",
    )
    return None if least is None else int(least)


def known_tally(connection: Connection, name: str, asked: Asked, cost: int) -> Tally | None:
    """The tally of a population that some run has counted completely."""
    standard = asked.standard_population
    prefix, which = _prefix(standard), f"gc = {cost}" if standard else f"cost = {cost} AND {_which(asked)}"
    for id_, best in connection.execute(
        f"SELECT id, best FROM {prefix}runs WHERE {matching({'function': name})} AND {which} AND complete LIMIT 1"
    ).fetchall():
        columns = f"{cost if standard else 'gc'}, qc, circuits"
        rows = connection.execute(f"SELECT {columns} FROM {prefix}run_costs WHERE run_id = {id_}").fetchall()
        codes = None if best is None else tuple(CODES[gate] for gate in parse_gates(best))
        return Tally({(gates, qc): count for gates, qc, count in rows}, codes)
    return None


def other_populations(connection: Connection, name: str) -> list[dict[str, Any]]:
    """The fullest run of each population of a name that `populations` does not show."""
    relation = connection.sql(
        f"""FROM revdb_runs WHERE {matching({"function": name})} AND circuits IS NOT NULL
        QUALIFY row_number() OVER (
            PARTITION BY {COLUMNS}, CASE objective WHEN 'gc' THEN gc END ORDER BY complete DESC, circuits DESC, id
        ) = 1
        ORDER BY {COLUMNS}, cost"""
    )
    return dicts(relation)

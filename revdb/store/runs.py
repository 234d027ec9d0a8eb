"""The record of searches: `runs`, their histograms, and the `minima` that they proved."""

import json
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, NamedTuple

from revdb.errors import RevdbError
from revdb.model.circuit import Circuit
from revdb.model.function import Function
from revdb.model.gate import GATE_CODES, NCT_GATES
from revdb.model.notation import format_gates, parse_gates
from revdb.model.tally import Tally
from revdb.store import circuits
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
    insert_rows(connection, "runs", [run.row() for run in runs])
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


class Minimum(NamedTuple):
    """What is known of a function's least cost under one name."""

    name: str
    function: Function
    circuit: Circuit
    circuit_id: int
    cost: int
    lower_bound: int


def _question(objective: str, free_outputs: bool) -> str:
    return f"objective = {literal(objective)} AND free_outputs = {free_outputs}"


def find_minima(
    connection: Connection, functions: Iterable[Function], objective: str, free_outputs: bool
) -> list[Minimum]:
    """What is stored about these functions, under any name."""
    keys = ", ".join(f"{function.key}::UBIGINT" for function in functions) or "NULL"
    rows = connection.execute(
        f"SELECT function, key, circuit_id, cost, lower_bound FROM minima "
        f"WHERE {_question(objective, free_outputs)} AND key IN ({keys})"
    ).fetchall()
    found = circuits.fetch(connection, [row[2] for row in rows]) if rows else {}
    return [Minimum(name, Function.from_key(key), found[id_][0], id_, *costs) for name, key, id_, *costs in rows]


def save_minima(
    connection: Connection, minima: Sequence[tuple[Minimum, int]], objective: str, free_outputs: bool
) -> None:
    """Write minima, each with its run's id, in place of those with a wider gap between cost and bound."""
    question, names = (_question(objective, free_outputs), ", ".join(literal(minimum.name) for minimum, _ in minima))
    gaps = dict(
        connection.execute(
            f"SELECT function, cost - lower_bound FROM minima WHERE {question} AND function IN ({names})"
        ).fetchall()
    )
    better = [(m, run_id) for m, run_id in minima if m.name not in gaps or m.cost - m.lower_bound < gaps[m.name]]
    if replaced := ", ".join(literal(m.name) for m, _ in better if m.name in gaps):
        connection.execute(f"DELETE FROM minima WHERE {question} AND function IN ({replaced})")
    rows = [
        (
            m.name,
            m.function.key,
            objective,
            free_outputs,
            m.cost,
            m.lower_bound,
            m.cost == m.lower_bound,
            m.circuit_id,
            run_id,
        )
        for m, run_id in better
    ]
    insert_rows(connection, "minima", rows)


def best_minima(connection: Connection, function: Function) -> list[dict[str, Any]]:
    """For each objective, with and without free outputs, the tightest row of `minima` under any name."""
    return connection.sql(
        f"""FROM minima WHERE key = {function.key}::UBIGINT
        QUALIFY row_number() OVER (PARTITION BY objective, free_outputs ORDER BY cost - lower_bound, run_id) = 1
        ORDER BY free_outputs, objective <> 'qc', objective"""
    ).to_dicts()


def published_record(connection: Connection, function: Function, name: str) -> dict[str, Any] | None:
    """The paper's record for the function, under `name` if the paper has it twice."""
    rows = connection.sql(
        f"""SELECT published_records.* FROM published_records JOIN functions ON name = function
        WHERE key = {function.key}::UBIGINT ORDER BY name <> {literal(name)}, paper_qc"""
    ).to_dicts()
    return rows[0] if rows else None

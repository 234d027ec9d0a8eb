"""The best circuit and the bounds for each name and question."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from revdb.model.circuit import Circuit, whole_function
from revdb.model.function import Function
from revdb.model.notation import line_letter
from revdb.model.question import Answer, Question
from revdb.model.table import Table
from revdb.store import circuits, functions, runs
from revdb.store.questions import COLUMNS, Asked, listed, matching, save_specifications
from revdb.store.sql import Connection, dicts, insert_rows


class Solved(NamedTuple):
    """An answer to store under a name."""

    name: str
    collection: str
    question: Question
    answer: Answer
    started: float
    seconds: float
    given: Function | Table | None = None  # what the name stands for, where options made the specification from it


class Stored(NamedTuple):
    """What is known of a question under one name."""

    name: str
    question: Question
    circuit: Circuit
    circuit_id: int
    costs: tuple[int, ...]
    bounds: tuple[int, ...]


class _Row(NamedTuple):
    name: str
    asked: Asked
    costs: tuple[int, ...]
    bounds: tuple[int, ...]
    circuit_id: int
    run_id: int
    rowid: int | None = None


def _rows(connection: Connection, wanted: set[Asked]) -> list[_Row]:
    """The minima of these questions."""
    found = []
    if standard := {(a.key, a.objective, bool(a.free_lines)): a for a in wanted if a.standard}:
        keys = ", ".join({f"{key}::UBIGINT" for key, _, _ in standard})
        for name, key, objective, free, cost, bound, *ids in connection.execute(
            "SELECT function, key, objective, free_outputs, cost, lower_bound, circuit_id, run_id, rowid "
            f"FROM minima WHERE key IN ({keys})"
        ).fetchall():
            if asked := standard.get((key, objective, free)):
                found.append(_Row(name, asked, (cost,), (bound,), *ids))
    if others := [asked.specification for asked in wanted if not asked.standard]:
        for name, costs, bounds, circuit_id, run_id, rowid, *columns in connection.execute(
            f"SELECT function, costs, bounds, circuit_id, run_id, rowid, {COLUMNS} FROM revdb_minima "
            f"WHERE point IS NULL AND specification IN {listed(others)}"
        ).fetchall():
            if (asked := Asked(*columns)) in wanted:
                found.append(_Row(name, asked, tuple(costs), tuple(bounds), circuit_id, run_id, rowid))
    return found


def find_answers(connection: Connection, questions: Iterable[Question]) -> list[Stored]:
    """What is stored about these questions, under any name."""
    wanted: dict[Asked, list[Question]] = {}
    for question in dict.fromkeys(questions):
        wanted.setdefault(Asked.of(question), []).append(question)
    rows = _rows(connection, set(wanted))
    found = circuits.fetch(connection, [row.circuit_id for row in rows]) if rows else {}
    return [
        Stored(row.name, question, found[row.circuit_id][0], row.circuit_id, row.costs, row.bounds)
        for row in rows
        for question in wanted[row.asked]
    ]


def _circuit_rows(connection: Connection, solved: Sequence[Solved]) -> list[circuits.NewCircuit]:
    """Register the names, and put each circuit under the name of what its gates compute."""
    meanings = functions.bind(connection, [(s.name, s.collection, s.given, s.question.specification) for s in solved])
    rows, namer = [], None
    for item in solved:
        circuit, specification = item.answer.circuit, item.question.specification
        standard = Asked.of(item.question).standard
        row = circuits.NewCircuit(circuit, item.name, "synth", "search" if standard else "answer")
        if specification.plain and (outputs := circuit.output_lines):
            namer = namer or functions.Namer(connection)
            wish = f"{item.name}/{''.join(map(line_letter, outputs))}"
            row.function = namer.name(wish, circuit.lines, whole_function(circuit), "user")
            row.origin = "free_outputs" if standard else row.origin
        elif not specification.plain and whole_function(circuit) != meanings[item.name]:
            row.function, row.source = None, item.name
        rows.append(row)
    if namer:
        functions.register(connection, namer.new)
    return rows


def _merged(connection: Connection, new: _Row, old: _Row | None) -> _Row | None:
    """The better circuit and the higher bounds; None if that is what is stored."""
    if old is None or new.costs < old.bounds or old.costs < new.bounds:  # a stored row that is refuted goes
        return new
    better = new.costs < old.costs
    if new.costs == old.costs and new.circuit_id != old.circuit_id:
        found = circuits.fetch(connection, [new.circuit_id, old.circuit_id])
        better = found[new.circuit_id][0].gc < found[old.circuit_id][0].gc
    if better:
        return new._replace(bounds=max(new.bounds, old.bounds))
    return new._replace(costs=old.costs, circuit_id=old.circuit_id) if new.bounds > old.bounds else None


def _insert(connection: Connection, rows: Sequence[_Row], front: bool = False) -> None:
    standard, others = [], []
    for point, (name, asked, costs, bounds, *ids, _) in enumerate(rows, 1):
        if asked.standard:
            proven = costs == bounds
            standard.append((name, asked.key, asked.objective, bool(asked.free_lines), *costs, *bounds, proven, *ids))
        else:
            measures = sum(costs[:count] == bounds[:count] for count in range(1, len(costs) + 1))
            others.append((name, *asked, costs, bounds, measures, point if front else None, *ids))
    insert_rows(connection, "minima", standard)
    insert_rows(connection, "revdb_minima", others)


def _new_run(item: Solved, parameters: Mapping[str, object], complete: bool) -> runs.Run:
    asked = Asked.of(item.question)
    options = {**parameters, "minimize": asked.objective, "free_outputs": bool(asked.free_lines)}
    return runs.Run("synth", item.name, options, item.started, item.seconds, complete, asked=asked)


def _save_circuits(connection: Connection, solved: Sequence[Solved], records: Sequence[runs.Run]) -> list[_Row]:
    """Store each answer's circuit with its run, which several may share."""
    new, distinct = _circuit_rows(connection, solved), list({id(record): record for record in records}.values())
    save_specifications(connection, [item.question for item in solved])
    runs.assign_ids(connection, distinct)
    for row, record in zip(new, records, strict=True):
        row.run_id = record.id
    circuits.save(connection, new)
    rows = []
    for item, row, record in zip(solved, new, records, strict=True):
        record.added += row.new
        rows.append(_Row(item.name, Asked.of(item.question), item.answer.costs, item.answer.bounds, row.id, record.id))
    runs.insert(connection, distinct)
    return rows


def save_answers(connection: Connection, solved: Sequence[Solved], parameters: Mapping[str, object]) -> list[int]:
    """Store answers inside the caller's transaction, each with a run. Returns the ids of their circuits.

    A stored minimum keeps its circuit unless the new one is better, and its bounds unless the new ones are higher.
    """
    rows = _save_circuits(connection, solved, [_new_run(item, parameters, item.answer.proven) for item in solved])
    stored = {row[:2]: row for row in _rows(connection, {row.asked for row in rows})}
    changed: dict[tuple[object, ...], _Row] = {}
    for row in rows:
        if merged := _merged(connection, row, changed.get(row[:2]) or stored.get(row[:2])):
            changed[row[:2]] = merged
    for table, standard in (("minima", True), ("revdb_minima", False)):
        old = [stored[which] for which in changed if which in stored]
        if rowids := ", ".join(str(row.rowid) for row in old if row.asked.standard == standard):
            connection.execute(f"DELETE FROM {table} WHERE rowid IN ({rowids})")
    _insert(connection, list(changed.values()))
    return [row.circuit_id for row in rows]


def save_front(
    connection: Connection, points: Sequence[Solved], complete: bool, parameters: Mapping[str, object]
) -> list[int]:
    """Store the points of one name's front in order, with one run, in place of a stored front unless that is complete.

    The points share a question of two measures. Returns the ids of their circuits.
    """
    first = points[0]
    run = _new_run(
        first._replace(seconds=sum(point.seconds for point in points)), {**parameters, "front": True}, complete
    )
    rows = _save_circuits(connection, points, [run] * len(points))
    which = f"point IS NOT NULL AND {matching({'function': first.name, **rows[0].asked._asdict()})}"
    finished = "run_id IN (SELECT id FROM revdb_runs WHERE complete)"
    if not connection.execute(f"FROM revdb_minima WHERE {which} AND {finished}").fetchall():
        connection.execute(f"DELETE FROM revdb_minima WHERE {which}")
        _insert(connection, rows, front=True)
    return [row.circuit_id for row in rows]


def find_front(connection: Connection, question: Question, complete: bool = True) -> list[Stored]:
    """The points of a front of the question's two measures, complete or not as asked, under any one name."""
    rows = connection.execute(
        f"""SELECT function, circuit_id, costs, bounds FROM revdb_minima
        WHERE point IS NOT NULL AND {matching(Asked.of(question)._asdict())}
            AND run_id IN (SELECT id FROM revdb_runs WHERE complete = {complete})
        QUALIFY run_id = min(run_id) OVER () ORDER BY point"""
    ).fetchall()
    found = circuits.fetch(connection, [row[1] for row in rows]) if rows else {}
    return [
        Stored(name, question, found[id_][0], id_, tuple(costs), tuple(bounds)) for name, id_, costs, bounds in rows
    ]


def about(connection: Connection, name: str, same: str) -> list[dict[str, Any]]:
    """The tightest minimum of each question, and the points of each front, of a name or of the specification `same`."""
    relation = connection.sql(
        f"""SELECT m.*, costs[1] AS cost, bounds[1] AS lower_bound, costs = bounds AS proven, complete
        FROM revdb_all_minima AS m LEFT JOIN (SELECT id, complete FROM revdb_runs) ON id = run_id
        WHERE function = $1 OR (specification = $2 AND point IS NULL)
        QUALIFY row_number() OVER (PARTITION BY {COLUMNS}, point ORDER BY costs, bounds DESC, run_id) = 1
        ORDER BY specification <> $2, specification, gate_set, coupling NULLS FIRST, free_lines, objective <> 'qc',
            objective, weights, point""",
        params=[name, same],
    )
    return dicts(relation)

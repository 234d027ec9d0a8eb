"""The `minima` table: the best circuit and the lower bound for each function and objective."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from revdb.model.circuit import Circuit
from revdb.model.function import Function
from revdb.store import circuits
from revdb.store.sql import Connection, insert_rows, literal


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

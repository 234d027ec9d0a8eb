"""What a database holds: its documented schema and its row counts."""

from typing import NamedTuple

from revdb.store.sql import Connection, one

_COUNTED = {"functions": "functions", "circuits": "circuits", "runs": "revdb_all_runs", "minima": "revdb_all_minima"}


class Described(NamedTuple):
    """A table, view or SQL function, with (name, type, comment) for each column."""

    name: str
    kind: str
    comment: str
    columns: list[tuple[str, str, str]]


def describe(connection: Connection) -> list[Described]:
    """The public tables, views and SQL functions, with their comments."""
    ours = "NOT internal AND NOT starts_with(database_name, 'revdb_')"
    relations = connection.execute(
        f"""SELECT table_name, 'table', comment FROM duckdb_tables() WHERE {ours}
        UNION ALL SELECT view_name, 'view', comment FROM duckdb_views() WHERE {ours} ORDER BY 1"""
    ).fetchall()
    columns: dict[str, list[tuple[str, str, str]]] = {}
    for table, name, type_, comment in connection.execute(
        f"SELECT table_name, column_name, data_type, comment FROM duckdb_columns() WHERE {ours} ORDER BY column_index"
    ).fetchall():
        columns.setdefault(table, []).append((name, type_, comment or ""))
    macros = connection.execute(
        f"""SELECT function_name || '(' || array_to_string(parameters, ', ') || ')', 'function', comment
        FROM duckdb_functions() WHERE {ours} ORDER BY 1"""
    ).fetchall()
    return [
        Described(name, kind, comment or "", columns.get(name, []))
        for name, kind, comment in relations + macros
        if not name.startswith("revdb_")
    ]


def row_counts(connection: Connection) -> dict[str, int]:
    """The functions, circuits, runs and minima, of every kind of question."""
    return {name: one(connection, f"SELECT count(*) FROM {table}")[0] for name, table in _COUNTED.items()}

"""What every DuckDB connection of revdb has in common."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

Connection = duckdb.DuckDBPyConnection

# Files written this way also open in DuckDB 1.x.
PORTABLE = "STORAGE_VERSION 'v1.0.0'"
ROW_GROUP = 122_880  # DuckDB's; a write of whole row groups goes straight to the file


def literal(value: object) -> str:
    """Text as an SQL string."""
    return "'" + str(value).replace("'", "''") + "'"


def log_paths(path: Path) -> list[Path]:
    """Where DuckDB keeps the write-ahead logs of a database. It takes a `?` to start the parameters of a URL."""
    name, mark, rest = (str(path), "", "") if os.name == "nt" else str(path).partition("?")
    return [Path(name + suffix + mark + rest) for suffix in (".wal", ".wal.checkpoint", ".wal.recovery")]


def make_log_folder(path: Path) -> None:
    """Call before writing `path`. The log of `what?/x.duckdb` is `what.wal?/x.duckdb`, whose folder must exist."""
    path = path.resolve()
    for log in log_paths(path):
        if log.parent != path.parent:
            log.parent.mkdir(parents=True, exist_ok=True)


def connect(**settings: str | int | bool) -> Connection:
    """An in-memory connection to attach files to. It never downloads an extension or looks at Python variables."""
    config: dict[str, Any] = {"autoinstall_known_extensions": False, "python_enable_replacements": False, **settings}
    connection = duckdb.connect(":memory:", config=config)
    connection.execute("SET enable_progress_bar = false")
    return connection


@contextmanager
def registered(connection: Connection, name: str, columns: Mapping[str, object]) -> Iterator[None]:
    """Let SQL read numpy arrays as the table `name`."""
    connection.register(name, dict(columns))
    yield
    connection.unregister(name)


def insert_rows(connection: Connection, table: str, rows: Sequence[Sequence[object]]) -> None:
    """Append rows of Python values. They travel as one JSON text, since binding values one by one is slow."""
    if rows:
        columns = connection.table(table)
        values = ", ".join(f"cells[{number}]::{type_}" for number, type_ in enumerate(columns.types, 1))
        cells = """unnest(from_json($1, '[["VARCHAR"]]'))"""
        connection.execute(
            f"INSERT INTO {table} SELECT {values} FROM (SELECT {cells} AS cells)", [json.dumps(rows, default=str)]
        )


def one(connection: Connection, sql: str, parameters: object = None) -> tuple[Any, ...]:
    """The only row of a query."""
    (row,) = connection.execute(sql, parameters).fetchall()
    return row


def dicts(relation: duckdb.DuckDBPyRelation) -> list[dict[str, Any]]:
    """A relation's rows, by column name."""
    columns = relation.columns
    return [dict(zip(columns, row, strict=True)) for row in relation.fetchall()]


def first_line(error: Exception) -> str:
    """DuckDB's message without the lines that quote the SQL."""
    return str(error).strip().split("\n")[0]

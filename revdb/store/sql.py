"""What every DuckDB connection of revdb has in common."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import duckdb

Connection = duckdb.DuckDBPyConnection

# Files written this way also open in DuckDB 1.x.
PORTABLE = "STORAGE_VERSION 'v1.0.0'"
ROW_GROUP = 122_880  # DuckDB's; a write of whole row groups goes straight to the file


def literal(value: object) -> str:
    """Text as an SQL string."""
    return "'" + str(value).replace("'", "''") + "'"


def connect(**settings: str | int | bool) -> Connection:
    """An in-memory connection to attach files to. It never downloads an extension or looks at Python variables."""
    config: dict[str, Any] = {
        "autoinstall_known_extensions": False,
        "python_enable_replacements": False,
        **settings,
    }
    connection = duckdb.connect(":memory:", config=config)
    connection.execute("SET enable_progress_bar = false")
    return connection


@contextmanager
def registered(connection: Connection, name: str, columns: Mapping[str, object]) -> Iterator[None]:
    """Let SQL read numpy arrays as the table `name`."""
    connection.register(name, dict(columns))
    yield
    connection.unregister(name)


def one(connection: Connection, sql: str, parameters: object = None) -> tuple[Any, ...]:
    """The only row of a query."""
    (row,) = connection.execute(sql, parameters).fetchall()
    return row


def first_line(error: Exception) -> str:
    """DuckDB's message without the lines that quote the SQL."""
    return str(error).strip().split("\n")[0]

"""Keeping a user's own tables, views and indexes as they are while the format changes around them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count

import duckdb

from revdb.store.sql import Connection, literal

_HERE = "database_name = current_database() AND NOT internal"
_OUR_VIEWS = ("circuits", "circuit_gates", "populations", "optimizations")
_NAME = r'(?:"(?:[^"]|"")*"|[^\s."(),]+)'
_VIEW = re.compile(rf"CREATE VIEW {_NAME}(?:\.{_NAME})*( \({_NAME}(?:, {_NAME})*\))? AS (.*);\s*", re.DOTALL)


def _quoted(*names: str) -> str:
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)


def drop_indexes(connection: Connection, notices: list[str]) -> None:
    """Drop those on internal tables. DuckDB alters no table that had one when the transaction began."""
    for name, table in connection.execute(
        """SELECT index_name, table_name FROM duckdb_indexes()
        WHERE database_name = current_database() AND schema_name = 'main'
            AND table_name IN ('revdb_packed_circuits', 'revdb_text_circuits')"""
    ).fetchall():
        connection.execute(f"DROP INDEX {_quoted(name)}")
        notices.append(f"Your index {name} on the internal table {table}, which has changed, is dropped")


def make_way(connection: Connection, new: Sequence[str], notices: list[str]) -> dict[str, str]:
    """Other names for those of revdb's `new` views whose names are in use. Internal names are taken back."""
    taken = dict(
        connection.execute(
            f"""SELECT lower(table_name), 'TABLE' FROM duckdb_tables() WHERE {_HERE} AND schema_name = 'main'
            UNION ALL SELECT lower(view_name), 'VIEW' FROM duckdb_views() WHERE {_HERE} AND schema_name = 'main'"""
        ).fetchall()
    )
    renamed = {}
    for name in (name for name in new if name in taken):
        other = next(choice for number in count(2) if (choice := f"{name}_{number}") not in taken)
        if name.startswith("revdb_"):
            connection.execute(f"ALTER {taken[name]} {name} RENAME TO {other}")
            notices.append(f"Names that start with revdb_ are internal, so your {name} is now {other}")
        else:
            renamed[name] = other
            notices.append(f"Your {name} stays as it is; revdb's view of that name is {other} in this database")
    return renamed


def _columns(connection: Connection, query: str) -> list[tuple[str, str]] | None:
    """None for a query that does not bind."""
    with suppress(duckdb.Error):
        relation = connection.sql(query)
        return list(zip(relation.columns, map(str, relation.types), strict=True))
    return None


def _pin(connection: Connection, view: tuple[str, str, str, str | None], circuits: str, columns: object) -> bool:
    """Make a view see only the columns that `circuits` had, if that gives it back its own."""
    schema, name, sql, comment = view
    if not (parts := _VIEW.fullmatch(sql)):
        return False
    query = f"WITH circuits AS NOT MATERIALIZED (SELECT {circuits} FROM main.circuits) SELECT * FROM ({parts[2]})"
    if _columns(connection, f"FROM ({query}) AS pinned{parts[1] or ''}") != columns:
        return False
    notes = connection.execute(
        f"""SELECT column_name, comment FROM duckdb_columns()
        WHERE {_HERE} AND comment IS NOT NULL AND schema_name = $1 AND table_name = $2""",
        [schema, name],
    ).fetchall()
    connection.execute(f"CREATE OR REPLACE VIEW {_quoted(schema, name)}{parts[1] or ''} AS {query}")
    if comment is not None:
        connection.execute(f"COMMENT ON VIEW {_quoted(schema, name)} IS {literal(comment)}")
    for column, note in notes:
        connection.execute(f"COMMENT ON COLUMN {_quoted(schema, name, column)} IS {literal(note)}")
    return True


@contextmanager
def kept(connection: Connection, notices: list[str]) -> Iterator[None]:
    """Views keep their columns, though `circuits` gains some."""
    views = connection.execute(
        f"""SELECT schema_name, view_name, sql, comment FROM duckdb_views()
        WHERE {_HERE} AND NOT (schema_name = 'main' AND view_name IN {_OUR_VIEWS}) ORDER BY view_oid"""
    ).fetchall()
    before = {view: _columns(connection, f"FROM {_quoted(*view[:2])}") for view in views}
    circuits = ", ".join(_quoted(name) for name, _ in _columns(connection, "FROM circuits") or [])
    yield

    def changed(view: tuple[str, str, str, str | None]) -> bool:
        return bool(before[view]) and _columns(connection, f"FROM {_quoted(*view[:2])}") != before[view]

    # Mending a view mends those that read it, in whichever order they were made.
    while any([_pin(connection, view, circuits, before[view]) for view in views if changed(view)]):  # noqa: C419
        pass
    notices += [f"Your view {view[1]} now meets the new columns of circuits" for view in views if changed(view)]

"""Running a user's SQL."""

import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import Any, NamedTuple

import duckdb

from revdb.errors import RevdbError
from revdb.store.affine_view import attach_affine_classes, mentions_affine_classes
from revdb.store.layer_views import attach_layers, mentions_layers
from revdb.store.migrations import migrate, scripts
from revdb.store.readonly import NEEDS_WRITE, as_subquery, own_values, refuse_writes
from revdb.store.results import Rows
from revdb.store.sql import Connection, connect, first_line, one
from revdb.store.user_file import UserFile, new_connection

Relation = duckdb.DuckDBPyRelation

_BATCH = 2048  # rows
_NO_RESULT = (["Count"], ["Success"])  # the columns that DuckDB gives a statement that has no rows


@contextmanager
def sql_errors() -> Iterator[None]:
    """Turn DuckDB's errors into revdb's, keeping the lines that point at the mistake."""
    try:
        yield
    except duckdb.InterruptException:
        raise KeyboardInterrupt from None
    except duckdb.Error as error:
        if "read-only mode" in str(error):
            raise RevdbError(NEEDS_WRITE) from None
        if "requires the extension" in first_line(error) or "INSTALL " in str(error):
            raise RevdbError(f"{first_line(error)} (revdb never downloads extensions)") from None
        raise RevdbError(re.sub(r"\n\s*\n", "\n", str(error).strip())) from None


@contextmanager
def opened(file: UserFile, cache: Path, write: bool, **settings: str | int) -> Iterator[Connection]:
    """A connection to the database and the layers."""
    with new_connection(**settings) as connection, file.attached(connection, write=write):
        attach_layers(connection, cache)
        attach_affine_classes(connection)
        yield connection


@contextmanager
def blank() -> Iterator[Connection]:
    """A new database in memory, with empty layers."""
    with connect() as connection:
        migrate(connection, 0)
        attach_layers(connection, None)
        attach_affine_classes(connection, filled=False)
        yield connection


@contextmanager
def _attached(connection: Connection, file: UserFile, cache: Path, sql: str, write: bool) -> Iterator[None]:
    """Attach what `sql` needs. A query of the layers alone needs no database."""
    alone = (mentions_layers(sql) or mentions_affine_classes(sql)) and not write and not file.exists()
    with nullcontext() if alone else file.attached(connection, write=write):
        if alone:
            connection.execute("".join(script for name, script in scripts().items() if name.endswith("_keys.sql")))
        if mentions_layers(sql):
            attach_layers(connection, cache)
        if mentions_affine_classes(sql):
            attach_affine_classes(connection)
        try:
            yield
        except duckdb.CatalogException as error:
            if alone:
                raise RevdbError(f"{first_line(error)} Note that {file.missing()}") from None
            raise


def _refuse_downloads(statement: duckdb.Statement) -> None:
    kind, text = statement.type.name, statement.query
    if kind == "UPDATE_EXTENSIONS" or (
        kind not in ("SELECT", "INSERT", "UPDATE", "DELETE", "CREATE", "COPY")
        and re.search(r"(?i)\b(auto)?install(\b|_)", text)
    ):
        raise RevdbError("revdb never downloads extensions; install one with DuckDB's own client, then LOAD it here")


def _values(statements: list[duckdb.Statement], parameters: Mapping[str, object]) -> dict[str, object]:
    """The parameters by their names in lower case, which must be just those that the statements take."""
    # DuckDB refuses numpy's numbers.
    values = {name.lower(): value.tolist() if hasattr(value, "tolist") else value for name, value in parameters.items()}
    used = {name.lower() for statement in statements for name in statement.named_parameters}
    if missing := sorted(used - set(values)):
        raise RevdbError(f"the query needs a value for ${missing[0]}; give it with -p {missing[0]} VALUE")
    if unused := sorted(set(values) - used):
        raise RevdbError(f"the query has no parameter ${unused[0]}")
    return values


class _Last(NamedTuple):
    """The last statement of a user's SQL. A query has not run yet; any other statement has."""

    relation: Relation | None
    is_query: bool
    values: dict[str, object] | None


@contextmanager
def _executed(
    connection: Connection, file: UserFile, cache: Path, sql: str, parameters: Mapping[str, object], write: bool
) -> Iterator[_Last]:
    """Run the statements of `sql` in one transaction, which ends with the block."""

    @contextmanager
    def alike() -> Iterator[Connection]:
        limits = one(connection, "SELECT current_setting('threads'), current_setting('memory_limit')")
        with (
            new_connection(threads=limits[0], memory_limit=limits[1]) as other,
            _attached(other, file, cache, sql, False),
        ):
            yield other

    with _attached(connection, file, cache, sql, write):
        statements = connection.extract_statements(sql)
        if not statements:
            raise RevdbError("the SQL is empty")
        values = _values(statements, parameters)
        for statement in statements:
            _refuse_downloads(statement)
        if not write:
            refuse_writes(alike, statements, values)
        atomic = write and all(statement.type.name != "TRANSACTION" for statement in statements)
        if atomic:
            connection.execute("BEGIN")
        *earlier, last = statements
        for statement in earlier:
            connection.execute(statement.query, own_values(statement, values)).fetchall()
        own, is_query = own_values(last, values), last.type.name == "SELECT"
        yield _Last(connection.sql(as_subquery(last.query) if is_query else last.query, params=own), is_query, own)
        if atomic:
            connection.execute("COMMIT")


@contextmanager
def running(
    file: UserFile, cache: Path, sql: str, parameters: Mapping[str, object], write: bool, **settings: str | int
) -> Iterator[Relation | None]:
    """The relation of the last statement of `sql`, to be read while the database is open."""
    with (
        sql_errors(),
        new_connection(**settings) as connection,
        _executed(connection, file, cache, sql, parameters, write) as last,
    ):
        yield last.relation


@contextmanager
def streaming(
    file: UserFile, cache: Path, sql: str, parameters: Mapping[str, object], write: bool, **settings: str | int
) -> Iterator[Rows | None]:
    """The rows of the last statement of `sql` as they are computed, or None if it has no result."""
    with (
        sql_errors(),
        new_connection(**settings) as connection,
        _executed(connection, file, cache, sql, parameters, write) as (relation, is_query, values),
    ):

        def stream(derived: Relation) -> Iterator[tuple[Any, ...]]:
            if not is_query:
                yield from derived.fetchall()
                return
            connection.execute(derived.sql_query(), values)  # a relation would first hold all its rows
            while batch := connection.fetchmany(_BATCH):
                yield from batch

        if relation is None or (not is_query and relation.columns in _NO_RESULT and not relation.limit(1).fetchall()):
            yield None
        else:
            yield Rows(relation, stream)


def snapshot(
    file: UserFile, cache: Path, sql: str, parameters: Mapping[str, object], **settings: str | int
) -> Relation:
    """The rows of a read-only query, copied out, so that the relation holds no lock on the database."""
    with sql_errors(), ExitStack() as on_failure:
        connection = on_failure.enter_context(new_connection(**settings))
        with _executed(connection, file, cache, sql, parameters, False) as last:
            if last.relation is None:
                raise RevdbError("the last statement returns no rows")
            last.relation.create("memory.result")
        for (name,) in connection.execute(
            "SELECT database_name FROM duckdb_databases() WHERE path IS NOT NULL"
        ).fetchall():
            connection.execute(f"DETACH {name}")
        on_failure.pop_all()
    return connection.table("result")

"""Running a user's SQL."""

import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path

import duckdb

from revdb.errors import RevdbError
from revdb.store.layer_views import attach_layers, mentions_layers
from revdb.store.migrations import migrate, scripts
from revdb.store.sql import Connection, connect, first_line
from revdb.store.user_file import UserFile, new_connection

Relation = duckdb.DuckDBPyRelation

# A read-only database does not stop these from writing other files.
_WRITES_FILES = ("COPY", "COPY_DATABASE", "EXPORT", "ATTACH")
_NEEDS_WRITE = "this statement writes; add --write to allow it"


@contextmanager
def sql_errors() -> Iterator[None]:
    """Turn DuckDB's errors into revdb's, keeping the lines that point at the mistake."""
    try:
        yield
    except duckdb.InterruptException:
        raise KeyboardInterrupt from None
    except duckdb.Error as error:
        if "read-only mode" in str(error):
            raise RevdbError(_NEEDS_WRITE) from None
        if "requires the extension" in first_line(error) or "INSTALL " in str(error):
            raise RevdbError(f"{first_line(error)} (revdb never downloads extensions)") from None
        raise RevdbError(re.sub(r"\n\s*\n", "\n", str(error).strip())) from None


@contextmanager
def opened(file: UserFile, cache: Path, write: bool, **settings: str | int) -> Iterator[Connection]:
    """A connection to the database and the layers."""
    with new_connection(**settings) as connection, file.attached(connection, write=write):
        attach_layers(connection, cache)
        yield connection


@contextmanager
def blank() -> Iterator[Connection]:
    """A new database in memory, with empty layers."""
    with connect() as connection:
        migrate(connection, 0)
        attach_layers(connection, None)
        yield connection


@contextmanager
def _attached(connection: Connection, file: UserFile, cache: Path, sql: str, write: bool) -> Iterator[None]:
    """Attach what `sql` needs. A query of the layers alone needs no database."""
    alone = mentions_layers(sql) and not write and not file.exists()
    with nullcontext() if alone else file.attached(connection, write=write):
        if alone:
            connection.execute("".join(script for name, script in scripts().items() if name.endswith("_keys.sql")))
        if mentions_layers(sql):
            attach_layers(connection, cache)
        try:
            yield
        except duckdb.CatalogException as error:
            if alone:
                raise RevdbError(f"{first_line(error)} Note that {file.missing()}") from None
            raise


def _check(statement: duckdb.Statement, write: bool) -> None:
    kind, text = statement.type.name, statement.query
    if kind == "UPDATE_EXTENSIONS" or (
        kind not in ("SELECT", "INSERT", "UPDATE", "DELETE", "CREATE", "COPY")
        and re.search(r"(?i)\b(auto)?install(\b|_)", text)
    ):
        raise RevdbError("revdb never downloads extensions; install one with DuckDB's own client, then LOAD it here")
    if kind in _WRITES_FILES and not write:
        raise RevdbError(f"{_NEEDS_WRITE}, or use -o to save a result")


@contextmanager
def _executed(
    connection: Connection, sql: str, parameters: Mapping[str, object], write: bool
) -> Iterator[Relation | None]:
    """Run the statements of `sql` in one transaction, and yield the rows of the last if it has any."""
    statements = connection.extract_statements(sql)
    if not statements:
        raise RevdbError("the SQL is empty")
    # DuckDB refuses numpy's numbers.
    values = {name.lower(): value.tolist() if hasattr(value, "tolist") else value for name, value in parameters.items()}
    used = {name.lower() for statement in statements for name in statement.named_parameters}
    if missing := sorted(used - set(values)):
        raise RevdbError(f"the query needs a value for ${missing[0]}; give it with -p {missing[0]} VALUE")
    if unused := sorted(set(values) - used):
        raise RevdbError(f"the query has no parameter ${unused[0]}")
    for statement in statements:
        _check(statement, write)
    atomic = write and all(statement.type.name != "TRANSACTION" for statement in statements)
    if atomic:
        connection.execute("BEGIN")
    for statement in statements:
        own = {name: values[name.lower()] for name in statement.named_parameters} or None
        if statement is statements[-1]:
            yield connection.sql(statement.query, params=own)
        else:
            connection.execute(statement.query, own).fetchall()
    if atomic:
        connection.execute("COMMIT")


@contextmanager
def running(
    file: UserFile, cache: Path, sql: str, parameters: Mapping[str, object], write: bool, **settings: str | int
) -> Iterator[Relation | None]:
    """The rows of `sql`, to be read while the database is open."""
    with (
        sql_errors(),
        new_connection(**settings) as connection,
        _attached(connection, file, cache, sql, write),
        _executed(connection, sql, parameters, write) as relation,
    ):
        yield relation


def snapshot(
    file: UserFile, cache: Path, sql: str, parameters: Mapping[str, object], **settings: str | int
) -> Relation:
    """The rows of a read-only query, copied out, so that the relation holds no lock on the database."""
    with sql_errors(), ExitStack() as on_failure:
        connection = on_failure.enter_context(new_connection(**settings))
        with _attached(connection, file, cache, sql, False), _executed(connection, sql, parameters, False) as relation:
            if relation is None:
                raise RevdbError("the last statement returns no rows")
            relation.create("memory.result")
        connection.execute("USE memory")
        for (name,) in connection.execute(
            "SELECT database_name FROM duckdb_databases() WHERE path IS NOT NULL"
        ).fetchall():
            connection.execute(f"DETACH {name}")
        on_failure.pop_all()
    return connection.table("result")

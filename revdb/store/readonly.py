"""Making sure that SQL given without --write changes no file. A read-only database protects only itself.

DuckDB has no mode that reads files but writes none, and its sandbox cannot be left, so a result from inside it
could not be saved. Whatever is not a plain query is therefore rehearsed in a sandbox before it is run.
This guards against mistakes; it does not make hostile SQL safe.
"""

import glob
import os
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager

import duckdb

from revdb.errors import RevdbError
from revdb.store.sql import Connection, first_line

NEEDS_WRITE = "this statement writes; add --write to allow it"

_NOT_PLAIN = re.compile(r"enable_logging|enable_profiling|json_execute", re.IGNORECASE)  # functions with side effects
_LOCKED = "^(enable_logging|logging_|log_|profil(e|ing)_output|allow_persistent|allowed_configs|lock_configuration)"
_REFUSED_FILE = re.compile(r'Cannot access file "(.*)" - ')


def own_values(statement: duckdb.Statement, values: Mapping[str, object]) -> dict[str, object] | None:
    """The parameters that this statement takes. The names in `values` are in lower case."""
    return {name: values[name.lower()] for name in statement.named_parameters} or None


def _find(sql: str, pattern: bytes) -> int | None:
    """The byte at which the first token that matches starts. Strings and comments never match."""
    text, token = sql.encode(), re.compile(pattern, re.IGNORECASE)
    return next((at for at, _ in duckdb.tokenize(sql) if token.match(text, at)), None)


def _has_word(sql: str, word: str) -> bool:
    return word in sql.lower() and _find(sql, word.encode() + rb"\b") is not None


def as_subquery(sql: str) -> str:
    """One SELECT without its semicolon, and with any comment at its end closed."""
    return (sql.encode()[: _find(sql, b";")].decode() if ";" in sql else sql) + "\n"


def _is_plain(statement: duckdb.Statement) -> bool:
    sql = statement.query
    return statement.type.name == "SELECT" and not _has_word(sql, "copy") and not _NOT_PLAIN.search(sql)


def _enter_sandbox(connection: Connection, readable: list[str]) -> None:
    settings = connection.execute(
        f"SELECT list(name) FROM duckdb_settings() WHERE NOT regexp_matches(name, '{_LOCKED}')"
    ).fetchall()[0][0]
    connection.execute("SET allowed_configs = $1", [settings])
    connection.execute("SET allowed_paths = $1::VARCHAR[]", [readable])
    connection.execute(
        "SET allow_persistent_secrets = false; SET enable_external_access = false; SET lock_configuration = true"
    )


def _rehearse(connection: Connection, statement: duckdb.Statement, values: Mapping[str, object]) -> None:
    sql = statement.query
    if _has_word(sql, "copy"):
        # The sandbox would let a COPY overwrite what may be read. DuckDB binds none in a subquery.
        if statement.type.name != "SELECT":
            raise RevdbError(f"{NEEDS_WRITE}, or use -o to save a result")
        sql = f"FROM ({as_subquery(sql)}) LIMIT 0"
    connection.execute(sql, own_values(statement, values))
    while connection.fetchmany(2048):
        pass


def refuse_writes(
    opened: Callable[[], AbstractContextManager[Connection]],
    statements: Sequence[duckdb.Statement],
    values: Mapping[str, object],
) -> None:
    """Raise if the statements would write. `opened` gives a new connection like the one that they will run on."""
    doubtful = [statement for statement in statements if not _is_plain(statement)]
    may_read = not any(_has_word(statement.query, "attach") for statement in doubtful)  # ATTACH opens for writing
    readable: list[str] = []
    while doubtful:
        try:
            with opened() as connection:
                for statement in doubtful:
                    if statement.type.name == "LOAD":
                        connection.execute(statement.query)
                _enter_sandbox(connection, readable)
                for statement in doubtful:
                    if statement.type.name != "LOAD":
                        _rehearse(connection, statement, values)
            return
        except duckdb.PermissionException as error:
            # Start again with the refused file allowed, if it is one that can be read.
            match = _REFUSED_FILE.search(first_line(error))
            name = os.path.expanduser(match[1]) if match else ""  # noqa: PTH111
            found = [name] if os.path.isfile(name) else glob.glob(name, recursive=True)  # noqa: PTH113, PTH207
            if not (may_read and match and found) or name in readable:
                doubt = f" (or {name} is missing)" if may_read and name and not found else ""
                raise RevdbError(NEEDS_WRITE + doubt) from None
            readable += [name, *found]
        except duckdb.Error as error:
            if re.search("containing a COPY|configuration has been locked|Persistent secrets", first_line(error)):
                raise RevdbError(NEEDS_WRITE) from None
            raise

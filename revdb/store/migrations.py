"""The format of the user's database, and the steps from each version to the next.

Format N is made from format N - 1 by the files `schema/NNN_*.sql`, in order of name. A released file never
changes: a change of format is a new number.
"""

from functools import cache
from importlib.resources import files
from pathlib import Path

import duckdb

from revdb.errors import RevdbError
from revdb.store.sql import Connection, insert_rows


@cache
def scripts() -> dict[str, str]:
    """The migration files' text by name, in order."""
    found = {file.name: file for file in files("revdb.schema").iterdir() if file.name.endswith(".sql")}
    return {name: found[name].read_text("utf-8") for name in sorted(found)}


def current_format() -> int:
    """The format that this release writes."""
    return int(max(scripts())[:3])


def stored_format(connection: Connection, path: Path) -> int:
    """The format of the attached database. Refuses a file that is not revdb's, or is from a newer release."""
    try:
        rows = connection.execute("SELECT format FROM revdb.main.revdb_meta").fetchall()
    except (duckdb.CatalogException, duckdb.BinderException):
        rows = []
    if len(rows) != 1 or not isinstance(found := rows[0][0], int) or found < 1:
        raise RevdbError(f"{path} is a DuckDB file, but not a revdb database; name another with --db")
    if found > current_format():
        raise RevdbError(
            f"{path} has format {found}, from a newer revdb; this one reads up to {current_format()}. Upgrade revdb"
        )
    return found


def migrate(connection: Connection, found: int) -> None:
    """Bring a database of format `found` (0: empty) to the current one, wholly or not at all."""
    connection.execute("BEGIN")
    for name, script in scripts().items():
        if int(name[:3]) > found:
            connection.execute(script)
    if found == 0:
        _add_catalogue(connection)
    connection.execute(f"UPDATE revdb_meta SET format = {current_format()}")
    connection.execute("COMMIT")


def _add_catalogue(connection: Connection) -> None:
    from revdb.model.catalogue import catalogue, published_rows

    entries = catalogue().values()
    insert_rows(
        connection,
        "functions",
        [(e.name, e.function.lines, e.function.key, e.function.hex, e.collection) for e in entries],
    )
    insert_rows(connection, "published_records", [(e.name, *e[3:]) for e in entries if e.paper_table])
    insert_rows(connection, "published_populations", published_rows())

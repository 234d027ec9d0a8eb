"""The format of the user's database, and the steps from each version to the next.

Format N is made from format N - 1 by the files `schema/NNN_*.sql`, in order of name. A released file never
changes: a change of format is a new number. Views hold no data, so only the latest `*_views.sql` is run.
"""

import re
from functools import cache
from importlib.resources import files
from pathlib import Path

import duckdb

from revdb.errors import RevdbError
from revdb.store import functions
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


def migrate(connection: Connection, found: int) -> list[str]:
    """Bring a database of format `found` (0: empty) to the current one, wholly or not at all. Returns notices."""
    from revdb.store import remeasure, user_objects

    views = max(name for name in scripts() if name.endswith("_views.sql"))
    due = [name for name in scripts() if int(name[:3]) > found and (name == views or not name.endswith("_views.sql"))]
    script, notices = "".join(scripts()[name] for name in due), list[str]()
    if found and due:
        user_objects.drop_indexes(connection, notices)
    connection.execute("BEGIN")
    if found == 0:
        connection.execute(script)
        _add_published(connection)
    elif due:
        with user_objects.kept(connection, notices):
            new = re.findall(r"^CREATE (?:TABLE|VIEW) (\w+)", script, re.MULTILINE)
            for name, other in user_objects.make_way(connection, new, notices).items():
                script = re.sub(rf"\b(VIEW|COLUMN) {name}\b", rf"\1 {other}", script)
            connection.execute(script)
            if found == 1:
                remeasure.format_1_circuits(connection)
    _add_catalogue(connection, found)
    connection.execute(f"UPDATE revdb_meta SET format = {current_format()}")
    connection.execute("COMMIT")
    return notices


def _add_published(connection: Connection) -> None:
    from revdb.model.catalogue import catalogue, published_rows

    records = [(e.name, e.paper_table, e.earlier_gc, e.earlier_qc, e.paper_qc) for e in catalogue().values()]
    insert_rows(connection, "published_records", [record for record in records if record[1]])
    insert_rows(connection, "published_populations", published_rows())


def _add_catalogue(connection: Connection, found: int) -> None:
    """Add the names that are not in use."""
    from revdb.model.catalogue import catalogue

    entries = catalogue().values()
    taken = functions.find(connection, [entry.name for entry in entries]) if found else {}
    functions.add(
        connection, [functions.Named.of(e.name, e.function, e.collection) for e in entries if e.name not in taken]
    )

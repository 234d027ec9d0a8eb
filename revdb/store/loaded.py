"""Finding a loaded circuit by the name of its file."""

from revdb.model.circuit import Circuit
from revdb.store import circuits, functions
from revdb.store.sql import Connection


def loaded_from(connection: Connection, stem: str) -> tuple[Circuit, functions.Named | None] | None:
    """The circuit last loaded from a file of this name without its suffix, and its function if it has one."""
    rows = connection.execute(
        r"""SELECT id, function FROM revdb_text_circuits
        WHERE origin = 'file' AND lower(regexp_replace(source, '\.[^.]*$', '')) = lower($1) ORDER BY id DESC LIMIT 1""",
        [stem],
    ).fetchall()
    for id_, name in rows:
        return circuits.fetch(connection, [id_])[id_][0], functions.find(connection, [name])[name] if name else None
    return None

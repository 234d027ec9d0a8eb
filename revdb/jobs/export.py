"""Reading stored circuits back, and writing many to a folder."""

from collections.abc import Mapping
from pathlib import Path

from revdb.errors import RevdbError
from revdb.loaders.circuits.writers import FORMATS, safe_file_name, write_circuit
from revdb.model.circuit import Circuit
from revdb.store import circuits
from revdb.store.query import running
from revdb.workspace import Workspace

MAX_FILES = 100_000
_CIRCUITS_PER_READ = 2000


def fetch(workspace: Workspace, id_: int) -> tuple[Circuit, str]:
    """One stored circuit and its title."""
    with workspace.file.read() as connection:
        return circuits.fetch(connection, [id_])[id_]


def export_query(
    workspace: Workspace,
    sql: str,
    parameters: Mapping[str, object],
    folder: Path,
    format_: str,
    decompose: str | None = None,
) -> list[Path]:
    """Write each circuit whose `id` the query returns to `folder`, as FUNCTION-ID.SUFFIX."""
    if format_ not in FORMATS:
        raise RevdbError(f"{format_!r} is not a format; choose one of {', '.join(FORMATS)}")
    with running(workspace.file, workspace.cache, sql, parameters, False) as relation:
        column = next(
            (name for name in ("id", "circuit_id") if relation is not None and name in relation.columns), None
        )
        if relation is None or column is None:
            raise RevdbError("the query must return a column `id` of circuits")
        ids = [
            id_
            for (id_,) in relation.project(f"{column}::BIGINT").distinct().limit(MAX_FILES + 1).fetchall()
            if id_ is not None
        ]
    if len(ids) > MAX_FILES:
        raise RevdbError(
            f"the query selects more than {MAX_FILES:,} circuits; add a LIMIT, or save them as Parquet with query -o"
        )
    written = []
    for start in range(0, len(ids), _CIRCUITS_PER_READ):
        with workspace.file.read() as connection:
            found = circuits.fetch(connection, ids[start : start + _CIRCUITS_PER_READ])
        folder.mkdir(parents=True, exist_ok=True)
        for id_, (circuit, title) in found.items():
            written.append((id_, folder / f"{safe_file_name(title)}-{id_}{FORMATS[format_]}"))
            write_circuit(circuit, written[-1][1], format_, title, decompose)
    return [path for _, path in sorted(written)]

"""Looking at and removing what is stored."""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from revdb.errors import RevdbError
from revdb.resolve import Resolver
from revdb.store import functions, removal
from revdb.store.describe import row_counts
from revdb.store.layer_paths import cached_layers, layer_folder, layer_path
from revdb.store.migrations import stored_format
from revdb.store.query import blank
from revdb.system.paths import KERNEL_FOLDER
from revdb.workspace import Workspace


def info(workspace: Workspace) -> dict[str, object]:
    """Paths, sizes, row counts and layers."""
    facts: dict[str, object] = {"database": str(workspace.path), "bytes": None, "format": None, "rows": {}}
    if workspace.file.exists():
        with workspace.file.read() as connection:
            version, rows = stored_format(connection, workspace.path), row_counts(connection)
        facts |= {"bytes": workspace.path.stat().st_size, "format": version, "rows": rows}
    return facts | {"cache": str(workspace.cache), "layers": layer_facts(workspace.cache)}


def layer_facts(cache: Path) -> list[dict[str, Any]]:
    """One entry for each layer that is built."""
    return [
        {
            "lines": layer.library.lines,
            "objective": layer.library.objective,
            "t4_gates": layer.t4,
            "cost": layer.cost,
            "classes": layer.size,
            "bytes": layer_path(cache, layer).stat().st_size,
        }
        for layer in cached_layers(cache)
    ]


def listed_functions(workspace: Workspace) -> list[dict[str, object]]:
    """The catalogue and the stored functions, less those of a census."""
    with workspace.file.read() if workspace.file.exists() else blank() as connection:
        return functions.listing(connection)


def remove(workspace: Workspace, function: str | None, run: int | None, dry_run: bool) -> dict[str, int]:
    """Remove a function or a run. Returns the rows that go, by table."""
    if (function is None) == (run is None):
        raise RevdbError("name a function or a run to remove, and not both")
    if not workspace.file.exists():
        raise workspace.file.missing()
    name = None if function is None else Resolver(workspace, [function]).stored(function).name
    with (workspace.file.read if dry_run else workspace.file.write)(workspace.sql_memory) as connection:
        return removal.remove(connection, name, run, really=not dry_run)


def clear_cache(workspace: Workspace, dry_run: bool) -> dict[Path, int]:
    """Remove the layers and compiled kernels, and nothing else in their folder. Returns each folder's bytes."""
    folders = [folder for folder in (layer_folder(workspace.cache), workspace.cache / KERNEL_FOLDER) if folder.is_dir()]
    sizes = dict.fromkeys(folders, 0)
    for folder in folders:
        for path in folder.rglob("*"):
            with suppress(OSError):  # another process may be renaming it
                sizes[folder] += path.stat().st_size
    if not dry_run:
        workspace.close()
        for folder in folders:
            shutil.rmtree(folder)
    return sizes

"""Looking at and removing what is stored."""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from revdb.errors import RevdbError
from revdb.model.library import Library
from revdb.resolve import Resolver
from revdb.store import functions, removal
from revdb.store.describe import row_counts
from revdb.store.layer_paths import (
    cached_layers,
    cached_libraries,
    image_depths,
    image_path,
    layer_folder,
    layer_folders,
    layer_path,
)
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
        facts |= {"bytes": workspace.file.path.stat().st_size, "format": version, "rows": rows}
    cache = workspace.cache
    layers = [
        _library_facts(layer.library)
        | {"t4_gates": layer.t4, "cost": layer.cost, "classes": classes}
        | {"bytes": _bytes_in(layer_path(cache, layer, classes))}
        for layer, classes in cached_layers(cache).items()
    ]
    mirrors = [
        _library_facts(library) | {"depth": int(depth), "bytes": _bytes_in(image_path(cache, library, depth))}
        for library in cached_libraries(cache)
        for depth in image_depths(cache, library)
    ]
    unused = sum(_bytes_in(folder) for folder in layer_folders(cache) if folder != layer_folder(cache))
    return facts | {"cache": str(cache), "layers": layers, "mirrors": mirrors, "unused_bytes": unused}


def _library_facts(library: Library) -> dict[str, Any]:
    gate_set = library.gate_set
    names = {"gate_set": gate_set.name, "coupling": gate_set.coupling, "weights": gate_set.weights_text}
    return {"lines": library.lines, "objective": library.measure, **names}


def _bytes_in(path: Path) -> int:
    total = 0
    for file in path.rglob("*") if path.is_dir() else [path]:
        with suppress(OSError):  # another process may be renaming it
            total += file.stat().st_size
    return total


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
    """Remove the layers, mirrors and compiled kernels, and nothing beside them. Returns each folder's bytes."""
    folders = [
        folder for folder in (*layer_folders(workspace.cache), workspace.cache / KERNEL_FOLDER) if folder.is_dir()
    ]
    sizes = {folder: _bytes_in(folder) for folder in folders}
    if not dry_run:
        workspace.close()
        for folder in folders:
            shutil.rmtree(folder)
    return sizes

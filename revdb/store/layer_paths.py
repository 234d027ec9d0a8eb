"""The files of the layer cache. A layer's file has its number of classes in its name, so planning opens none."""

import json
import os
import re
from contextlib import suppress
from pathlib import Path

from revdb.errors import RevdbError
from revdb.model.gate_set import GateSet
from revdb.model.library import Layer, LeanDepth, Library, library_for
from revdb.system.atomic import replacing

_LAYER_FILE = re.compile(r"(.+)-n([0-9]{1,12})-t([0-9]{1,2})-([0-9]{2,7})\.duckdb")


def layer_folder(cache: Path) -> Path:
    """The folder of this format's files. Another format has its own, which is never read."""
    return cache / "layers-v2"


def layer_folders(cache: Path) -> list[Path]:
    """The folders of every format."""
    return sorted(path for path in cache.glob("layers-v[0-9]") if path.is_dir())


def layer_name(layer: Layer) -> str:
    """What a layer's file calls it inside."""
    return f"{layer.library.name}-t{layer.t4}-{layer.level:02}"


def layer_path(cache: Path, layer: Layer, classes: int) -> Path:
    """The layer's file."""
    return layer_folder(cache) / f"{layer.library.name}-n{classes}-t{layer.t4}-{layer.level:02}.duckdb"


def image_path(cache: Path, library: Library, depth: int) -> Path:
    """The file of a mirror."""
    return layer_folder(cache) / f"{library.name}-{'-'.join(map(str, library.reach(depth)))}.mirror"


def _file_names(cache: Path) -> list[str]:
    with suppress(OSError):
        return sorted(os.listdir(layer_folder(cache)))  # noqa: PTH208 (planning asks often)
    return []


def built_layers(cache: Path, library: Library) -> dict[Layer, int]:
    """The classes in each of the library's layers that has a file."""
    files = (_LAYER_FILE.fullmatch(name) for name in _file_names(cache) if name.startswith(library.name))
    return {Layer(library, int(file[3]), int(file[4])): int(file[2]) for file in files if file}


def image_depths(cache: Path, library: Library) -> list[int]:
    """The depths at which the library's mirror has a file, in order."""
    endings = (name.removeprefix(f"{library.name}-") for name in _file_names(cache) if name.startswith(library.name))
    pattern = r"([0-9]{1,7})" + r"-([0-9]{1,7})" * bool(library.t4_cost) + r"\.mirror"
    files = filter(None, (re.fullmatch(pattern, ending) for ending in endings))
    return sorted((LeanDepth(*map(int, file.groups())) for file in files), key=library.reach)


def describe_library(cache: Path, library: Library) -> None:
    """Note which library the files of this name belong to, for `cached_libraries`."""
    gate_set, path = library.gate_set, layer_folder(cache) / f"{library.name}.json"
    if _described(path) is not library:
        facts = [library.lines, library.measure, gate_set.name, gate_set.coupling, gate_set.weights_text]
        with replacing(path) as temporary:
            temporary.write_text(json.dumps(facts), "utf-8")


def _described(path: Path) -> Library | None:
    with suppress(OSError, ValueError, TypeError, RevdbError):
        lines, measure, *options = json.loads(path.read_text("utf-8"))
        library = library_for(lines, GateSet.parse(*options), measure)
        return library if library.name == path.stem else None
    return None


def cached_libraries(cache: Path) -> list[Library]:
    """The libraries that have layers."""
    found = filter(None, map(_described, layer_folder(cache).glob("*.json")))
    return sorted(found, key=lambda library: (library.lines, str(library.gate_set), library.measure, library.name))


def cached_layers(cache: Path) -> dict[Layer, int]:
    """The classes in every layer that has a file, in building order."""
    by_library = (built_layers(cache, library) for library in cached_libraries(cache))
    return {layer: built[layer] for built in by_library for layer in sorted(built, key=lambda layer: layer[1:])}

"""Where each layer's file is in the cache."""

from pathlib import Path

from revdb.model.library import Layer, all_libraries

LAYER_FORMAT = 1

# The `last_gate` column holds the index, among the library's moves, of the lightest move that can end an
# optimal circuit. This is added where no optimal circuit starts with a move of weight 1.
HEAVY_FIRST = 128


def layer_folder(cache: Path) -> Path:
    """The folder of this format's layer files. Another format would have its own, beside it."""
    return cache / f"layers-v{LAYER_FORMAT}"


def layer_name(layer: Layer) -> str:
    """A name for the layer that is fit for a file."""
    return f"{layer.library.name}-t{layer.t4}-{layer.level:02}"


def layer_path(cache: Path, layer: Layer) -> Path:
    """The layer's file."""
    return layer_folder(cache) / f"{layer_name(layer)}.duckdb"


def cached_layers(cache: Path) -> list[Layer]:
    """The layers that have a file, in building order."""
    names = {path.stem for path in layer_folder(cache).glob("*.duckdb")}
    layers = (
        Layer(library, t4, level)
        for library in all_libraries()
        for t4, sizes in enumerate(library.sizes)
        for level in range(len(sizes))
    )
    return [layer for layer in layers if layer_name(layer) in names]

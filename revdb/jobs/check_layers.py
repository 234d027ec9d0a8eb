"""Checking the layers and the mirrors' images for damage."""

from collections.abc import Iterator

from revdb.layers.verify import is_sound_image, verify_layer
from revdb.model.library import Layer
from revdb.store.layer_files import DamagedLayer
from revdb.store.layer_paths import cached_layers, cached_libraries, image_depths, image_path
from revdb.workspace import Workspace


def layer_faults(workspace: Workspace, repair: bool) -> Iterator[str]:
    """Every fault of the cache. `repair` removes what is damaged, and builds again what later layers come from."""
    cache, unchecked = workspace.cache, list[Layer]()
    for layer in cached_layers(cache):
        engine = workspace.engine
        try:
            if repair:
                engine.build(engine.sizes(layer.library).up_to(layer.t4, layer.level))
            if not verify_layer(engine, layer):
                unchecked.append(layer)
        except DamagedLayer as damage:
            engine.files.discard(damage.layer, remove=repair)
            remedy = "--repair removes it" if damage.layer in cached_layers(cache) else "removed"
            yield f"{damage}; {remedy}. Minima that were proven from it may be wrong"
    if unchecked:
        workspace.reporter.notice(
            f"Only the checksums of the {unchecked[0]} and {len(unchecked) - 1} more are checked, "
            "as a layer before them is missing or damaged; --repair builds it and checks them"
        )
    for library in cached_libraries(cache):
        for depth in image_depths(cache, library):
            if not is_sound_image(workspace.engine, library, depth):
                if repair:
                    image_path(cache, library, depth).unlink()
                remedy = "removed" if repair else "--repair removes it"
                yield f"the image of the {library} mirror is damaged or stale; {remedy}"

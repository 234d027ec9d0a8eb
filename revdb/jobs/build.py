"""Building layers ahead of time."""

from revdb.errors import RevdbError
from revdb.layers.mirror import mirrored_layers
from revdb.model.library import check_objective, nct_library
from revdb.workspace import Workspace


def build(workspace: Workspace, lines: int, objective: str, depth: int) -> None:
    """Build what a mirror of `depth` holds. Layers that are there are read through, and rebuilt if damaged."""
    library, engine = nct_library(lines, check_objective(objective)), workspace.engine
    if not 0 <= depth <= library.deepest:
        raise RevdbError(f"{lines}-line {objective} layers go from depth 0 to {library.deepest}, not {depth}")
    layers = mirrored_layers(library, depth)

    def verify_and_build() -> None:
        pieces = [
            (layer, i) for layer in layers if engine.files.has(layer) for i in range(len(engine.files.entries(layer)))
        ]
        with workspace.reporter.task("Verifying the layers that are built", len(pieces)) as advance:
            for _ in engine.work.map(lambda piece: engine.files.piece(*piece), pieces, ahead=1):
                advance(1)
        if engine.missing(layers) and not engine.files.writable():
            raise RevdbError(f"cannot write to the cache folder {workspace.cache}; set REVDB_CACHE to another")
        engine.build(layers)

    engine.healing(verify_and_build)

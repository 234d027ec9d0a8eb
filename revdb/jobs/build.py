"""Building layers ahead of time."""

from revdb.errors import RevdbError
from revdb.layers.engine import Engine
from revdb.layers.sizes import MAX_CLASSES
from revdb.model.library import Layer, library_for
from revdb.model.question import Asking
from revdb.workspace import Workspace

_TELLING = 1_000_000  # classes; the layers up to one this large tell well enough how large later ones are
_MAX_DEPTH = 100_000


def build(workspace: Workspace, lines: int, asking: Asking, depth: int) -> None:
    """Build what a mirror of `depth` holds. Layers that are there are read through, and rebuilt if damaged."""
    if not 0 <= depth <= _MAX_DEPTH:
        raise RevdbError(f"layers go from depth 0 to {_MAX_DEPTH:,} at the most, not {depth}")
    library, engine = library_for(lines, asking.gate_set, ",".join(asking.measures)), workspace.engine

    def verify_and_build() -> None:
        engine.files.refresh(library)
        sizes = engine.sizes(library)
        pieces = engine.files.pieces_of(layer for layer in sizes.mirrored(depth) if layer in sizes.built)
        with workspace.reporter.task("Verifying the layers that are built", len(pieces)) as advance:
            for _ in engine.work.map(lambda piece: engine.files.piece(*piece), pieces, ahead=1):
                advance(1)
        while missing := engine.missing(engine.sizes(library).mirrored(depth)):
            if not engine.files.writable():
                raise RevdbError(f"cannot write to the cache folder {workspace.cache}; set REVDB_CACHE to another")
            _refuse_if_too_large(engine, missing, depth)
            engine.build(missing[:1])

    engine.healing(verify_and_build)


def _refuse_if_too_large(engine: Engine, missing: list[Layer], depth: int) -> None:
    """Refuse the next layer if it is too large, and one a little further if it is far too large."""
    telling = max(engine.sizes(missing[0].library).built.values(), default=0) >= _TELLING
    for place, layer in enumerate(missing[: 3 if telling else 1]):
        if engine.size(layer) > MAX_CLASSES * 2**place:
            raise RevdbError(
                f"depth {depth} is too deep: the {layer} would have about {engine.size(layer) / 1e6:,.0f} million "
                f"classes, and revdb builds layers of up to {MAX_CLASSES // 10**6} million"
            )

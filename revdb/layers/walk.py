"""The last-gate walk: an optimal circuit for a function whose layer is known."""

import numpy as np

from revdb.kernels.keys import ONES
from revdb.layers.arrays import arrays_of, narrow
from revdb.layers.engine import Engine
from revdb.layers.space import Key
from revdb.model.gate import Gate
from revdb.model.library import Layer
from revdb.store.last_gate import LastGate
from revdb.store.layer_files import DamagedLayer


def _last_gate(engine: Engine, layer: Layer, key: Key) -> int | None:
    entries, stored = engine.files.entries(layer), narrow(np.array([key]), layer.library.lines).ravel().tolist()
    index = max(sum(entry.first <= stored[0] for entry in entries) - 1, 0)
    if len(entries) > 1 and not engine.is_cached(layer, index):
        return engine.files.last_gate(layer, stored)
    piece = engine.piece(layer, index)
    at = min(int(piece.canonical.searchsorted(key)), len(piece.canonical) - 1)
    return int(piece.last_gate[at]) if piece.canonical[at] == key else None


def walk(engine: Engine, layer: Layer, key: Key) -> list[Gate]:
    """Take last moves off the function `key` until the identity is left."""
    library, arrays, space = layer.library, arrays_of(layer.library), arrays_of(layer.library).space
    # Where only the inverse relabels to the representative, go on with the inverse: its last gates
    # are the function's first.
    ends: tuple[list[Gate], list[Gate]] = ([], [])  # from the back and from the front, outermost first
    rest, side, visited = np.array([key]), 0, [layer]
    while True:
        if layer.cost == 0 and rest[0] == space.identity:
            return ends[1] + ends[0][::-1]
        representative, symmetry = space.canonical(rest, arrays.symmetry_tables)
        if symmetry[0] == ONES:
            rest, side = space.inverse(rest), 1 - side
            continue
        with engine.work.time_limit(None):  # it is there, unless it was removed after later layers were built
            engine.build([layer])
        stored = _last_gate(engine, layer, representative[0])
        stored = None if stored is None else LastGate(library).move(stored)
        known = stored is not None and stored + 1 in arrays.relabelled[0]
        earlier = layer.before(library.moves[stored or 0].weight) if known else None
        if stored is None or earlier is None or not engine.size(earlier):
            for suspect in visited[-2:]:  # a checked read names the guilty one
                for index in range(len(engine.files.entries(suspect))):
                    engine.files.piece(suspect, index)
            raise DamagedLayer(layer, "a last gate leads nowhere")
        move = arrays.relabelled[symmetry[0]].tolist().index(stored + 1)
        ends[side].extend(reversed(library.moves[move].gates))
        rest, layer = space.compose(rest, arrays.undo[move]), earlier
        visited.append(layer)

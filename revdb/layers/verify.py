"""Verifying a layer from its definition, not only from its checksums."""

import numpy as np

from revdb.kernels.keys import IDENTITY, compose, inverse
from revdb.kernels.keys import canonical as canonical_of
from revdb.kernels.table import ABSENT
from revdb.layers.arrays import arrays_of, widen
from revdb.layers.engine import Engine
from revdb.layers.mirror import Mirror, bytes_to_mirror
from revdb.model.library import Layer
from revdb.store.layer_files import DamagedLayer
from revdb.store.layer_paths import HEAVY_FIRST

_KEYS_AT_ONCE = 1 << 16


def _earlier_mirror(engine: Engine, layer: Layer) -> Mirror | None:
    """The lighter layers of the same T4 count, and the one that a T4 leads from; None if any is absent."""
    earlier = [Layer(layer.library, layer.t4, level) for level in range(layer.level)]
    earlier += [Layer(layer.library, layer.t4 - 1, layer.level)] if layer.t4 else []
    if not earlier or not all(map(engine.files.has, earlier)):
        return None
    if (size := bytes_to_mirror(earlier)) > engine.make_room(size):
        raise engine.work.too_large(f"checking the {layer}", size)
    return Mirror(earlier, engine.files, engine.work)


def verify_layer(engine: Engine, layer: Layer) -> bool:
    """Raise `DamagedLayer` unless the count, the order, the representatives and the last gates are right.

    Returns whether the last gates could be checked, which takes the layers before.
    """
    library, arrays, entries = layer.library, arrays_of(layer.library), engine.files.entries(layer)
    if (rows := engine.files.row_count(layer)) != layer.size:
        raise DamagedLayer(layer, f"it has {rows:,} rows, not {layer.size:,}")
    mirror = _earlier_mirror(engine, layer)
    expected = np.array([before.level if (before := layer.before(move)) else -1 for move in library.moves])

    def fault_in(index: int) -> str | None:
        stored, last_gates = engine.files.piece(layer, index)
        if (stored[1:] <= stored[:-1]).any() or (index and entries[index - 1].last >= stored[0]):
            return "its keys are not in strictly rising order"
        for start in range(0, len(stored), _KEYS_AT_ONCE):
            keys = widen(stored[start : start + _KEYS_AT_ONCE], library.lines)
            moves = last_gates[start : start + _KEYS_AT_ONCE] & (HEAVY_FIRST - 1)
            if (compose(keys, inverse(keys)) != IDENTITY).any() or (
                canonical_of(keys, arrays.symmetry_tables)[0] != keys
            ).any():
                return "a key is not a canonical representative"
            if layer.cost == 0 and keys[0] != IDENTITY:
                return "its class is not the identity"
            if mirror and (
                moves.max() >= len(expected)
                or (mirror.levels(compose(keys, arrays.undo[moves])) != expected[moves]).any()
            ):
                return "a last gate does not lead to the layer before"
            if mirror and (mirror.levels(keys) != ABSENT).any():
                return "a class is in an earlier layer too"
        return None

    with engine.work.reporter.task(f"Checking the {layer}", len(entries)) as advance:
        for fault in engine.work.map(fault_in, range(len(entries)), ahead=1):
            if fault:
                raise DamagedLayer(layer, fault)
            advance(1)
    return mirror is not None or layer.cost == 0

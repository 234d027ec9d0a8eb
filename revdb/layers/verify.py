"""Verifying a layer from its definition, not only from its checksums."""

import hashlib
from collections.abc import Iterable

import numpy as np

from revdb.layers import image
from revdb.layers.arrays import widen
from revdb.layers.build import SMALLEST_TABLE, build_pieces, table_bytes
from revdb.layers.engine import Engine
from revdb.layers.space import space_of
from revdb.model.library import Layer, Library
from revdb.store.layer_files import DamagedLayer, Piece


def _summary(pieces: Iterable[Piece]) -> tuple[int, bytes, bytes]:
    classes, keys, last_gates = 0, hashlib.sha256(), hashlib.sha256()
    for piece in pieces:
        classes += len(piece.canonical)
        keys.update(piece.canonical.data)
        last_gates.update(piece.last_gate.data)
    return classes, keys.digest(), last_gates.digest()


def verify_layer(engine: Engine, layer: Layer) -> bool:
    """Raise `DamagedLayer` unless building the layer again gives every bit of it.

    Returns False if it could only be read, because a layer before it is missing.
    """
    files, sizes = engine.files, engine.sizes(layer.library)
    classes, keys, last_gates = _summary(files.piece(*piece) for piece in files.pieces_of([layer]))
    if (rows := files.row_count(layer)) != classes:
        raise DamagedLayer(layer, f"it has {rows:,} rows, not {classes:,}")
    if sizes.missing([earlier for t4 in range(layer.t4 + 1) for earlier in sizes.up_to(t4, layer.level)]):
        return False
    room = max(engine.make_room(table_bytes(layer, sizes)), SMALLEST_TABLE)
    right = _summary(build_pieces(layer, sizes, files, engine.work, room))
    if classes != right[0]:
        raise DamagedLayer(layer, f"it has {classes:,} classes, and the layers before it give {right[0]:,}")
    if (keys, last_gates) != right[1:]:
        wrong = "keys" if keys != right[1] else "last gates"
        raise DamagedLayer(layer, f"its {wrong} are not those that the layers before it give")
    return True


def is_sound_image(engine: Engine, library: Library, depth: int) -> bool:
    """Whether a mirror's image has its checksum, and finds every class of its layers. One that no search maps is."""
    sizes, files, space = engine.sizes(library), engine.files, space_of(library.lines)
    identity = space.paired_tables(np.array([space.identity]))
    if sizes.missing(sizes.mirrored(depth)):
        return True
    mirror = image.mapped(sizes, depth, files, engine.work)

    def is_found(piece: tuple[Layer, int]) -> bool:
        keys = widen(files.keys(*piece), library.lines)
        return mirror is not None and len(mirror.scan(keys, identity, piece[0].level).key) == len(keys)

    return all(engine.work.map(is_found, files.pieces_of(sizes.mirrored(depth)), ahead=1))

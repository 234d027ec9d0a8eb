"""Some layers as an exact hash table, for kernels that cannot put up with the mirror's rare mistakes."""

from collections.abc import Sequence

import numpy as np

from revdb.kernels import table as hashing
from revdb.kernels.jit import U64
from revdb.kernels.keys import canonical
from revdb.layers.arrays import arrays_of, widen
from revdb.layers.build import empty_table
from revdb.layers.engine import Engine
from revdb.model.library import Layer

_LOAD = 0.7


def exact_bytes(engine: Engine, layers: Sequence[Layer]) -> int:
    """The memory that `ExactLevels` takes."""
    return 8 * int(sum(map(engine.size, layers)) / _LOAD + 64)


class ExactLevels:
    """The level of each class in `layers`, which are built if need be. Levels must be below `table.ABSENT`."""

    def __init__(self, engine: Engine, layers: Sequence[Layer]) -> None:
        self.library, files, work = layers[0].library, engine.files, engine.work
        engine.build(layers)
        layers, size = [layer for layer in layers if engine.size(layer)], exact_bytes(engine, layers)
        if size > engine.make_room(size):
            raise work.too_large(f"the {self.library} layers", size)
        self.table = empty_table(size // 8, work)

        def add(piece: tuple[Layer, int]) -> int:
            keys = widen(files.keys(*piece), self.library.lines)
            hashing.to_slots(keys, piece[0].level, keys)
            if not hashing.insert(self.table, keys):
                raise AssertionError("the table is sized from the layers, so it cannot fill up")
            return len(keys)

        with work.reporter.task(f"Loading {self.library} layers", sum(map(engine.size, layers))) as advance:
            for done in work.map(add, files.pieces_of(layers)):
                advance(done)

    def levels(self, keys: U64) -> hashing.U16:
        """Each function's level, or `table.ABSENT`."""
        levels = np.empty(len(keys), np.uint16)
        hashing.lookup(self.table, canonical(keys, arrays_of(self.library).symmetry_tables)[0], levels)
        return levels

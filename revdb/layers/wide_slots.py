"""The table in which a five-line layer is built."""

from typing import Any

import numpy as np

from revdb.kernels.five import slots as hashing
from revdb.kernels.five.keys import as_bytes, spare
from revdb.kernels.five.rows import BLOCK, WORK_BYTES
from revdb.kernels.jit import U64
from revdb.kernels.table import U16
from revdb.layers.slots import Moves, Range, Slots
from revdb.layers.space import Tables, widen

_ONE, _VALUE_BITS = np.array([1, 0], np.uint64), np.array([0, 10], np.uint64)


class WideSlots(Slots):
    """`Slots` of two words."""

    shape = (2,)

    def first_words(self, slots: U64) -> U64:
        return slots[:, 0]

    def insert(self, table: U64, slots: U64) -> bool:
        return hashing.insert(table, slots)

    def known(self, stored: U64) -> U64:
        return np.asarray((stored + _ONE) << _VALUE_BITS | np.array([0, hashing.KNOWN]).astype(np.uint64), np.uint64)

    def expand(self, table: U64, wanted: Range, stored: U64, moves: Moves, symmetries: Tables) -> bool:
        slots, blocks = np.empty((2 * len(stored) * len(moves[0]), 2), np.uint64), spare(3 * BLOCK).reshape(3, -1)
        count = hashing.products(as_bytes(widen(stored, 5)), moves, symmetries, slots, blocks, spare(WORK_BYTES))
        return self.insert(table, self.within(slots[:count], wanted))

    def gathered(self, table: U64) -> U64:
        return table[: hashing.gather_valued(table)]

    def _split(self, slots: U64) -> int:
        """Between two first words, since a layer's pieces are read by those. 0 if the slots share theirs."""
        sample = np.unique(slots[:: len(slots) // 1000 + 1, 0])
        return hashing.partition(slots, sample[len(sample) // 2])

    def columns(self, slots: U64) -> tuple[U64, U16, Any]:
        hashing.sort(slots, np.empty(len(slots) + 1, np.int64))
        moves = ((slots[:, 1] & hashing.LOW_BITS) - hashing.KNOWN - 1).astype(np.uint16)
        return (slots >> _VALUE_BITS) - _ONE, moves, slots[:, 1] & hashing.FLAG != 0

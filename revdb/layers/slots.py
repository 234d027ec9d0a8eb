"""The hash table in which a layer is built: of one word a slot on up to four lines, and of two on five."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from revdb.kernels import table as hashing
from revdb.kernels.expand import WORK_WORDS, expand
from revdb.kernels.jit import U64
from revdb.kernels.keys import scratch
from revdb.layers.space import Tables, narrow, widen
from revdb.store.layer_files import PIECE_ROWS

Range = tuple[np.uint64, np.uint64]  # of the first words of slots
Moves = tuple[Tables, hashing.U16, bool, bool]  # see `expand`


class Slots:
    """The operations on a table of one-word slots. Each that adds some says whether they fitted."""

    shape: tuple[int, ...] = ()

    def __init__(self, lines: int) -> None:
        self._lines = lines

    def first_words(self, slots: U64) -> U64:
        """They are 0 for empty slots, and order the others."""
        return slots

    def insert(self, table: U64, slots: U64) -> bool:
        """Add slots as they are."""
        return hashing.insert(table, slots)

    def known(self, stored: U64) -> U64:
        """The slots that mark classes as lighter."""
        slots = np.empty_like(stored)
        hashing.to_slots(widen(stored, self._lines), 0, slots)
        return slots

    def within(self, slots: U64, wanted: Range) -> U64:
        """Those in a range."""
        words = self.first_words(slots)
        inside = (wanted[0] <= words) & (words < wanted[1])
        return slots if inside.all() else slots[inside]

    def expand(self, table: U64, wanted: Range, stored: U64, moves: Moves, symmetries: Tables) -> bool:
        """Add those classes in a range that are one move beyond `stored`."""
        return expand(table, *wanted, widen(stored, self._lines), moves, symmetries, scratch(WORK_WORDS))

    def gathered(self, table: U64) -> U64:
        """The slots of the new classes, moved to the front."""
        return table[: hashing.gather_valued(table)]

    def runs(self, slots: U64) -> Iterator[U64]:
        """Cut `slots` in place into pieces, each wholly below the next. No step is long enough to delay Ctrl-C."""
        if len(slots) > PIECE_ROWS and (half := self._split(slots)):
            yield from self.runs(slots[:half])
            yield from self.runs(slots[half:])
        elif len(slots):
            yield slots

    def _split(self, slots: U64) -> int:
        half = -(-len(slots) // PIECE_ROWS) // 2 * PIECE_ROWS
        slots.partition(half)
        return half

    def columns(self, slots: U64) -> tuple[U64, hashing.U16, Any]:
        """In order: the stored keys, each one's last move, and whether no light move can come first."""
        slots.sort()
        keys, values = np.empty(len(slots), np.uint64), np.empty(len(slots), np.uint16)
        hashing.from_slots(slots, keys, values)
        return narrow(keys, self._lines), (values & int(hashing.LOW_BITS)) - 1, values >= int(hashing.FLAG)

"""Building one layer, breadth first over classes, from the layers before it."""

from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Any

import numpy as np

from revdb.kernels.jit import U64
from revdb.kernels.keys import ONES, aligned
from revdb.kernels.table import U16, VALUE
from revdb.layers.arrays import arrays_of, narrow
from revdb.layers.sizes import Sizes
from revdb.layers.slots import Range, Slots
from revdb.model.library import Layer, Library
from revdb.store.last_gate import LastGate
from revdb.store.layer_files import LayerFiles, Piece
from revdb.system.work import Work

SMALLEST_TABLE = 32_000_000  # bytes; a build that is short of memory always has this much
_LOAD = 0.62
_PRODUCTS_PER_CALL = 1 << 20

Part = tuple[U64, int | None]  # classes, and the weight of the moves to apply to them; None marks them as known


def empty_table(slots: int, work: Work) -> U64:
    """A zeroed array, its pages touched by all threads."""
    table = aligned(slots)
    list(work.map(lambda start: table[start : start + (1 << 23)].fill(0), range(0, slots, 1 << 23)))
    return table


def table_bytes(layer: Layer, sizes: Sizes) -> int:
    """The memory that is expected to build `layer` in a single pass."""
    return (16 if layer.library.lines == 5 else 8) * int(
        sum(map(sizes.of, sizes.up_to(layer.t4, layer.level))) / _LOAD + 100_000
    )


def build_pieces(layer: Layer, sizes: Sizes, files: LayerFiles, work: Work, room: int) -> Iterator[Piece]:
    """The classes of `layer` in key order, using `room` bytes.

    Every product of an earlier class and a move goes into a hash table that already holds the lighter
    classes; what is new is the layer. A table that fills is doubled or, without room for that, the range of
    keys is cut, and each part has a pass of its own.
    """
    library, wanted = layer.library, table_bytes(layer, sizes)
    if layer.cost == 0:
        identity = narrow(np.array([arrays_of(library).space.identity]), library.lines)
        yield _as_piece(library, identity, np.zeros(1, np.uint16), np.zeros(1, bool))
        return
    ranges, done = [(np.uint64(0), ONES)], 0
    while ranges:
        parts, (low, high) = done + len(ranges), ranges.pop()
        what = f"the {layer}" if parts == 1 else f"the {layer}, part {done + 1} of {parts}"
        one = _Pass(library, work, (low, high), min(wanted, room))
        if one.fill(layer, sizes, files, room, what):
            yield from one.pieces(what)
            done += 1
        else:
            wanted = max(wanted, 2 * one.table.nbytes)
            ranges += reversed(one.cut(wanted // room + 1 if parts == 1 else 2) if wanted > room else [(low, high)])
        del one


class _Pass:
    """The table, of `size` bytes, for one range of keys."""

    def __init__(self, library: Library, work: Work, wanted: Range, size: int) -> None:
        self._library, self._work, self._range, self._slots = library, work, wanted, _slots_for(library.lines)
        self.table = self._empty(size)

    def fill(self, layer: Layer, sizes: Sizes, files: LayerFiles, room: int, what: str) -> bool:
        """Enter the lighter classes and all products. False if they do not fit in `room` bytes."""
        sources: list[tuple[Layer, int | None]] = [(known, None) for known in sizes.up_to(layer.t4, layer.level - 1)]
        sources += [(source, w) for w in self._library.weights if (source := layer.before(w)) and sizes.of(source)]
        refused: list[Part] = []

        def parts() -> Iterator[Part]:
            for source, weight in sources:
                for index in range(len(files.entries(source))):
                    keys, size = files.keys(source, index), _PRODUCTS_PER_CALL // self._products(weight)
                    yield from ((keys[start : start + size], weight) for start in range(0, len(keys), size))

        def until_refused(waiting: Iterator[Part]) -> Iterator[Part]:
            while not refused and (part := next(waiting, None)):
                yield part

        def add(part: Part) -> int:
            if not refused and self._add(*part):
                return len(part[0]) * self._products(part[1])
            refused.append(part)
            return 0

        waiting, total = parts(), sum(sizes.of(source) * self._products(weight) for source, weight in sources)
        with self._work.reporter.task(f"Building {what}", total) as advance:
            while True:
                for products in self._work.map(add, until_refused(waiting), ahead=8):
                    advance(products)
                if not refused or 3 * self.table.nbytes > room:
                    return not refused
                self._double()
                waiting = chain(refused.copy(), waiting)
                refused.clear()

    def _products(self, weight: int | None) -> int:
        return 1 if weight is None else 2 * len(self._library.moves[self._library.weights[weight]])

    def _add(self, keys: U64, weight: int | None) -> bool:
        library, arrays, slots = self._library, arrays_of(self._library), self._slots
        if weight is None:
            return slots.insert(self.table, slots.within(slots.known(keys), self._range))
        chosen, light = library.weights[weight], 0 < weight <= library.light
        relabelled = np.ascontiguousarray(arrays.relabelled[:, chosen])
        moves = (arrays.move_tables[chosen], relabelled, light, light and not LastGate(library).all_light)
        return slots.expand(self.table, self._range, keys, moves, arrays.symmetry_tables)

    def _empty(self, size: int) -> U64:
        return empty_table(size // 16 * 2, self._work).reshape(-1, *self._slots.shape)

    def _double(self) -> None:
        old, self.table, slots = self.table, self._empty(2 * self.table.nbytes), self._slots
        runs = np.array_split(old, len(old) // _PRODUCTS_PER_CALL + 1)
        if not all(self._work.map(lambda run: slots.insert(self.table, run[slots.first_words(run) != 0]), runs)):
            raise AssertionError("a table that is half empty is full")

    def pieces(self, what: str) -> Iterator[Piece]:
        """The new classes. This destroys the table."""
        slots, found = self._slots, self._slots.gathered(self.table)
        with self._work.reporter.task(f"Writing {what}", len(found)) as advance:
            for piece in self._work.map(
                lambda run: _as_piece(self._library, *slots.columns(run)), slots.runs(found), 2
            ):
                yield piece
                advance(len(piece.canonical))

    def cut(self, parts: int) -> list[Range]:
        """Ranges that share the slots of the full table about equally."""
        sample = self._slots.first_words(self.table[:: len(self.table) // 10_000 + 1])
        sample = np.sort(sample[sample != 0]) & ~np.uint64(0 if self._slots.shape else VALUE)
        cuts = np.unique(sample[np.arange(1, parts) * len(sample) // parts])
        cuts = cuts if cuts[0] > sample[0] else np.unique(sample[sample > sample[0]])[:1]
        if not len(cuts):  # on five lines, a million classes can share a first word
            raise self._work.too_large(f"building {self._library} layers", 2 * self.table.nbytes)
        return list(pairwise([self._range[0], *cuts, self._range[1]]))


def _as_piece(library: Library, stored: U64, moves: U16, heavy_first: Any) -> Piece:
    return Piece(stored, LastGate(library).packed(moves, heavy_first))


def _slots_for(lines: int) -> Slots:
    if lines <= 4:
        return Slots(lines)
    from revdb.layers.wide_slots import WideSlots

    return WideSlots(lines)

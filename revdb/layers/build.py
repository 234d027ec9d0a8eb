"""Building one layer, breadth first over classes, from the layers before it."""

from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from revdb.kernels import table as hashing
from revdb.kernels.expand import WORK_WORDS, expand
from revdb.kernels.jit import U64
from revdb.kernels.keys import IDENTITY, ONES, aligned, scratch
from revdb.layers.arrays import arrays_of, narrow, widen
from revdb.layers.sizes import Sizes
from revdb.model.library import Layer, Library
from revdb.store.last_gate import LastGate
from revdb.store.layer_files import PIECE_ROWS, LayerFiles, Piece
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
    return 8 * int(sum(map(sizes.of, sizes.up_to(layer.t4, layer.level))) / _LOAD + 100_000)


def build_pieces(layer: Layer, sizes: Sizes, files: LayerFiles, work: Work, room: int) -> Iterator[Piece]:
    """The classes of `layer` in key order, using `room` bytes.

    Every product of an earlier class and a move goes into a hash table that already holds the lighter
    classes; what is new is the layer. A table that fills is doubled or, without room for that, the range of
    keys is cut, and each part has a pass of its own.
    """
    library, wanted = layer.library, table_bytes(layer, sizes)
    if layer.cost == 0:
        yield _as_piece(np.array([IDENTITY >> np.uint64(16) << np.uint64(16) | np.uint64(1)]), library)
        return
    ranges, done = [(np.uint64(0), ONES)], 0
    while ranges:
        parts, (low, high) = done + len(ranges), ranges.pop()
        what = f"the {layer}" if parts == 1 else f"the {layer}, part {done + 1} of {parts}"
        one = _Pass(library, work, low, high, min(wanted, room) // 8)
        if one.fill(layer, sizes, files, room, what):
            found, done = hashing.gather_valued(one.table), done + 1
            with work.reporter.task(f"Writing {what}", found) as advance:
                for piece in work.map(lambda run: _as_piece(run, library), _ordered_runs(one.table[:found]), ahead=2):
                    yield piece
                    advance(len(piece.canonical))
        else:
            wanted = max(wanted, 2 * one.table.nbytes)
            ranges += reversed(one.cut(wanted // room + 1 if parts == 1 else 2) if wanted > room else [(low, high)])
        del one


class _Pass:
    """The table of the slots from `low` up to `high`."""

    def __init__(self, library: Library, work: Work, low: np.uint64, high: np.uint64, slots: int) -> None:
        self._library, self._work, self._low, self._high = library, work, low, high
        self.table = empty_table(slots, work)

    def fill(self, layer: Layer, sizes: Sizes, files: LayerFiles, room: int, what: str) -> bool:
        """Enter the lighter classes and all products. False if they do not fit in `room` bytes."""
        sources: list[tuple[Layer, int | None]] = [(known, None) for known in sizes.up_to(layer.t4, layer.level - 1)]
        sources += [(source, w) for w in self._library.weights if (source := layer.before(w)) and sizes.of(source)]
        refused: list[Part] = []

        def parts() -> Iterator[Part]:
            for source, weight in sources:
                for index in range(len(files.entries(source))):
                    keys = widen(files.keys(source, index), self._library.lines)
                    size = _PRODUCTS_PER_CALL // self._products(weight)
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
        library, arrays = self._library, arrays_of(self._library)
        if weight is None:
            slots = np.empty_like(keys)
            hashing.to_slots(keys, 0, slots)
            return hashing.insert(self.table, slots[(self._low <= slots) & (slots < self._high)])
        chosen, light = library.weights[weight], 0 < weight <= library.light
        relabelled = np.ascontiguousarray(arrays.relabelled[:, chosen])
        moves = (arrays.move_tables[chosen], relabelled, light, light and not LastGate(library).all_light)
        return expand(self.table, self._low, self._high, keys, moves, arrays.symmetry_tables, scratch(WORK_WORDS))

    def _double(self) -> None:
        old, self.table = self.table, empty_table(2 * len(self.table), self._work)
        runs = np.array_split(old, len(old) // _PRODUCTS_PER_CALL + 1)
        if not all(self._work.map(lambda run: hashing.insert(self.table, run[run != 0]), runs)):
            raise AssertionError("a table that is half empty is full")

    def cut(self, parts: int) -> list[tuple[np.uint64, np.uint64]]:
        """Ranges that share the slots of the full table about equally."""
        sample = self.table[:: len(self.table) // 10_000 + 1]
        sample = np.sort(sample[sample != 0])
        cuts = np.unique(sample[np.arange(1, parts) * len(sample) // parts] & ~hashing.VALUE)
        return list(pairwise([self._low, *cuts, self._high]))


def _ordered_runs(slots: U64) -> Iterator[U64]:
    """Cut `slots` in place into pieces, each wholly below the next. No step is long enough to delay Ctrl-C."""
    if len(slots) > PIECE_ROWS:
        half = -(-len(slots) // PIECE_ROWS) // 2 * PIECE_ROWS
        slots.partition(half)
        yield from _ordered_runs(slots[:half])
        yield from _ordered_runs(slots[half:])
    elif len(slots):
        yield slots


def _as_piece(slots: U64, library: Library) -> Piece:
    slots.sort()
    keys, values = np.empty(len(slots), np.uint64), np.empty(len(slots), np.uint16)
    hashing.from_slots(slots, keys, values)
    last_gates = LastGate(library).packed((values & int(hashing.LOW_BITS)) - 1, values >= int(hashing.FLAG))
    return Piece(narrow(keys, library.lines), last_gates)

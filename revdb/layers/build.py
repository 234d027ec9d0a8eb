"""Building one layer, breadth first over classes, from the layers before it."""

from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from revdb.errors import RevdbError
from revdb.kernels import table as hashing
from revdb.kernels.expand import WORK_WORDS, expand
from revdb.kernels.jit import U64
from revdb.kernels.keys import IDENTITY, ONES, aligned, scratch
from revdb.layers.arrays import arrays_of, narrow, widen
from revdb.model.library import Layer
from revdb.store.layer_files import PIECE_ROWS, LayerFiles, Piece
from revdb.system.work import Work

SMALLEST_TABLE = 32_000_000  # bytes; a build that is short of memory always has this much
_LOAD = 0.6
_PRODUCTS_PER_CALL = 1 << 20
_VALUE_BITS = np.uint64(255)

Step = tuple[Layer, int, slice | None]  # a piece, and the moves to apply to it; None marks it as known


class _TableFull(Exception):
    pass


def empty_table(slots: int, work: Work) -> U64:
    """A zeroed array, its pages touched by all threads."""
    table = aligned(slots)
    list(work.map(lambda start: table[start : start + (1 << 23)].fill(0), range(0, slots, 1 << 23)))
    return table


def table_bytes(layer: Layer) -> int:
    """The memory that builds `layer` in a single pass."""
    known = sum(Layer(layer.library, layer.t4, level).size or 0 for level in range(layer.level + 1))
    return 8 * int(known / _LOAD + 64)


def build_pieces(layer: Layer, files: LayerFiles, work: Work, room: int) -> Iterator[Piece]:
    """The classes of `layer` in key order, using `room` bytes.

    Every product of an earlier class and a move goes into a hash table that already holds the lighter
    classes; what is new is the layer. When the table fills, the range of keys is cut, and each part has
    a pass of its own.
    """
    lines = layer.library.lines
    if layer.cost == 0:
        yield Piece(narrow(np.array([IDENTITY]), lines), np.zeros(1, np.uint8))
        return
    ranges, classes, done = [(np.uint64(0), ONES)], 0, 0
    while ranges:
        parts, (low, high) = done + len(ranges), ranges.pop()
        what = f"the {layer}" if parts == 1 else f"the {layer}, part {done + 1} of {parts}"
        table = empty_table(min(table_bytes(layer), room) // 8, work)
        try:
            _fill(table, layer, files, work, low, high, what)
        except _TableFull:
            ranges += reversed(_cut(table, low, high, max(table_bytes(layer) // room, 2) if parts == 1 else 2))
        else:
            found = hashing.gather_valued(table)
            classes, done = classes + found, done + 1
            with work.reporter.task(f"Writing {what}", found) as advance:
                for piece in work.map(lambda run: _as_piece(run, lines), _ordered_runs(table[:found]), ahead=2):
                    yield piece
                    advance(len(piece.canonical))
        del table
    if classes != layer.size:
        raise RevdbError(f"the {layer} came out with {classes:,} classes instead of {layer.size:,}; it is not kept")


def _cut(table: U64, low: np.uint64, high: np.uint64, parts: int) -> list[tuple[np.uint64, np.uint64]]:
    """Ranges from `low` to `high` that share the slots of a full table about equally."""
    sample = table[:: len(table) // 10_000 + 1]
    sample = np.sort(sample[sample != 0])
    cuts = np.unique(sample[np.arange(1, parts) * len(sample) // parts] & ~_VALUE_BITS)
    return list(pairwise([low, *cuts, high]))


def _steps(layer: Layer, files: LayerFiles) -> list[Step]:
    sources: list[tuple[Layer, slice | None]] = [
        (Layer(layer.library, layer.t4, level), None) for level in range(layer.level)
    ]
    moves = layer.library.moves
    for _, same_weight in groupby(range(len(moves)), key=lambda index: moves[index].weight):
        indices = list(same_weight)
        if source := layer.before(moves[indices[0]]):
            sources.append((source, slice(indices[0], indices[-1] + 1)))
    return [(source, index, chosen) for source, chosen in sources for index in range(len(files.entries(source)))]


def _fill(table: U64, layer: Layer, files: LayerFiles, work: Work, low: np.uint64, high: np.uint64, what: str) -> None:
    """Put the slots from `low` up to `high` into `table`."""
    library, arrays = layer.library, arrays_of(layer.library)

    def products_per_key(chosen: slice | None) -> int:
        return 2 * (chosen.stop - chosen.start) if chosen else 1

    def parts() -> Iterator[tuple[U64, slice | None]]:
        for source, index, chosen in steps:
            keys, size = (
                widen(files.keys(source, index), library.lines),
                _PRODUCTS_PER_CALL // products_per_key(chosen),
            )
            yield from ((keys[start : start + size], chosen) for start in range(0, len(keys), size))

    def add(part: tuple[U64, slice | None]) -> int:
        keys, chosen = part
        if chosen is None:
            slots = np.empty_like(keys)
            hashing.to_slots(keys, 0, slots)
            fits = hashing.insert(table, slots[(low <= slots) & (slots < high)])
        else:
            light = library.moves[chosen.start].weight == 1
            relabelled = np.ascontiguousarray(arrays.relabelled[:, chosen])
            moves = (arrays.move_tables[chosen], relabelled, light, light and library.heaviest > 1)
            fits = expand(table, low, high, keys, moves, arrays.symmetry_tables, scratch(WORK_WORDS))
        if not fits:
            raise _TableFull
        return len(keys) * products_per_key(chosen)

    steps = _steps(layer, files)
    total = sum(files.entries(source)[index].classes * products_per_key(chosen) for source, index, chosen in steps)
    with work.reporter.task(f"Building {what}", total) as advance:
        for done in work.map(add, parts(), ahead=8):
            advance(done)


def _ordered_runs(slots: U64) -> Iterator[U64]:
    """Cut `slots` in place into pieces, each wholly below the next. No step is long enough to delay Ctrl-C."""
    if len(slots) > PIECE_ROWS:
        half = -(-len(slots) // PIECE_ROWS) // 2 * PIECE_ROWS
        slots.partition(half)
        yield from _ordered_runs(slots[:half])
        yield from _ordered_runs(slots[half:])
    elif len(slots):
        yield slots


def _as_piece(slots: U64, lines: int) -> Piece:
    slots.sort()
    keys, values = np.empty(len(slots), np.uint64), np.empty(len(slots), np.uint8)
    hashing.from_slots(slots, keys, values)
    return Piece(narrow(keys, lines), values - np.uint8(1))

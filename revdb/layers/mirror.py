"""The mirror: the layers up to some depth as a hash table in memory, behind Bloom filters."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from revdb.kernels import table as hashing
from revdb.kernels.jit import I32, U8, U64
from revdb.kernels.keys import canonical, scratch
from revdb.kernels.scan import WORK_WORDS, add_to_bloom, scan
from revdb.layers.arrays import arrays_of, widen
from revdb.layers.build import empty_table
from revdb.model.library import Layer, Library
from revdb.store.layer_files import LayerFiles
from revdb.system.work import Work

_LOAD = 0.7
_CLASSES_PER_BLOOM_WORD = 7  # a larger filter loses more to page-table walks than it saves
_SHALLOW_SHARE = 0.1  # of all classes, at most, in a level's own filter
_PROBES_PER_CALL = 1 << 21


def reach(library: Library, depth: int) -> tuple[int, ...]:
    """The deepest level that a mirror of `depth` holds without T4, and with one where T4 is counted apart."""
    return (depth, min(max(depth - library.t4_lag, 0), len(library.sizes[1]) - 1)) if library.t4_cost else (depth,)


def mirrored_layers(library: Library, depth: int) -> list[Layer]:
    """The layers in a mirror of `depth`."""
    return [
        Layer(library, t4, level) for t4, deepest in enumerate(reach(library, depth)) for level in range(deepest + 1)
    ]


def _table_words(layers: Sequence[Layer]) -> int:
    return int(sum(layer.size or 0 for layer in layers) / _LOAD) + 64


def _bloom_words(layers: Sequence[Layer]) -> dict[int, int]:
    """By level, in order, the size of the filter of all classes up to it.

    Shallow levels have filters of their own, since every neighbour of a shallow function passes the deepest.
    """
    levels = sorted({layer.level for layer in layers})
    classes = {level: sum(layer.size or 0 for layer in layers if layer.level <= level) for level in levels}
    chosen = [level for level in levels[:-1] if classes[level] <= _SHALLOW_SHARE * classes[levels[-1]]]
    return {level: classes[level] // _CLASSES_PER_BLOOM_WORD + 1024 for level in (*chosen, levels[-1])}


def bytes_to_mirror(layers: Sequence[Layer]) -> int:
    """The memory that a mirror of `layers` takes."""
    return 8 * (_table_words(layers) + sum(_bloom_words(layers).values()))


@cache
def mirror_bytes(library: Library, depth: int) -> int:
    """The memory that a mirror of `depth` takes."""
    return bytes_to_mirror(mirrored_layers(library, depth))


class Hits(NamedTuple):
    """The products that a scan found in the mirror, in the order scanned."""

    key: I32  # index of the first factor
    tail: I32  # index of the second
    product: U64
    level: U8


class Mirror:
    """Answers "at which level is this function?" for some layers of one library. Safe from several threads."""

    def __init__(self, layers: Sequence[Layer], files: LayerFiles, work: Work) -> None:
        self.library = library = layers[0].library
        self.depth = depth = max(layer.level for layer in layers)
        self._symmetries = arrays_of(library).symmetry_tables
        self.table = empty_table(_table_words(layers), work)
        self._blooms = {level: empty_table(words, work) for level, words in _bloom_words(layers).items()}

        def add(piece: tuple[Layer, int]) -> int:
            keys = widen(files.keys(*piece), library.lines)
            for level, bloom in self._blooms.items():
                if piece[0].level <= level:
                    add_to_bloom(bloom, keys, scratch(WORK_WORDS))
            hashing.to_slots(keys, piece[0].level, keys)
            if not hashing.insert(self.table, keys):
                raise AssertionError("the mirror is sized from the layers, so it cannot fill up")
            return len(keys)

        pieces = [(layer, index) for layer in layers for index in range(len(files.entries(layer)))]
        total = sum(layer.size or 0 for layer in layers)
        with work.reporter.task(f"Loading {library.objective} layers to depth {depth}", total) as advance:
            for done in work.map(add, pieces):
                advance(done)

    def levels(self, keys: U64) -> U8:
        """Each function's level, or `ABSENT` beyond the mirror's depth."""
        levels = np.empty(len(keys), np.uint8)
        hashing.lookup(self.table, canonical(keys, self._symmetries)[0], levels)
        return levels

    def scan(self, keys: U64, tails: U64, max_level: int, *, inverted: bool = False) -> Hits:
        """The products "key (or its inverse), then tail" up to `max_level`. `tails` are `paired_tables`."""
        size = max(_PROBES_PER_CALL // len(tails), 1)
        room = min(size, len(keys)) * len(tails) + 1
        products, found, ring = np.empty(room, np.uint64), np.empty(room, np.int32), scratch(WORK_WORDS)
        bloom, parts = next(b for level, b in self._blooms.items() if level >= min(max_level, self.depth)), []
        for start in range(0, max(len(keys), 1), size):
            count = scan(keys[start : start + size], inverted, tails, bloom, ring, products, found)
            levels = self.levels(products[:count])
            within = np.flatnonzero(levels <= min(max_level, hashing.ABSENT - 1))
            key, tail = np.divmod(found[within], np.int32(len(tails)))
            parts.append(Hits(key + np.int32(start), tail, products[within], levels[within]))
        return parts[0] if len(parts) == 1 else Hits(*map(np.concatenate, zip(*parts, strict=True)))

"""The mirror: the layers up to some depth as a compact hash table, behind Bloom filters.

It never misses a function that it holds and never gives too high a level, which is all that a lower bound
needs. Now and then it finds one that is not there, so only `circuit` shows that a function is.
"""

from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from revdb.kernels import tags
from revdb.kernels.jit import I32, U64
from revdb.layers.arrays import arrays_of
from revdb.layers.sizes import Sizes
from revdb.layers.space import Key, Keys, Tables
from revdb.model.library import Library, Move

ABSENT = 1 << 30

_CLASSES_PER_TABLE_WORD = 3.6  # of 4
_CLASSES_PER_BLOOM_WORD = 7  # a larger filter loses more to page-table walks than it saves
_SHALLOW_SHARE = 0.1  # of all classes, at most, in a level's own filter
_PROBES_PER_CALL = 1 << 21
_WITNESSES, _VETTING_ROUNDS = 3, 3


class Layout(NamedTuple):
    """The words that the parts of a mirror take."""

    levels: tuple[int, ...]
    table: int
    blooms: Mapping[int, int]  # by level, in order: the filter of all classes up to it

    @classmethod
    def of(cls, sizes: Sizes, depth: int) -> "Layout":
        """Shallow levels have filters of their own, since every neighbour of a shallow function passes the deepest."""
        by_level: dict[int, int] = {}
        for layer in sorted(sizes.mirrored(depth), key=lambda layer: layer.level):
            by_level[layer.level] = by_level.get(layer.level, 0) + sizes.of(layer)
        *shallow, (deepest, total) = zip(by_level, accumulate(by_level.values()), strict=True)
        chosen = [(level, classes) for level, classes in shallow if classes <= _SHALLOW_SHARE * total]
        blooms = {level: _lines(n / _CLASSES_PER_BLOOM_WORD) for level, n in [*chosen, (deepest, total)]}
        return cls(tuple(by_level), _lines(total / _CLASSES_PER_TABLE_WORD), blooms)

    @property
    def bytes(self) -> int:
        """The size of the whole."""
        return 8 * (self.table + sum(self.blooms.values()))


def _lines(words: float) -> int:
    """At least `words`, in whole cache lines."""
    return (int(words) // 8 + 128) * 8


class Hits(NamedTuple):
    """The products that a scan found in the mirror, in the order scanned."""

    key: I32  # index of the first factor
    tail: I32  # index of the second
    product: Keys
    level: I32


class Mirror:
    """Answers "at which level is this function?" for one library. Safe from several threads."""

    def __init__(self, library: Library, depth: int, layout: Layout, words: U64) -> None:
        self.library, self.depth, self.words = library, depth, words
        self.scanned = 0.0  # estimated seconds, which count towards a deeper mirror
        self._arrays, self._by_rank = arrays_of(library), np.array([*layout.levels, ABSENT], np.int32)
        self._space = self._arrays.space
        *blooms, self._table = np.split(words, list(accumulate(layout.blooms.values())))
        self._blooms = dict(zip(layout.blooms, blooms, strict=True))

    def add(self, keys: Keys, level: int) -> None:
        """Enter canonical representatives."""
        for deepest, bloom in self._blooms.items():
            if level <= deepest:
                self._space.add_to_bloom(bloom, keys)
        tags.enter(self._table, self._space.hashed(keys), self._by_rank.tolist().index(level))

    def levels(self, keys: Keys) -> I32:
        """At most each function's level, and nearly always that; `ABSENT` for most that are beyond the depth."""
        levels, classes = np.empty(len(keys), np.int32), self._space.canonical(keys, self._arrays.symmetry_tables)[0]
        tags.look_up(self._table, self._space.hashed(classes), self._by_rank, levels)
        return levels

    def scan(self, keys: Keys, tails: Tables, max_level: int, *, inverted: bool = False) -> Hits:
        """The products "key (or its inverse), then tail" up to `max_level`, and a few others.

        `tails` are `paired_tables`. Without T4 gates, only the identity is found up to level 0.
        """
        max_level = min(max_level, self.depth)
        hits = self._scan(keys, tails, max_level, inverted)
        if max_level == 0 and not self.library.t4_cost:
            kept = hits.product == self._space.identity
        elif 0 < 8 * len(hits.key) * len(self.library.moves) < len(keys) * len(tails):  # so most may be mistakes
            kept = self._vetted(hits.product, np.full(len(hits.key), max_level), _VETTING_ROUNDS)
        else:
            return hits
        return Hits(*(column[kept] for column in hits))

    def _scan(self, keys: Keys, tails: Tables, max_level: int, inverted: bool = False) -> Hits:
        size = max(_PROBES_PER_CALL // len(tails), 1)
        enough = min(max_level, self._by_rank[-2])
        bloom, parts = next(bloom for level, bloom in self._blooms.items() if level >= enough), []
        for start in range(0, max(len(keys), 1), size):
            products, found = self._space.passing(keys[start : start + size], inverted, tails, bloom)
            levels = self.levels(products)
            within = np.flatnonzero(levels <= max_level)
            key, tail = np.divmod(found[within], np.int32(len(tails)))
            parts.append(Hits(key + np.int32(start), tail, products[within], levels[within]))
        return parts[0] if len(parts) == 1 else Hits(*map(np.concatenate, zip(*parts, strict=True)))

    def _steps_back(self, keys: Keys, most: np.ndarray) -> tuple[Hits, np.ndarray]:
        """The last moves that may end a circuit of weight `most` for each key, and the weight that each leaves."""
        hits = self._scan(keys, self._arrays.undo_tables, int(most.max()))
        left = most[hits.key] - self._arrays.weights[hits.tail]
        kept = np.flatnonzero(hits.level <= left)
        return Hits(*(column[kept] for column in hits)), left[kept]

    def _vetted(self, keys: Keys, most: np.ndarray, rounds: int) -> np.ndarray:
        """False for keys that surely have no circuit of weight `most`, as their steps back lead nowhere."""
        if not rounds or not len(keys):
            return np.ones(len(keys), bool)
        steps, left = self._steps_back(keys, most)
        likely: np.ndarray = (np.bincount(steps.key, minlength=len(keys)) >= _WITNESSES) | (
            keys == self._space.identity
        )
        doubted = np.flatnonzero(~likely[steps.key])
        likely[steps.key[doubted[self._vetted(steps.product[doubted], left[doubted], rounds - 1)]]] = True
        return likely

    def circuit(self, key: Key, most: int, t4: int = 0) -> list[Move] | None:
        """The moves of a lightest circuit with `t4` T4 gates apart, if the mirror holds one of weight up to `most`."""
        least, most = self.levels(np.array([key]))[0], min(most, self.library.reach(self.depth)[t4])
        tries = (self._descend(key, level, t4) for level in self._by_rank.tolist() if least <= level <= most)
        return next((moves for moves in tries if moves is not None), None)

    def _descend(self, key: Key, weight: int, t4: int) -> list[Move] | None:
        if key == self._space.identity:
            return []
        steps, left = self._steps_back(np.array([key]), np.array([weight]))
        for at in np.argsort(left, kind="stable").tolist():  # heavy moves first, for fewer gates
            move = self.library.moves[steps.tail[at]]
            if move.weight or t4:
                before = self._descend(steps.product[at], int(left[at]), t4 - (not move.weight))
                if before is not None:
                    return [*before, move]
        return None

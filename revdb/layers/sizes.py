"""How many classes each layer has: counted where it is built, and extrapolated from those where it is not."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from itertools import count

from revdb.model.library import Layer, Library

MAX_CLASSES = 450_000_000  # in a layer that is to be built
_FIRST_YIELD = 0.25  # of new classes for each product, before any is known


class Sizes:
    """The layers of one library, given those that are built. Only a layer that is surely empty has size 0."""

    def __init__(self, library: Library, built: Mapping[Layer, int]) -> None:
        self.library, self.built = library, built
        self._rows: list[list[int]] = []  # by T4 count and level
        self._occupied: list[list[Layer]] = []
        self._counted: list[list[tuple[int, int, int]]] = []  # (level, products, classes) of the built layers
        self._functions = math.factorial(1 << library.lines)

    def of(self, layer: Layer) -> int:
        """The number of classes."""
        self._extend(layer.t4, layer.level)
        return self._rows[layer.t4][layer.level]

    def up_to(self, t4: int, level: int) -> list[Layer]:
        """The layers of one T4 count, up to `level`, that are not surely empty."""
        self._extend(t4, level)
        return self._occupied[t4][: bisect_right(self._occupied[t4], level, key=lambda layer: layer.level)]

    def mirrored(self, depth: int) -> list[Layer]:
        """The layers in a mirror of `depth`."""
        return [layer for t4, level in enumerate(self.library.reach(depth)) for layer in self.up_to(t4, level)]

    def missing(self, layers: list[Layer]) -> list[Layer]:
        """What must be built before `layers` can be read, in building order."""
        absent = [layer for layer in layers if layer not in self.built and self.of(layer)]
        rows = range(max((layer.t4 + 1 for layer in absent), default=0))
        needed = (self.up_to(t4, max(layer.level for layer in absent if layer.t4 >= t4)) for t4 in rows)
        return [layer for row in needed for layer in row if layer not in self.built]

    def ends_by(self, depth: int) -> bool:
        """Whether a mirror of `depth` holds all that a deeper one would."""
        return self.mirrored(depth) == self.mirrored(depth + 3 * self.library.heaviest)

    def depths(self, first: int) -> Iterator[int]:
        """The depths from `first` whose mirror holds more than the one before, while that could be built."""
        for depth in count(first):
            newest = [self.of(Layer(self.library, t4, level)) for t4, level in enumerate(self.library.reach(depth))]
            if newest[0] > MAX_CLASSES and depth > first:
                return
            if depth == first or newest[0] or (len(newest) > 1 and newest[1] and self.library.reach(depth)[1]):
                yield depth
                if self.ends_by(depth):
                    return

    def _extend(self, t4: int, level: int) -> None:
        if t4 < len(self._rows) and level < len(self._rows[t4]):
            return
        if t4:
            self._extend(t4 - 1, level)
        if t4 == len(self._rows):
            for rows in (self._rows, self._occupied, self._counted):
                rows.append([])
        row, weights = self._rows[t4], self.library.weights
        while len(row) <= level:
            layer = Layer(self.library, t4, len(row))
            sources = ((layer.before(weight), moves.stop - moves.start) for weight, moves in weights.items())
            products = sum(2 * moves * self._rows[source.t4][source.level] for source, moves in sources if source)
            if layer in self.built:
                self._counted[t4].append((layer.level, products, self.built[layer]))
                row.append(self.built[layer])
            else:
                row.append(min(math.ceil(products * self._yield(t4, products)), self._functions) if layer.cost else 1)
            if row[-1]:
                self._occupied[t4].append(layer)

    def _yield(self, t4: int, products: int) -> float:
        """New classes for each product, among the built layers of about as many products, or else the largest.

        It comes in waves, so it is taken over levels that span the heaviest move.
        """
        rows = ([entry for entry in self._counted[row] if all(entry)] for row in (t4, 0))
        counted = max(rows, key=lambda row: min(max((entry[1] for entry in row), default=0), products))
        if not counted:
            return _FIRST_YIELD
        last = next((level for level, made, _ in counted if made >= products), counted[-1][0])
        recent = [entry for entry in counted if last - self.library.heaviest < entry[0] <= last]
        return sum(classes for *_, classes in recent) / sum(made for _, made, _ in recent)

"""Exclusive sums of products, and making them shorter.

A literal is `2 * mask + negated`, and holds where the parity of the mask's lines differs from `negated`.
"""

import random
from collections import defaultdict
from collections.abc import Collection, Iterable

Product = frozenset[int]

_NEIGHBOURS = 48  # in sorted order, among which a product looks for a partner
_BOTH = 3  # in a cube, each line has a bit for allowing 0 and one for allowing 1


def bits(mask: int) -> list[int]:
    """The lines of a mask."""
    lines = []
    while mask:
        lines.append((mask & -mask).bit_length() - 1)
        mask &= mask - 1
    return lines


def support(literals: Iterable[int]) -> int:
    """The mask of the lines that some literals read."""
    mask = 0
    for literal in literals:
        mask |= literal
    return mask >> 1


class _Cubes:
    """A sum in which no two cubes differ in fewer than two lines."""

    def __init__(self, width: int) -> None:
        self.cubes: set[int] = set()
        self._low = (1 << 2 * width) // 3
        self._changes = [change << 2 * place for place in range(width) for change in (1, 2, 3)]

    def _literals(self, cube: int) -> int:
        return ((cube ^ cube >> 1) & self._low).bit_count()

    def _partner(self, cube: int) -> int | None:
        return min(self.cubes.intersection([cube, *(cube ^ change for change in self._changes)]), default=None)

    def add(self, cube: int) -> None:
        while (other := self._partner(cube)) is not None:
            self.cubes.remove(other)
            if other == cube:
                return
            cube ^= other & _BOTH << ((cube ^ other).bit_length() - 1 & ~1)
        self.cubes.add(cube)

    def reshape(self, draw: random.Random) -> None:
        """Write pairs that differ in two lines in another way: ab + cd = (a + c) b + c (b + d)."""
        order, low = sorted(self.cubes), self._low
        for place, first in enumerate(order):
            for second in order[place + 1 : place + _NEIGHBOURS]:
                apart = ((first ^ second) | (first ^ second) >> 1) & low
                if apart.bit_count() == 2 and first in self.cubes and second in self.cubes:
                    one, other = _BOTH * (apart & -apart), _BOTH * (apart & apart - 1)
                    self.cubes -= {first, second}
                    ways = [(first ^ second & u, second ^ first & v) for u, v in ((one, other), (other, one))]
                    for cube in min([(first, second), *ways], key=lambda way: self._size(way) + draw.random()):
                        self.add(cube)

    def _size(self, cubes: Iterable[int]) -> int:
        """The literals of those that would not merge."""
        return sum(self._literals(cube) for cube in cubes if self._partner(cube) is None)


def minimized(products: Collection[Product], passes: int, draw: random.Random) -> list[Product]:
    """The same sum of products of single lines, mostly in fewer literals."""
    lines = bits(support(literal for product in products for literal in product))
    cubes, everything = _Cubes(len(lines)), 4 ** len(lines) - 1
    barred = {2 << line | negated: 1 << 2 * at + negated for at, line in enumerate(lines) for negated in (0, 1)}
    for product in products:
        cubes.add(everything - sum(map(barred.__getitem__, product)))
    for _ in range(passes if len(cubes.cubes) > 1 else 0):
        cubes.reshape(draw)
    return [frozenset(literal for literal, bit in barred.items() if not cube & bit) for cube in sorted(cubes.cubes)]


def _independent(product: Iterable[int]) -> bool:
    basis: list[int] = []
    for literal in product:
        mask = literal >> 1
        for known in basis:
            mask = min(mask, mask ^ known)
        basis.append(mask)
    return all(basis)


def _by_signs(products: list[Product]) -> list[Product]:
    """Two products that differ only in signs are one with a literal less: abc + a'b'c = (a + b)' c."""
    alike: dict[Product, list[Product]] = defaultdict(list)
    for product in products:
        alike[frozenset(literal >> 1 for literal in product)].append(product)
    made = []
    for group in alike.values():
        while len(group) > 1:
            first = group.pop()
            distances = [len(first - other) for other in group[-_NEIGHBOURS:]]
            second = group.pop(distances.index(min(distances)) - len(distances))
            if apart := sorted(first - second):
                made.append(first & second | {literal ^ apart[0] ^ 1 for literal in apart[1:]})
        made += group
    return made


def _by_one_literal(products: list[Product]) -> list[Product]:
    """Two products that differ in one literal are one: ac + bc = (a + b) c."""
    made: list[Product] = []
    rests: dict[Product, tuple[int, int]] = {}
    for product in products:
        for literal in sorted(product):
            place, other = rests.get(rest := product - {literal}, (0, 0))
            if other and made[place] == rest | {other} and _independent([*rest, literal ^ other]):
                made[place] = rest | {literal ^ other}
                break
        else:
            rests.update({product - {literal}: (len(made), literal) for literal in product})
            made.append(product)
    return made


def with_parities(products: list[Product]) -> list[Product]:
    """The same sum in fewer products, whose literals may be parities of several lines."""
    while len(fewer := _by_one_literal(_by_signs(products))) < len(products):
        products = fewer
    return products

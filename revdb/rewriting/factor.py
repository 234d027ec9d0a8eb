"""Gates for a sum of products, in which products share the controls that they have in common.

To add P f to a target t, where P is the common part, with s any line that neither reads:

    borrow   t += P s;  s += f;  t += P s;  undo s += f      the first step is left out if s is known to be 0
    nest     the same without the undoing, where an outer step undoes everything anyway
    pivot    x += g;  t += P x;  undo x += g                 where f is x + g
    share    s += P;  t += s f;  s += P;  t += s f           for several targets; the last is left out if s is 0
"""

import math
import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from revdb.model.gate import Gate, toffoli
from revdb.rewriting.esop import Product, bits, support

Term = tuple[Product, int]  # with the mask of its targets
_NOTHING: Product = frozenset()


def _cnots(product: Product) -> int:
    """The CNOTs that gather a product's parities on single lines."""
    return sum((literal >> 1).bit_count() for literal in product) - len(product)


@dataclass(eq=False)
class Sum:
    """Some terms, and some products that each multiply a further sum. `above` are the lines of outer products."""

    terms: list[Term]
    parts: list[tuple[Product, "Sum"]]
    above: int

    def __post_init__(self) -> None:
        products = [product for product, _ in (*self.terms, *self.parts)]
        self.reads: int = support([*(2 * part.reads for _, part in self.parts), *(x for p in products for x in p)])
        self.targets: set[int] = {mask for _, mask in self.terms}.union(*(part.targets for _, part in self.parts))
        self.writes: int = support(2 * mask for mask in self.targets)
        self.height: int = max((part.height + 1 for _, part in self.parts), default=0)
        self.shapes = Counter((len(product), _cnots(product)) for product, _ in self.terms)
        self.steps = [(len(product), _cnots(product), part) for product, part in self.parts]

    @cached_property
    def pivot(self) -> tuple[Product, "Sum"] | None:
        """A term that is one line, which nothing else reads, and the rest."""
        for place, (product, _) in enumerate(self.terms):
            if len(product) == 1 and not _cnots(product):
                rest = replace(self, terms=self.terms[:place] + self.terms[place + 1 :])
                if not support(product) & (rest.reads | self.above):
                    return product, rest
        return None


def factored(terms: list[Term], draw: random.Random, noise: float, above: int = 0) -> Sum:
    """Take out the commonest literal again and again. `noise` blurs the counts."""
    counts, parts = Counter(literal for product, _ in terms for literal in product), []
    while shared := [(count * (1 + noise * draw.random()), x) for x, count in counts.items() if count > 1]:
        literal = max(shared)[1]
        group, terms = [t for t in terms if literal in t[0]], [t for t in terms if literal not in t[0]]
        counts.subtract(x for product, _ in group for x in product)
        common = frozenset.intersection(*(product for product, _ in group))
        rest = [(product - common, targets) for product, targets in group]
        parts.append((common, factored(rest, draw, noise, above | support(common))))
    return Sum(terms, parts, above)


class _Place(NamedTuple):
    """What the cost of a sum depends on."""

    size: int  # the literals of the product P that multiplies it
    cnots: int  # of P
    spare: int  # lines that it may leave changed
    clean: int  # lines that are known to be 0
    moved: bool  # whether it goes to one borrowed line, and not to its own targets


class Builder:
    """Chooses the cheapest way at each level of a sum. `prices[k]` is that of a gate with k controls."""

    def __init__(self, lines: int, prices: Sequence[float]) -> None:
        self._lines, self._prices = lines, prices
        self._best: dict[tuple[Sum, _Place], tuple[float, str]] = {}
        self._ladders: dict[tuple[int, int], tuple[float, int]] = {}

    def _ladder(self, size: int, clean: int) -> tuple[float, int]:
        """The price of one gate, and how many clean lines it gathers controls on."""
        if (size, clean) not in self._ladders:
            prices, most = self._prices, max(min(clean, size - 2), 0)
            ways = [(2 * rungs * prices[2] + prices[size - rungs], rungs) for rungs in range(1, most + 1)]
            self._ladders[size, clean] = min([(prices[size], 0), *ways])
        return self._ladders[size, clean]

    def _price(self, size: int, cnots: int, clean: int = 0) -> float:
        if size >= len(self._prices):
            return math.inf
        return self._ladder(size, clean)[0] + (2 * cnots + size / 4) * self._prices[1]  # some controls need a NOT

    def cost(self, total: Sum, clean: int) -> float:
        """About what `gates` cost."""
        return self._choose(total, _Place(0, 0, 0, clean, False))[0]

    def _inner(self, total: Sum, spare: int) -> float:
        return self._choose(total, _Place(0, 0, spare, 0, True))[0]

    def _choose(self, total: Sum, place: _Place) -> tuple[float, str]:
        size, cnots, spare, clean, moved = place
        key = total, _Place(size, cnots, min(spare, total.height + 1), clean, moved)
        if key in self._best:
            return self._best[key]
        direct = sum(count * self._price(size + k, cnots + c, clean) for (k, c), count in total.shapes.items())
        for k, c, part in total.steps:
            direct += self._choose(part, _Place(size + k, cnots + c, spare, clean, moved))[0]
        ways, single = [(direct, "as it is")], moved or len(total.targets) == 1
        idle = self._lines - total.reads.bit_count() - size - cnots - (1 if moved else total.writes.bit_count())
        if size and single:
            outer = self._price(size + 1, cnots)
            if spare:
                ways.append((2 * outer + self._inner(total, spare - 1), "nest"))
            elif idle > 0:
                ways.append(((1 if clean else 2) * outer + 2 * self._inner(total, idle - 1), "borrow"))
            if total.pivot:
                ways.append((outer + 2 * self._inner(total.pivot[1], max(idle, 0)), "pivot"))
        if size > 1 and idle > 0 and (clean or not single):
            left = max(clean - 1, 0)
            inner = self._choose(total, _Place(1, 0, 0, left, moved))[0]
            ways.append((2 * self._price(size, cnots, left) + (1 if clean else 2) * inner, "share"))
        self._best[key] = min(ways)
        return self._best[key]

    def _gate(self, product: Product, targets: int, clean: Sequence[int] = ()) -> list[Gate]:
        """One term. CNOTs gather its parities and spread its result. `clean` are literals that are false."""
        first, *others = bits(targets)
        around, controls = [toffoli([first], other) for other in others], list[int]()
        left = sorted(product, key=lambda literal: (-(literal >> 1).bit_count(), literal))
        while left:
            literal = left.pop()
            line = bits(literal >> 1 & ~support(controls))[-1]
            rest = literal >> 1 ^ 1 << line
            around += [toffoli([other], line) for other in bits(rest)]
            left = [other ^ 2 * rest if other >> line & 2 else other for other in left]
            controls.append(2 << line | literal & 1)
        for helper in clean[: self._ladder(len(controls), len(clean))[1]]:
            around.append(_toffoli(controls[:2], helper.bit_length() - 2))
            controls = [*controls[2:], helper]
        return [*around, _toffoli(controls, first), *around[::-1]]

    def gates(self, total: Sum, clean: Sequence[int]) -> list[Gate]:
        """Toffoli gates, with negative controls, that add each term to its targets and change nothing else."""
        return self._gates(total, _NOTHING, [], clean, 0)

    def _gates(self, total: Sum, outer: Product, spare: list[int], clean: Sequence[int], onto: int) -> list[Gate]:
        way = self._choose(total, _Place(len(outer), _cnots(outer), len(spare), len(clean), bool(onto)))[1]
        if way == "as it is":
            inner = (self._gates(part, outer | product, spare, clean, onto) for product, part in total.parts)
            own = (self._gate(outer | product, onto or targets, clean) for product, targets in total.terms)
            return [gate for gates in (*inner, *own) for gate in gates]
        targets = onto or total.writes
        idle = bits((1 << self._lines) - 1 & ~(total.reads | support(outer) | targets))
        if way == "pivot" and total.pivot:
            line, rest = total.pivot
            there = self._gates(rest, _NOTHING, idle, (), support(line))
            return [*there, *self._gate(outer | line, targets), *there[::-1]]
        helper = clean[0] if clean else 2 << (spare or idle)[0]
        if way == "share":
            common = self._gate(outer, helper >> 1, clean[1:])
            uses = self._gates(total, frozenset([helper]), [], clean[1:], onto)
            return [*common, *uses, *common, *([] if clean else uses)]
        use = self._gate(outer | {helper}, targets)
        there = self._gates(total, _NOTHING, [x for x in spare or idle if 1 << x != helper >> 1], (), helper >> 1)
        return [*([] if clean else use), *there, *use, *([] if way == "nest" else there[::-1])]


def _toffoli(literals: Sequence[int], target: int) -> Gate:
    lines = {literal.bit_length() - 2: literal & 1 for literal in literals}
    return toffoli(lines, target, [line for line, negated in lines.items() if negated])

"""Circuits that change one line after another, each by an exclusive sum of products of the others."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from revdb.model.completion import column
from revdb.model.gate import Gate, toffoli
from revdb.model.placement import filled
from revdb.model.simulate import all_inputs, classical_vector
from revdb.model.specification import Placement, Specification

_POSITIVE = 1 << 20  # a price of negative controls at which there are none
_NEGATION_PRICES = (_POSITIVE, 2, 0)
_PRODUCT_PRICE = 2  # a control's is 1


class _Sum(NamedTuple):
    price: int
    products: tuple[tuple[int, int], ...]  # the variables of each, and those of them that are negated
    table: int

    def times(self, variable: int, negated: bool, negation_price: int) -> "_Sum":
        """The products, each with one more variable, and their half of the table."""
        products = tuple((used | 1 << variable, zeros | negated << variable) for used, zeros in self.products)
        price = self.price + len(products) * (1 + negated * negation_price)
        return _Sum(price, products, self.table << (not negated) * (1 << variable))

    def everywhere(self, variable: int) -> "_Sum":
        return self._replace(table=self.table | self.table << (1 << variable))

    def plus(self, other: "_Sum") -> "_Sum":
        return _Sum(self.price + other.price, self.products + other.products, self.table ^ other.table)


@lru_cache(maxsize=1 << 16)
def _sum_for(ones: int, cares: int, variables: int, negation_price: int) -> _Sum:
    """A short sum with these ones where it matters, by the best of Shannon's and Davio's splits at each variable."""
    if not ones or not variables:
        return _Sum(_PRODUCT_PRICE, ((0, 0),), 1) if ones else _Sum(0, (), 0)
    top = variables - 1
    halves = [divmod(table, 1 << (1 << top))[::-1] for table in (ones, cares)]
    (low, high), (low_cares, high_cares) = halves

    def part(ones: int, cares: int) -> _Sum:
        return _sum_for(ones & cares, cares, top, negation_price)

    if not (low ^ high) & low_cares & high_cares:
        return part(low | high, low_cares | high_cares).everywhere(top)
    at_0 = part(low, low_cares)
    best = at_0.everywhere(top).plus(part(high ^ at_0.table, high_cares).times(top, False, negation_price))
    if negation_price == _POSITIVE:
        return best
    at_1 = part(high, high_cares)
    return min(
        best,
        at_1.everywhere(top).plus(part(low ^ at_1.table, low_cares).times(top, True, negation_price)),
        at_0.times(top, True, negation_price).plus(at_1.times(top, False, negation_price)),
    )


def _change(specification: Specification, now: list[int], output: int, line: int) -> tuple[int, int] | None:
    """Where `line` must flip to hold `output`, and where that matters, if the other lines' values tell."""
    flips = stays = 0
    for value, wanted, care in zip(now, specification.values, specification.cares, strict=True):
        if care >> output & 1:
            others = 1 << (value & ~(1 << line))
            if (value >> line ^ wanted >> output) & 1:
                flips |= others
            else:
                stays |= others
    return None if flips & stays else (flips, flips | stays)


def line_by_line(specification: Specification) -> Iterator[tuple[list[Gate], Placement]]:
    """Circuits of Toffoli gates of any size and polarity. Oracles have some, as do tables with lines to spare."""
    lines, free = specification.lines, specification.free
    outputs = [output for output in range(lines) if column(specification.cares, output)]
    for price, mixing in product(_NEGATION_PRICES, (False, True)):
        now, gates, placed = list(range(1 << lines)), list[Gate](), dict[int, int]()
        while len(placed) < len(outputs):
            options = [
                (_sum_for(*change, lines, _POSITIVE).price, output, line)
                for output in outputs
                for line in (range(free) if output < free else [output])
                if output not in placed and line not in placed.values()
                if (change := _change(specification, now, output, line))
            ]
            if not options:
                return
            _, output, line = min(options)
            ones, cares = _change(specification, now, output, line) or (0, 0)
            mixers, ones, cares = _mixed(ones, cares, line, lines) if mixing else ((), ones, cares)
            products = sorted(_sum_for(ones, cares, lines, price).products, key=lambda term: term[::-1])
            added = [*mixers, *(toffoli(_lines_in(used), line, _lines_in(zeros)) for used, zeros in products)]
            added += mixers[::-1]
            step = classical_vector(added, lines)
            now, gates, placed[output] = [step[value] for value in now], gates + added, line
        yield gates, filled(placed, lines)


@lru_cache(maxsize=256)
def _mixed(ones: int, cares: int, line: int, lines: int) -> tuple[tuple[Gate, ...], int, int]:
    """NOT and CNOT gates on the other lines that shorten the sum by more than doing and undoing them adds."""
    others, columns = [other for other in range(lines) if other != line], all_inputs(lines)
    gates = [toffoli(controls, target) for target in others for controls in ([], *([c] for c in others if c != target))]

    def after(gate: Gate, table: int) -> int:
        target, fires = gate.targets[0], columns[gate.controls[0]] if gate.controls else -1
        differ = (table >> (1 << target) ^ table) & fires & ~columns[target]
        return table ^ differ ^ differ << (1 << target)

    def price(gate: Gate) -> int:
        return _sum_for(after(gate, ones), after(gate, cares), lines, _POSITIVE).price + 2 * _PRODUCT_PRICE

    mixers: list[Gate] = []
    while ones and gates and price(best := min(gates, key=price)) < _sum_for(ones, cares, lines, _POSITIVE).price:
        mixers.append(best)
        ones, cares = after(best, ones), after(best, cares)
    return tuple(mixers), ones, cares


def _lines_in(mask: int) -> list[int]:
    return [line for line in range(mask.bit_length()) if mask >> line & 1]

"""Runs of Toffoli gates that commute, written anew as sums of products."""

import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise

from revdb.model.costs import is_peres_pair
from revdb.model.gate import Gate, toffoli
from revdb.rewriting.cancel import cancelled
from revdb.rewriting.cares import follow
from revdb.rewriting.esop import Product, bits, minimized, support, with_parities
from revdb.rewriting.factor import Builder, Sum, Term, factored
from revdb.rewriting.objective import Objective

_MIN_CONTROLS, _MAX_CONTROLS = 3, 64  # of the gate that begins a run, and of any in it
_LONGEST_RUN = 4096
_CLEAN_LINES = 8  # that one sum may use
_PASSES = 3


def without_nots(gates: Sequence[Gate]) -> tuple[list[Gate], int]:
    """Toffoli gates with their NOT gates moved to the end, which negates controls; and the mask of those."""
    moved, flipped = [], 0
    for gate in gates:
        if gate.controls:
            negative = [line for line in gate.controls if flipped >> line & 1 != (line in gate.negative)]
            moved.append(gate._replace(negative=tuple(negative)))
        else:
            flipped ^= 1 << gate.targets[0]
    return moved, flipped


def nots(mask: int) -> list[Gate]:
    """A NOT gate on each line of the mask."""
    return [toffoli([], line) for line in bits(mask)]


def _positive(gates: Sequence[Gate], last: int) -> list[Gate]:
    """The gates and then `nots(last)`, with positive controls. A line is inverted only once a gate needs that."""
    plain, flipped, made = [gate._replace(negative=()) for gate in gates], 0, list[Gate]()
    paired = [is_peres_pair(*pair) for pair in pairwise(plain)] + [False]
    for place, gate in enumerate(gates):
        needs = gates[place + 1] if paired[place] and len(gate.controls) == 1 else gate
        if len(needs.controls) > 1:
            wrong = sum(1 << line for line in needs.controls if flipped >> line & 1 != (line in needs.negative))
            made += nots(wrong)
            flipped ^= wrong
        if not gate.controls or (len(gate.controls) == 1 and flipped >> gate.controls[0] & 1 != len(gate.negative)):
            flipped ^= 1 << gate.targets[0]
        made += [plain[place]] if gate.controls else []
    return made + nots(flipped ^ last)


def _with_peres_pairs(gates: Sequence[Gate]) -> list[Gate]:
    """Two equal Toffoli gates each become a Peres pair, where the two CNOTs could meet and cancel."""
    made, earlier = [[gate] for gate in gates], dict[Gate, int]()
    read, written = defaultdict[int, int](lambda: -1), defaultdict[int, int](lambda: -1)
    for place, gate in enumerate(gates):
        if len(gate.controls) == 2:
            first, earlier[gate] = earlier.get(gate), place
            for source, line in (gate.controls, gate.controls[::-1]):
                if first is not None and written[source] < first and read[line] <= first:
                    cnot = toffoli([source], line, {source} & set(gate.negative))
                    made[first], made[place], written[line] = [gate, cnot], [cnot, gate], place
                    del earlier[gate]
                    break
        read.update(dict.fromkeys(gate.controls, place))
        written[gate.targets[0]] = place
    return [gate for group in made for gate in group]


def _runs(gates: Sequence[Gate]) -> Iterator[tuple[int, int]]:
    """The start and stop of each run. Inside one, only NOT gates change a line that is a control."""
    free = start = 0
    while start < len(gates):
        if len(gates[start].controls) < _MIN_CONTROLS:
            start += 1
            continue
        reads, writes, ends = set[int](), set[int](), []
        for places in (range(start, len(gates)), range(start - 1, free - 1, -1)):
            count = 0
            for gate in map(gates.__getitem__, places[:_LONGEST_RUN]):
                clash = gate.controls and (gate.targets[0] in reads or not writes.isdisjoint(gate.controls))
                if clash or gate.kind != "toffoli" or len(gate.controls) > _MAX_CONTROLS:
                    break
                reads.update(gate.controls)
                writes.update(gate.targets if gate.controls else ())
                count += 1
            ends.append(count)
        if ends[0]:
            yield start - ends[1], start + ends[0]
        free = start = start + max(ends[0], 1)


class Factoring:
    """Rewrites the runs of circuits on some lines. A `seed` other than 0 makes its choices less greedy."""

    def __init__(self, lines: int, objective: Objective, seed: int, check_time: Callable[[], None]) -> None:
        self._lines, self._objective, self._check_time = lines, objective, check_time
        self._draw, self._noise, self._passes = random.Random(seed), 0.3 * bool(seed), _PASSES * (3 if seed else 1)
        self.prices = objective.prices(lines, 2 * _MAX_CONTROLS)
        self._settled: set[tuple[Gate, ...]] = set()

    def rewritten(self, gates: Sequence[Gate], constants: Mapping[int, int]) -> list[Gate]:
        """Gates that do the same on all inputs that have these constants."""
        made, done, known = list[Gate](), 0, dict(constants)
        for start, stop in _runs(gates):
            follow(known, gates[done:start])
            run = tuple(gates[start:stop])
            made += [*gates[done:start], *(run if run in self._settled else self._cheapest(run, known))]
            follow(known, run)
            done = stop
        return [*made, *gates[done:]]

    def _cheapest(self, run: tuple[Gate, ...], known: Mapping[int, int]) -> list[Gate]:
        moved, flipped = without_nots(run)
        if len(moved) < 2 and not known:
            return list(run)
        terms: dict[Product, int] = defaultdict(int)
        for gate in moved:
            terms[frozenset(2 << line | (line in gate.negative) for line in gate.controls)] ^= 1 << gate.targets[0]
        read = support(literal for product in terms for literal in product)
        clean = [2 << line | value for line, value in sorted(known.items()) if not read >> line & 1]
        choices = [list(run)]
        for sums in self._groupings(terms):
            if (gates := self._built(sums, clean)) is not None:
                gates = _with_peres_pairs(gates) if self._objective.pairs else gates
                choices.append(_positive(gates, flipped))
                if any(gate.negative for gate in run):
                    choices.append(gates + nots(flipped))
        best = self._objective.cheapest(self._lines, *choices)
        self._settled.add(tuple(best))
        return best

    def _groupings(self, terms: Mapping[Product, int]) -> Iterator[list[list[Term]]]:
        """The terms as sums: by their set of targets, with the rare sets together; all together; and by target."""
        by_set, by_line = defaultdict[int, list[Product]](list), defaultdict[int, list[Product]](list)
        for product, targets in terms.items():
            by_set[targets].append(product)
            for line in bits(targets):
                by_line[1 << line].append(product)
        by_set.pop(0, None)
        sums = self._minimized(by_set)
        yield [*(own for own in sums if len(own) > 2), [term for own in sums if len(own) <= 2 for term in own]]
        if len(sums) > 1 and any(len(own) > 2 for own in sums):
            yield [[term for own in sums for term in own]]
        if by_line != by_set:
            yield self._minimized(by_line)

    def _minimized(self, sums: Mapping[int, list[Product]]) -> list[list[Term]]:
        return [[(p, targets) for p in minimized(own, self._passes, self._draw)] for targets, own in sums.items()]

    def _forms(self, terms: list[Term]) -> Iterator[Sum]:
        yield factored(terms, self._draw, self._noise)
        by_set = defaultdict[int, list[Product]](list)
        for product, targets in terms:
            by_set[targets].append(product)
        fewer = [(product, targets) for targets, own in by_set.items() for product in with_parities(own)]
        if len(fewer) < len(terms):
            yield factored(fewer, self._draw, self._noise)

    def _built(self, sums: list[list[Term]], clean: list[int]) -> list[Gate] | None:
        """The dearest sums come first, while most targets are still clean. None if a gate would have no weight."""
        builder, gates = Builder(self._lines, self.prices), list[Gate]()
        for terms in sorted(filter(None, sums), key=lambda own: -sum(len(product) for product, _ in own)):
            self._check_time()
            written = support(2 * targets for _, targets in terms)
            clean = [literal for literal in clean if not literal >> 1 & written]
            costs = {total: builder.cost(total, len(clean[:_CLEAN_LINES])) for total in self._forms(terms)}
            if min(costs.values()) == math.inf:
                return None
            gates += builder.gates(min(costs, key=costs.__getitem__), clean[:_CLEAN_LINES])
        return cancelled(gates)

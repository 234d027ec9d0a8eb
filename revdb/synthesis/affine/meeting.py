"""Meeting in the middle, among the circuits that spend exactly one budget."""

from functools import partial
from math import inf

import numpy as np

from revdb.kernels.jit import U64
from revdb.kernels.keys import IDENTITY
from revdb.layers.arrays import wide_key
from revdb.layers.engine import Engine
from revdb.model.function import Function, line_permutation
from revdb.model.gate import Gate
from revdb.model.specification import Placement, Specification
from revdb.synthesis.affine.moves import Budget, Moves
from revdb.synthesis.affine.side import Side, Step, first_in


class Best:
    """The cheapest circuit met so far."""

    def __init__(self, moves: Moves) -> None:
        self.moves = moves
        self.gates: list[Gate] = []
        self.placement: Placement | None = None
        self.price: float = inf

    def offer(self, gates: list[Gate], placement: Placement | None) -> None:
        """Keep a circuit if it is cheaper."""
        if (price := self.moves.price(gates)) < self.price:
            self.gates, self.placement, self.price = gates, placement, price

    def proven_by(self, bound: float) -> bool:
        """Whether no circuit of that price or more has lesser measures."""
        return bound >= self.price or self.moves.bounds(int(bound)) >= self.moves.bounds(int(self.price))


class Meeting:
    """One side starts at the identity, and the other at the function, with its outputs in each order allowed."""

    def __init__(self, specification: Specification, budget: Budget, best: Best) -> None:
        function, moves = Function(specification.values), best.moves
        self._budget, self._best, self._base = budget, best, moves.least_price(budget)
        self._ends = {wide_key(function.then(Function(line_permutation(p)))): p for p in specification.placements()}
        self._forward = Side(moves, budget, np.array([IDENTITY]), wide_key(function.inverse()))
        self._backward = Side(moves, budget, np.array([*self._ends]), IDENTITY)
        self._meet(self._forward, Step(0, False, Budget()), np.array([IDENTITY]))

    @property
    def bound(self) -> float:
        """No circuit that the sides have yet to meet on is cheaper than both this and the best.

        Such a circuit has a move from the last function on it that one side has reached, and which the other has not.
        So it weighs at least what is `opened` up to the end of that move and `closed` from its start, less the move.
        """
        one, other, room = self._forward, self._backward, self._best.price - self._base
        heaviest = max((group.weight for group in self._best.moves.groups if group.weight < room), default=0)
        across = max(one.opened + other.closed, one.closed + other.opened) - heaviest
        return self._base + max(across, one.closed, other.closed)

    def exhaust(self, engine: Engine) -> None:
        """Search until no circuit can be cheaper than the best. Raises `LimitError` at a limit; `bound` still holds."""

        def reserve(more: int) -> None:
            size = more + sum(
                stage.nbytes for side in (self._forward, self._backward) for stage in side.stages.values()
            )
            if size > engine.make_room(size):
                raise engine.work.too_large("the next step of the search", size)

        while not self._best.proven_by(self.bound):
            side, step = self._next()
            for keys in engine.work.map(partial(side.moved, step), side.blocks(step)):
                if self._meet(side, step, side.stages[step.spent].add(keys, reserve)):
                    return
            side.finish(step)

    def skim(self, width: int) -> None:
        """Search among about `width` lightest functions of each stage, whatever the limits. It proves nothing."""
        while self.bound < self._best.price:
            side, step = self._next()
            stage = side.stages[step.spent]
            for block in side.blocks(step):
                if stage.size >= width:
                    break
                if self._meet(side, step, stage.add(side.moved(step, block), lambda _: None)):
                    return
            side.finish(step)

    def _next(self) -> tuple[Side, Step]:
        side = min(self._forward, self._backward, key=lambda side: side.effort)
        return side, side.step

    def _meet(self, side: Side, step: Step, keys: U64) -> bool:
        """Join the new functions of a step to the other side. Returns whether that has ended the search."""
        other, rest = self._backward if side is self._forward else self._forward, self._budget.less(step.spent)
        stage = other.stages[rest]
        if not stage.size or not len(keys := keys[stage.holds(keys)]):
            return False
        for weight, layer in stage.layers:
            if self._base + step.weight + weight >= self._best.price:
                break
            if (place := first_in(layer, keys)) is not None:
                ways = {side: side.way_to(keys[place], step.weight, step.spent)}
                ways[other] = other.way_to(keys[place], weight, rest)
                (_, head), (end, tail) = ways[self._forward], ways[self._backward]
                self._best.offer(head + tail[::-1], self._ends[end])
                return self.bound >= self._best.price
        return False

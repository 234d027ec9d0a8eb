"""One round of the constructions, shared out over the threads."""

import math
import random
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from revdb.constructions.beam import Budget
from revdb.constructions.decomposition import decomposed, narrowest_seconds
from revdb.constructions.prices import Prices
from revdb.constructions.terms import GUIDES, Guide, peeled
from revdb.constructions.windows import reworked
from revdb.errors import TimeLimitError
from revdb.model.function import Function
from revdb.model.gate import Gate
from revdb.system.work import Work

Made = tuple[int, list[Gate]]  # a function, by its place, and a circuit for it
Start = Callable[[Budget], Made | None]

_SLACK = {True: 1.12, False: 1.45}  # by `Prices.flat`: how much dearer than the best a start may be
_LEAST_MEMORY, _MOST_MEMORY = 1 << 24, 1 << 30  # of one search


class Rounds:
    """Each task makes a circuit and reworks it. Without a time limit, the results depend on the seeds alone."""

    def __init__(self, work: Work, prices: Prices, draw: random.Random) -> None:
        self._work, self._prices, self._draw = work, prices, draw
        self._peels: bool | None = None  # whether peeling reached the end last time

    def run(self, functions: Sequence[Function], best: Made, seconds: float, title: str) -> list[Made]:
        """Circuits of allowed gates, for about `seconds` of one core. At a time limit, those made by then."""
        work, left = self._work, self._work.time_left()
        end = math.inf if left is None else time.monotonic() + left

        def check() -> None:
            if time.monotonic() >= end:
                raise TimeLimitError("the time limit was reached (--time-limit)")

        plan, made = list(self._plan(functions, best, seconds)), list[Made | None]()
        unit = seconds / sum(making + reworking for _, making, reworking in plan)
        memory = min(max(work.room // (2 * work.threads), _LEAST_MEMORY), _MOST_MEMORY)
        tasks = [
            partial(
                self._task, start, Budget(unit * making, memory, self._draw.getrandbits(31), check), unit * reworking
            )
            for start, making, reworking in plan
        ]
        try:
            with work.time_limit(None), work.reporter.task(title, len(tasks)) as advance:  # the tasks watch it
                for result in work.map(lambda task: task(), tasks):
                    made.append(result)
                    advance(1)
        finally:
            end = 0  # which ends the tasks that an interrupt leaves running
        self._peels = any(made[: len(GUIDES[self._prices.flat])])
        return [result for result in made if result]

    def _plan(self, functions: Sequence[Function], best: Made, seconds: float) -> Iterator[tuple[Start, float, float]]:
        """The starts, peeling first, each with its shares of the time for making and for reworking."""
        prices, guides = self._prices, GUIDES[self._prices.flat]
        below, share = round(_SLACK[prices.flat] * prices.total(best[1])) + 1, (2 if self._peels is False else 8)
        making = 0.75 if prices.flat else 0.5
        for guide in guides:
            start = partial(peeled, functions, prices, below, self._varied(guide))
            yield start, making * share / len(guides), (1 - making) * share / len(guides)
        affordable = narrowest_seconds(prices, prices.total(best[1])) <= seconds
        for _ in range(1 if self._peels is None else 2 * (affordable and not self._peels)):
            yield lambda budget: (best[0], decomposed(functions[best[0]], prices, budget)), 3.5, 0.5
        for _ in range(2):
            yield lambda _: best, 0, 1

    def _varied(self, guide: Guide) -> Guide:
        factor = self._draw.uniform(0.75, 1.25)
        return guide._replace(growth=guide.growth * factor, shared=guide.shared * factor)

    def _task(self, start: Start, budget: Budget, reworking: float) -> Made | None:
        made = None
        with suppress(TimeLimitError):
            if found := start(budget):
                made = found[0], self._prices.allowed(found[1])
                for gates in reworked(made[1], self._prices, budget._replace(seconds=reworking)):
                    made = found[0], gates
        return made

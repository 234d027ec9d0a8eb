"""The cheapest circuit, from one search for each number of Toffoli and T4 gates that it could have."""

from math import inf

import numpy as np

from revdb.errors import LimitError
from revdb.kernels.affine import NEVER, T4_TOFFOLIS, affine_classes, toffoli_counts
from revdb.layers.arrays import wide_key
from revdb.layers.engine import Engine
from revdb.model.construction import constructed
from revdb.model.costs import TOFFOLI_TIME
from revdb.model.function import Function
from revdb.model.question import Question
from revdb.synthesis.affine.meeting import Best, Meeting
from revdb.synthesis.affine.moves import Budget, Moves, moves_for
from revdb.synthesis.check import Found

_WIDTH = 8192  # of the quick search, whose circuits then have 0.15 gates more than the fewest, on average


def cheapest(engine: Engine, question: Question) -> Found:
    """Find a good circuit of the least Toffoli count, and then rule out or find a better one."""
    function, measures = Function(question.specification.values), question.measures
    moves = moves_for(question.lines, question.gate_set, measures)
    least = int(toffoli_counts(np.array([wide_key(function)]), function.lines, moves.has_t4)[0])
    if least == NEVER:
        constructed(function, question.gate_set)  # which says why there is no circuit
    best, width = Best(moves), _WIDTH
    while best.price == inf:
        for budget in _budgets(function, moves, least):
            Meeting(question.specification, budget, best).skim(width)
        width *= 4

    most = least if measures[0] == "toffoli_count" else moves.bounds(int(best.price))[0] // TOFFOLI_TIME
    budgets, bound, stopped = _budgets(function, moves, most), inf, None
    while budgets and not best.proven_by(moves.least_price(budgets[0])) and not stopped:
        meeting = Meeting(question.specification, budgets.pop(0), best)
        try:
            meeting.exhaust(engine)
        except LimitError as limit:
            bound, stopped = min([meeting.bound, *map(moves.least_price, budgets)]), limit
    return Found(best.gates, moves.bounds(int(min(bound, best.price))), best.placement, stopped)


def _budgets(function: Function, moves: Moves, most: int) -> list[Budget]:
    """What the function's circuits of a Toffoli count up to `most` can spend, cheapest first."""
    classes = affine_classes(function.lines)
    (own,) = classes.of(np.array([wide_key(function)]))
    t4s = range(1 + most // T4_TOFFOLIS * moves.has_t4)
    budgets = (Budget(toffolis, t4) for t4 in t4s for toffolis in range(1 + most - T4_TOFFOLIS * t4))
    return sorted((budget for budget in budgets if classes.made_with(*budget)[own]), key=moves.least_price)

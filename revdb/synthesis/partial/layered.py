"""Four-line specifications with few completions, which are the goals of one search of the stored layers."""

import numpy as np

from revdb.errors import TimeLimitError
from revdb.kernels.keys import compose
from revdb.layers.arrays import wide_key
from revdb.layers.cheapest import cheapest
from revdb.layers.engine import Engine
from revdb.model.function import Function, is_odd, line_permutation
from revdb.model.library import library_for
from revdb.model.specification import Placement, Specification
from revdb.synthesis.partial.completions import completions
from revdb.synthesis.partial.record import Record

_FEW = 1 << 12

Goals = dict[int, Placement]  # by key


def few_completions(specification: Specification) -> Goals:
    """Every function that meets the specification, or none if they are many."""
    keys, goals = completions(specification, _FEW), Goals()
    if keys is None:
        return goals
    for placement in specification.placements():
        moved = compose(keys, wide_key(Function(line_permutation(placement))))
        goals = dict.fromkeys(moved.tolist(), placement) | goals
    return goals if len(goals) <= _FEW else {}


def through_layers(engine: Engine, record: Record, goals: Goals) -> None:
    """Prove the record's first measure. Odd and even goals are searched apart, each for a share of any time limit."""
    question, measures = record.question, record.question.measures[:1]
    library, groups = library_for(4, question.gate_set, measures[0]), dict[bool, list[int]]()
    for key in goals:
        odd = is_odd(Function.from_key(key))
        if not odd or question.gate_set.base == "mct":
            groups.setdefault(odd and bool(library.t4_cost), []).append(key)
    bounds = dict.fromkeys(sorted(groups), record.bounds(measures)[0])
    while unsettled := [odd for odd, bound in bounds.items() if bound < record.least(measures)]:
        odd = min(unsettled, key=bounds.__getitem__)
        with engine.work.share_of_time(1 / len(unsettled)):
            found = cheapest(engine, library, np.array(groups[odd], np.uint64), bounds[odd], record.least(measures))
        if found.gates is not None:
            record.offer(found.gates, goals[groups[odd][found.goal]])
        bounds[odd] = found.bound
        record.rule_out(measures, min(bounds.values()))
        if found.stopped and not isinstance(found.stopped, TimeLimitError):
            raise found.stopped
        if not record.settled(measures):
            engine.work.check_time()

"""The solver for a whole permutation under one measure that adds up over moves: meeting in the middle."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from revdb.model.circuit import Circuit
from revdb.model.construction import first_circuit
from revdb.model.function import MAX_LINES, Function, line_permutation
from revdb.model.gate import Gate
from revdb.model.library import LAYERED_MEASURES, library_for
from revdb.model.question import Answer, Question
from revdb.model.tidy import tidied
from revdb.synthesis.check import Found

if TYPE_CHECKING:
    from revdb.layers.engine import Engine


def takes(question: Question) -> bool:
    """Whether layers reach far enough to be the whole method."""
    measure, *others = question.measures
    whole = question.specification.function is not None
    return whole and question.lines <= MAX_LINES and measure in LAYERED_MEASURES and not others


def solve(engine: "Engine", question: Question, known: Answer | None) -> Found:
    """A cheapest circuit of any length, or the best one so far if a limit stops the search."""
    import numpy as np

    from revdb.layers.arrays import wide_key
    from revdb.layers.cheapest import cheapest
    from revdb.layers.descent import fewer_gates

    def cost(gates: Sequence[Gate]) -> int:
        return question.costs(Circuit(question.lines, tuple(gates)))[0]

    specification, library = question.specification, library_for(question.lines, question.gate_set, *question.measures)
    gates, placement = first_circuit(specification, question.gate_set)
    function, placements = Function(specification.values), list(specification.placements())
    goals = np.array([wide_key(function.then(Function(line_permutation(lines)))) for lines in placements])
    bound, below = (known.lower_bound, min(known.cost, cost(gates))) if known else (0, cost(gates))
    found = cheapest(engine, library, goals, bound, below)
    if found.gates is not None:
        gates, placement = tidied(fewer_gates(engine, library, found.gates), cost), placements[found.goal]
    return Found(gates, (found.bound,), placement, found.stopped)

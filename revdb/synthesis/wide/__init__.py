"""The solver for whole permutations on five to ten lines. See docs/wide.md."""

from typing import TYPE_CHECKING

from revdb.model.coupling import connected_parts, edges_of
from revdb.model.function import MAX_LINES
from revdb.model.question import Answer, Question
from revdb.synthesis.check import Found

if TYPE_CHECKING:
    from revdb.layers.engine import Engine


def takes(question: Question) -> bool:
    """Any gates and measures will do; what it cannot prove, it bounds."""
    return question.specification.function is not None and question.lines > MAX_LINES


def solve(engine: "Engine", question: Question, known: Answer | None) -> Found:
    """The best circuit that the default effort, or the time limit, finds."""
    from revdb.synthesis.wide.parts import part_by_part
    from revdb.synthesis.wide.search import solved

    if connected_parts(range(question.lines), edges_of(question.gate_set.coupling, question.lines))[1:]:
        return part_by_part(engine, question)
    return solved(engine, question, known)

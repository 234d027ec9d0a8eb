"""The solver for Toffoli count and full depth: whole permutations of three and four lines."""

from typing import TYPE_CHECKING

from revdb.model.coupling import connected_parts, edges_of
from revdb.model.question import Answer, Question
from revdb.synthesis.check import Found

if TYPE_CHECKING:
    from revdb.layers.engine import Engine


def takes(question: Question) -> bool:
    """Whether Toffoli gates dominate the first measure, and the gates allowed make every affine map."""
    lines, measures = question.lines, question.measures
    return (
        lines in (3, 4)
        and question.specification.function is not None
        and measures[0] in ("toffoli_count", "full_depth")
        and not ("qc" in measures and {"depth", "full_depth"} & {*measures})  # Peres pairs straddle steps of depth
        and len(connected_parts(range(lines), edges_of(question.gate_set.coupling, lines))) == 1
    )


def solve(engine: "Engine", question: Question, known: Answer | None) -> Found:
    """The best circuit, or at a limit the best so far. No limit keeps a least Toffoli count from being proven."""
    from revdb.synthesis.affine.budgets import cheapest

    return cheapest(engine, question)

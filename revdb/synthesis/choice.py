"""The choice of solver."""

from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

from revdb.errors import Unanswerable
from revdb.model.construction import possible_placement
from revdb.model.gate_set import GateSet
from revdb.model.question import Answer, Question
from revdb.synthesis.check import Found, checked

if TYPE_CHECKING:
    from revdb.layers.engine import Engine

# Modules of this package. The first that takes a question answers it.
_SOLVERS = ("affine", "middle", "ordered", "wide", "partial")
_CAPPING = ("ordered",)  # those that heed `Question.at_most`


class Solver(Protocol):
    """What a solver's module has. Importing it must be quick, so it imports its kernels when it solves."""

    def takes(self, question: Question) -> bool:
        """Whether `solve` can answer the question."""

    def solve(self, engine: "Engine", question: Question, known: Answer | None) -> Found:
        """The best circuit, or at a limit the best so far. `known` is what an earlier search found.

        Raises `Impossible` if no circuit exists.
        """


def _solver(question: Question) -> Solver | None:
    names = (f"{__package__}.{name}" for name in (_SOLVERS if question.at_most is None else _CAPPING))
    solvers = (cast(Solver, import_module(name)) for name in names)
    return next((solver for solver in solvers if solver.takes(question)), None)


def _neighbours(question: Question) -> Iterator[tuple[str, Question]]:
    """Questions like this one, the nearest first, each with the options that ask it."""
    gate_set, measures = question.gate_set, question.measures
    shorter = [measures[:count] for count in range(len(measures) - 1, 0, -1)]
    for other in shorter:
        yield f"--minimize {','.join(other)}", replace(question, measures=other)
    if gate_set.coupling:
        yield "no --coupling", replace(question, gate_set=replace(gate_set, coupling=None))
    yield f"--gate-set {gate_set.base}", replace(question, gate_set=GateSet(gate_set.base, weights=gate_set.weights))
    for measure in ("qc", "gc"):
        yield f"--minimize {measure}", replace(question, measures=(measure,))


def solver_for(question: Question) -> Solver:
    """The solver that answers the question. If there is none, the error names the nearest question that has one."""
    if solver := _solver(question):
        return solver
    what = "a permutation" if question.specification.function else "a partial function"
    nearest = next((options for options, other in _neighbours(question) if _solver(other)), None)
    hint = f"the nearest that works is {nearest}" if nearest else "optimize takes any width"
    raise Unanswerable(
        f"no solver minimises {','.join(question.measures)} for {what} on {question.lines} lines "
        f"over {question.gate_set}; {hint}"
    )


def require_answerable(question: Question) -> None:
    """Refuse at once a question that has no solver, or that plainly has no answer."""
    question.gate_set.require(question.lines)
    if question.specification.function:
        possible_placement(question.specification, question.gate_set)
    solver_for(question)


def answer(engine: "Engine", question: Question, known: Answer | None = None) -> Answer:
    """Solve a question, going on from an earlier answer if there is one."""
    found = engine.healing(lambda: solver_for(question).solve(engine, question, known))
    circuit = question.specification.circuit(found.gates, found.placement)
    merged = checked(circuit, question, found.bounds, found.stopped).merged(known)
    return checked(merged.circuit, question, merged.bounds, merged.stopped) if known else merged

"""What solvers hand in, and the one check that makes an answer of it."""

from collections.abc import Sequence
from typing import NamedTuple

from revdb.errors import LimitError
from revdb.model.circuit import Circuit
from revdb.model.gate import Gate
from revdb.model.question import Answer, Question
from revdb.model.specification import Placement


class Found(NamedTuple):
    """A solver's best circuit, and the costs that it has shown no circuit to be below."""

    gates: Sequence[Gate]
    bounds: tuple[int, ...]  # of the first measures; the others are taken as 0
    placement: Placement | None = None
    stopped: LimitError | None = None


def fault_in(circuit: Circuit, question: Question, bounds: tuple[int, ...]) -> str | None:
    """Why the circuit with these bounds is no answer to the question, if it is not."""
    if not question.specification.met_by(circuit):
        return "it does not meet the specification"
    if not all(question.gate_set.allows(gate, question.lines) for gate in set(circuit.gates)):
        return f"it is not made of {question.gate_set}"
    if question.at_most is not None and question.costs(circuit)[1] > question.at_most:
        return "it is over the cap"
    return "it is cheaper than the lower bound" if question.costs(circuit) < bounds else None


def checked(circuit: Circuit, question: Question, bounds: tuple[int, ...], stopped: LimitError | None = None) -> Answer:
    """The circuit as an answer: simulated and measured."""
    bounds += (0,) * (len(question.measures) - len(bounds))
    if fault := fault_in(circuit, question, bounds):
        raise AssertionError(f"{circuit} is no answer: {fault}")
    costs = question.costs(circuit)
    # The limit is copied without its traceback, which would keep tables alive.
    return Answer(circuit, costs, bounds, type(stopped)(*stopped.args) if stopped and costs != bounds else None)

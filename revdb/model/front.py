"""A front: the circuits that no other beats in one of two measures without losing in the other."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from revdb.model.circuit import Circuit
from revdb.model.question import Answer, Question


def point_of(question: Question, circuit: Circuit, proven: bool) -> Answer:
    """A point as it is stored: its bounds say only whether it is proven to be on the front."""
    costs = question.costs(circuit)
    return Answer(circuit, costs, costs if proven else (0, 0))


class Walk:
    """Goes along a front from its best circuit in the first measure, one question under a cap for each point.

    `first` answers the question. `last` answers it with the measures reversed, or for the second alone.
    """

    def __init__(self, question: Question, first: Answer, last: Answer) -> None:
        self.question, self.found, self._least = question, [first], last.lower_bound
        self._end = point_of(question, last.circuit, last.proven_measures == 2)

    def resume(self, earlier: Sequence[Answer]) -> None:
        """Go on from the `points` of a walk that was stopped. None is missing before the last, if they are proven."""
        if inner := list(takewhile(lambda point: point.proven, earlier[:-1])):
            self.found = [point_of(self.question, point.circuit, True) for point in inner]

    @property
    def complete(self) -> bool:
        """Whether no point can be missing."""
        latest, end = self.found[-1], self._end
        if not latest.proven:
            return end.proven and end.cost <= latest.lower_bound
        no_room = end.cost - latest.cost <= 1 or latest.costs[1] - end.costs[1] <= 1
        return latest.costs[1] <= self._least or (end.proven and no_room)

    def next_task(self) -> tuple[Question, Answer] | None:
        """The question for the next point, with what is known of it; None at the end, or where a limit stopped one."""
        latest, end = self.found[-1], self._end
        if self.complete or not latest.proven or end.costs[1] >= latest.costs[1]:
            return None
        return replace(self.question, at_most=latest.costs[1] - 1), replace(end, bounds=(latest.cost + 1, 0))

    def points(self) -> list[Answer]:
        """The circuits found that no other of them beats, as the first measure rises."""
        found = [point_of(self.question, answer.circuit, answer.proven) for answer in self.found]
        points: list[Answer] = []
        for point in sorted([*found, self._end], key=lambda point: (point.costs, not point.proven)):
            if not points or point.costs[1] < points[-1].costs[1]:
                points.append(point)
        return points

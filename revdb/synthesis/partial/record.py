"""The best circuit and the highest bounds that the methods have found for one question."""

from collections.abc import Sequence

from revdb.model.bounds import implied, least_toffolis
from revdb.model.circuit import Circuit
from revdb.model.gate import Gate
from revdb.model.gate_set import GateSet
from revdb.model.placement import placement_in
from revdb.model.question import Answer, Question
from revdb.model.specification import Placement
from revdb.synthesis.partial.moves import as_costs, as_weight, weight_of
from revdb.synthesis.partial.start import Candidate, first_circuits
from revdb.synthesis.partial.windows import Windows
from revdb.system.work import Work


class Record:
    """It starts with circuits and bounds that need no search. Making one raises `Impossible` if there is no circuit."""

    def __init__(self, question: Question, work: Work) -> None:
        self.question, self._circuits = question, list[Candidate]()
        self._bounds: dict[tuple[str, ...], tuple[int, ...]] = {}
        self.rule_out(("toffoli_count",), least_toffolis(question.specification))
        for gates, placement in first_circuits(question.specification, question.gate_set):
            self.offer(gates, placement)
            if work.time_left() == 0:
                break

    def _order(self, candidate: Candidate) -> tuple[int, ...]:
        circuit = Circuit(self.question.lines, tuple(candidate[0]))
        return *self.question.costs(circuit), circuit.gc, circuit.qc

    def offer(self, gates: Sequence[Gate], placement: Placement) -> None:
        """Take in a circuit that meets the specification. Only the best and the shortest are kept."""
        trimmed = Windows(self.question, placement).trimmed(gates)
        circuits = [*self._circuits, (list(gates), placement), (trimmed, placement)]
        self._circuits = [min(circuits, key=self._order), min(circuits, key=lambda candidate: len(candidate[0]))]

    def resume(self, known: Answer) -> None:
        """Take in an earlier answer."""
        if placement := placement_in(known.circuit, self.question.specification):
            self.offer(known.circuit.gates, placement)
        self.rule_out(self.question.measures, as_weight(known.bounds))

    @property
    def best(self) -> Candidate:
        """The cheapest circuit."""
        return self._circuits[0]

    def least(self, measures: Sequence[str], gate_set: GateSet | None = None) -> int:
        """The least weight of a circuit that is kept, perhaps under another gate set's weights."""
        lines, gate_set = self.question.lines, gate_set or self.question.gate_set
        return min(weight_of(gates, lines, gate_set, measures) for gates, _ in self._circuits)

    def rule_out(self, measures: tuple[str, ...], weight: int) -> None:
        """No circuit weighs less under these measures."""
        costs = as_costs(weight, len(measures))
        for count in range(1, len(measures) + 1):
            self._bounds[measures[:count]] = max(costs[:count], self._bounds.get(measures[:count], ()))

    def bounds(self, measures: tuple[str, ...]) -> tuple[int, ...]:
        """Costs that no circuit is below."""
        alone = {names[0]: costs[0] for names, costs in self._bounds.items() if len(names) == 1}
        floors, bounds = implied(self.question, alone.get("gc", 0), alone["toffoli_count"]), tuple[int, ...]()
        for count, measure in enumerate(measures, 1):
            bounds = max((*bounds, max(floors[measure], alone.get(measure, 0))), self._bounds.get(measures[:count], ()))
        return bounds

    def settled(self, measures: tuple[str, ...]) -> bool:
        """Whether a circuit meets the bounds under these measures."""
        return self.least(measures) <= as_weight(self.bounds(measures))

"""What the user asks of `optimize`, and the objective that steers the rewriting towards it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from revdb.model.construction import Impossible
from revdb.model.costs import gate_time, measure
from revdb.model.gate import Gate, toffoli
from revdb.model.gate_set import GateSet, kind_of
from revdb.rewriting.large import nots, without_nots
from revdb.rewriting.objective import Objective
from revdb.rewriting.split import allowed_form

_WEIGHED_CONTROLS = 128


@dataclass(frozen=True)
class Goal:
    """Measures, the first foremost. If `strict`, the result has only the set's gates, and else also the input's."""

    measures: tuple[str, ...]
    gate_set: GateSet
    strict: bool = False

    def costs(self, gates: Sequence[Gate], lines: int) -> tuple[int, ...]:
        """The measures of some gates."""
        found, weighed = measure(gates, lines), Objective("weight", self.gate_set)
        return tuple(weighed.cost(gates, lines) if name == "weight" else getattr(found, name) for name in self.measures)

    def best(self, lines: int, *choices: list[Gate]) -> list[Gate]:
        """The first of those that cost least and, among them, have the fewest gates."""
        return min(choices, key=lambda gates: (self.costs(gates, lines), len(gates)))

    def objective(self, gates: Sequence[Gate]) -> Objective:
        """A sum over gates that stands for the first measure. Under `nct`, a large gate weighs what its parts do."""
        first, nct = self.measures[0], self.gate_set.base == "nct"
        if first in ("qc", "qc_plain") or (first in ("gc", "depth", "weight") and not nct):
            return Objective("gc" if first == "depth" else first, self.gate_set if first == "weight" else GateSet())
        largest = max([_WEIGHED_CONTROLS, *(len(gate.operands) for gate in gates)])
        kinds = [toffoli(range(controls), controls) for controls in range(largest)]
        weights = {kind_of(gate): 1 if first in ("gc", "depth") else gate_time(gate) for gate in kinds}
        if first == "weight":
            weights |= {kind_of(gate): self.gate_set.weight(gate) for gate in kinds[:3]} | dict(self.gate_set.weights)
        if nct:
            weights |= {kind_of(gate): 4 * (len(gate.controls) - 2) * weights["T"] for gate in kinds[3:]}
        return Objective("weight", GateSet(weights=tuple(sorted(weights.items()))))

    def allowed(self, gates: Sequence[Gate], lines: int) -> list[Gate]:
        """The gates as the result may have them. Raises `Impossible` for one that cannot be split."""
        if not self.strict:
            return list(gates)
        if not all(gate.classical for gate in gates):
            raise Impossible(f"the circuit has V gates, which are not among {self.gate_set}; leave out --gate-set")
        gate_set = replace(self.gate_set, weights=())
        made = [part for gate in gates for part in allowed_form(gate, lines, gate_set)]
        if not gate_set.negative:
            return made
        negated = []
        for plain, group in groupby(made, lambda gate: gate.kind == "toffoli"):
            stretch = list(group)
            moved, flipped = without_nots(stretch) if plain else (stretch, 0)
            negated += moved + nots(flipped)
        return self.best(lines, made, negated)

"""The one question that revdb is asked, and its answer."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from revdb.errors import LimitError, RevdbError
from revdb.model.circuit import Circuit
from revdb.model.gate_set import GateSet, Weights
from revdb.model.specification import Reading, Specification

MEASURES = ("gc", "qc", "qc_plain", "depth", "weight", "toffoli_count", "full_depth")

Minimize = str | Sequence[str]


class DefaultMeasure(str):
    """A measure that the user did not choose."""


DEFAULT_QC, DEFAULT_GC = DefaultMeasure("qc"), DefaultMeasure("gc")


def parse_measures(minimize: Minimize | None, gate_set: GateSet, default: str = "qc") -> tuple[str, ...]:
    """The measures that `--minimize` names. Weights take the place of a default."""
    if minimize is None or isinstance(minimize, DefaultMeasure):
        return ("weight" if gate_set.weights else str(minimize or default),)
    text = minimize if isinstance(minimize, str) else ",".join(minimize)
    measures = tuple(re.split(r"\s*,\s*", text.strip().lower().replace("-", "_")))
    for place, measure in enumerate(measures):
        if measure not in MEASURES:
            raise RevdbError(f"cannot minimize {measure!r}; choose one of {', '.join(MEASURES)}")
        if measure in measures[:place]:
            raise RevdbError(f"the measure {measure} is named twice")
    if "weight" in measures and not gate_set.weights:
        raise RevdbError("the measure weight needs --weights, such as N=1,C=1,T=7,T4=21")
    return measures


def cost_of(circuit: Circuit, measure: str, gate_set: GateSet) -> int:
    """One of the `MEASURES` of a circuit."""
    if measure == "weight":
        return sum(map(gate_set.weight, circuit.gates))
    return int(getattr(circuit.measures, measure))


@dataclass(frozen=True)
class Question:
    """Which circuit of these gates meets the specification at the least measures, the first foremost?"""

    specification: Specification
    gate_set: GateSet = field(default_factory=GateSet)
    measures: tuple[str, ...] = ("qc",)
    at_most: int | None = None  # only circuits whose second measure is within this count: a point of a front

    @property
    def lines(self) -> int:
        """The number of lines."""
        return self.specification.lines

    def costs(self, circuit: Circuit) -> tuple[int, ...]:
        """The measures of a circuit."""
        return tuple(cost_of(circuit, measure, self.gate_set) for measure in self.measures)


@dataclass(frozen=True)
class Asking:
    """The options of a job, which make a question of each function that it is given."""

    gate_set: GateSet = field(default_factory=GateSet)
    measures: tuple[str, ...] = ("qc",)
    reading: Reading = field(default_factory=Reading)
    front: bool = False  # the trade-off between the two measures is wanted

    @classmethod
    def parse(
        cls,
        minimize: Minimize | None,
        gate_set: str = "mct",
        coupling: str | None = None,
        weights: Weights | None = None,
        reading: Reading | None = None,
        front: Minimize | None = None,
    ) -> "Asking":
        """Read the options of these names. Weights that no measure uses are dropped."""
        gates = GateSet.parse(gate_set, coupling, weights)
        measures = parse_measures(minimize if front is None else front, gates)
        if front is not None and len(measures) != 2:
            raise RevdbError(f"--front takes two measures, such as gc,qc, not {','.join(measures)}")
        if front is not None and not isinstance(minimize, DefaultMeasure | None):
            raise RevdbError("--front cannot go with --minimize")
        used = gates if "weight" in measures else replace(gates, weights=())
        return cls(used, measures, reading or Reading(), front is not None)

    def about(self, specification: Specification) -> Question:
        """The question."""
        return Question(specification, self.gate_set, self.measures)


@dataclass(frozen=True)
class Answer:
    """A circuit that has been checked against a question. No circuit's costs are below `bounds`, as tuples compare."""

    circuit: Circuit
    costs: tuple[int, ...]
    bounds: tuple[int, ...]
    stopped: LimitError | None = field(default=None, compare=False)  # the limit that kept the two apart

    @property
    def cost(self) -> int:
        """The first measure."""
        return self.costs[0]

    @property
    def lower_bound(self) -> int:
        """No circuit's first measure is less."""
        return self.bounds[0]

    @property
    def proven(self) -> bool:
        """Whether no circuit is better."""
        return self.costs == self.bounds

    @property
    def proven_measures(self) -> int:
        """How many of the measures, from the first, are proven least."""
        return sum(self.costs[:count] == self.bounds[:count] for count in range(1, len(self.costs) + 1))

    def merged(self, earlier: "Answer | None") -> "Answer":
        """The better circuit and the higher bounds of two answers to one question. A tie keeps the earlier."""
        if earlier is None:
            return self
        best = self if (self.costs, self.circuit.gc) < (earlier.costs, earlier.circuit.gc) else earlier
        bounds = max(self.bounds, earlier.bounds)
        return replace(best, bounds=bounds, stopped=None if best.costs == bounds else self.stopped)

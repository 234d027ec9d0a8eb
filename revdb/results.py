"""What the methods of `Database` return."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from revdb.errors import FileFormatError
from revdb.model.circuit import Circuit
from revdb.model.gate_set import GateSet
from revdb.model.question import cost_of

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


@dataclass(frozen=True, kw_only=True)
class Synthesis:
    """A stored circuit for a function. If `proven`, no circuit of any length and of these gates is better."""

    id: int
    function: str
    vector: tuple[int, ...]  # of a partial function, the completion that the circuit computes
    minimize: str
    circuit: Circuit
    proven: bool
    lower_bound: int  # of the first measure
    gate_set: str = "mct"
    coupling: str | None = None
    weights: str | None = None
    proven_measures: tuple[str, ...] = ()
    complete: bool = True  # no limit stopped the search; of a front, no point is missing
    front: tuple["Synthesis", ...] = ()  # where one was asked for, its points, of which this is the first

    @property
    def lines(self) -> int:
        """The number of lines."""
        return self.circuit.lines

    @property
    def cost(self) -> int:
        """The first measure."""
        return self.measure(self.minimize.split(",")[0])

    def measure(self, name: str) -> int:
        """One of the circuit's measures; `weight` where there are weights."""
        return cost_of(self.circuit, name, GateSet.parse(weights=self.weights))

    def to_qiskit(self, *, restore_outputs: bool = True, decompose: str | None = None) -> "QuantumCircuit":
        """The circuit for Qiskit. Swaps put free outputs right; without them, its metadata has their lines."""
        return self.circuit.to_qiskit(restore_outputs=restore_outputs, decompose=decompose)


@dataclass(frozen=True, kw_only=True)
class Population:
    """A function's circuits of `gc` gates. Unless `complete`, the figures cover only those found."""

    function: str
    gc: int
    histogram: dict[int, int]  # circuits by quantum cost
    best: Circuit | None
    complete: bool
    stored: int  # how many of them this run made sure are rows of `circuits`
    filtered: bool
    seconds: float
    gate_set: str = "mct"
    coupling: str | None = None
    weights: str | None = None
    minimize: str = "gc"  # with another measure, these are the cheapest circuits of any length, and `gc` is `best`'s
    cost: int | None = None  # that measure of each of them; None if a limit came before it was known
    lengths: dict[int, int] = field(default_factory=dict)  # circuits by gate count

    @property
    def circuits(self) -> int:
        """The number of circuits."""
        return sum(self.histogram.values())

    @property
    def qc_min(self) -> int | None:
        """The least quantum cost."""
        return min(self.histogram, default=None)

    @property
    def qc_max(self) -> int | None:
        """The greatest quantum cost."""
        return max(self.histogram, default=None)


@dataclass(frozen=True, kw_only=True)
class Loaded:
    """One file that was read. `id` is None for a function's table; `new` is False if it was there already."""

    file: str
    function: str | None
    id: int | None
    new: bool


@dataclass(frozen=True, kw_only=True)
class LoadResult:
    """The files that loaded, and an error for each that did not."""

    loaded: list[Loaded]
    errors: list[FileFormatError]


@dataclass(frozen=True, kw_only=True)
class Optimization:
    """One optimised circuit. `checked` says how it was compared with the input."""

    file: str
    output: Path | None
    before: Circuit
    after: Circuit
    before_id: int | None  # None for a circuit given in memory, which is not stored
    after_id: int | None
    checked: str
    proven: bool  # no circuit of `gate_set` on these lines costs less, and the input has no other gates
    complete: bool  # no limit stopped the rewriting
    gate_set: str = "mct"
    minimize: str = "qc"
    cost_before: int = 0  # by the first of those measures
    cost_after: int = 0


@dataclass(frozen=True, kw_only=True)
class OptimizeResult:
    """The circuits that were optimised, and an error for each file that could not be."""

    optimized: list[Optimization]
    errors: list[FileFormatError]


@dataclass(kw_only=True)
class BatchResult:
    """The answers of a batch in the order of its rows, and an error for each bad row."""

    syntheses: list[Synthesis] = field(default_factory=list)
    populations: list[Population] = field(default_factory=list)
    errors: list[FileFormatError] = field(default_factory=list)
    searched: int = 0  # classes that needed a search; the other rows were answered from them or the database
    complete: bool = True  # no limit stopped it


@dataclass(frozen=True, kw_only=True)
class Census:
    """The three-line functions and their optimal circuits, by gate count and by quantum cost."""

    functions: int
    gc_optimal_circuits: int
    most_gc_optimal: int  # for one function
    qc_optimal_circuits: int
    most_qc_optimal: int
    cheapest_is_longer: int  # functions whose every cheapest circuit is longer than the shortest
    weight_optimal_circuits: int | None = None  # under weights
    most_weight_optimal: int | None = None

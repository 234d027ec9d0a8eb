"""The gates that a circuit may use, the lines they may join, and what each weighs."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations

from revdb.errors import RevdbError
from revdb.model.coupling import connected_parts, edges_of, normal_coupling
from revdb.model.gate import Gate, toffoli

MAX_WEIGHT = 10_000
_BASES, _EXTRAS = ("mct", "nct"), ("negative", "swap", "fredkin")
_KIND_ALIASES = {"T1": "N", "T2": "C", "T3": "T", "F2": "S", "SWAP": "S", "F3": "F"}

Weights = str | Mapping[str, int]


def kind_of(gate: Gate) -> str:
    """What weights call a gate: N, C, T, T4, T5 and so on, S for a swap and F for a Fredkin gate."""
    if gate.kind == "toffoli":
        return "NCT"[len(gate.controls)] if len(gate.controls) < 3 else f"T{len(gate.operands)}"
    return "SF"[len(gate.controls)] if gate.kind == "fredkin" and len(gate.controls) < 2 else gate.kind


@dataclass(frozen=True)
class GateSet:
    """Toffoli gates of any size (`mct`) or of at most two controls (`nct`), with extras. Make one with `parse`."""

    base: str = "mct"
    negative: bool = False  # a Toffoli gate's controls may fire on 0
    swap: bool = False
    fredkin: bool = False  # a swap with one positive control
    coupling: str | None = None  # a gate's lines must be a connected part of it
    weights: tuple[tuple[str, int], ...] = ()  # by `kind_of`

    @classmethod
    def parse(cls, gate_set: str = "mct", coupling: str | None = None, weights: Weights | None = None) -> "GateSet":
        """Read the options of these names. Equal sets are equal however they are spelled."""
        base, *extras = (word.strip() for word in str(gate_set).lower().split("+"))
        if base not in _BASES or not set(extras) <= set(_EXTRAS):
            raise RevdbError(
                f"{gate_set!r} is not a gate set; give mct or nct, followed by any of +negative, +swap and +fredkin"
            )
        negative, swap, fredkin = (extra in extras for extra in _EXTRAS)
        wiring = None if coupling is None else normal_coupling(str(coupling))
        return cls(base, negative, swap, fredkin, wiring, () if weights is None else _parse_weights(weights))

    @property
    def name(self) -> str:
        """Such as `nct+swap`: the value of `--gate-set`."""
        return "+".join([self.base, *(extra for extra in _EXTRAS if getattr(self, extra))])

    @property
    def weights_text(self) -> str | None:
        """Such as `C=1,N=1,T=7`: the value of `--weights`."""
        return ",".join(f"{kind}={weight}" for kind, weight in self.weights) or None

    def __str__(self) -> str:
        return f"{self.name} gates" + (f" with the coupling {self.coupling}" if self.coupling else "")

    def allows(self, gate: Gate, lines: int) -> bool:
        """Whether a circuit of `lines` lines may use `gate`."""
        if gate.kind == "toffoli":
            known = (self.base == "mct" or len(gate.controls) <= 2) and (self.negative or not gate.negative)
        else:
            known = not gate.negative and {"S": self.swap, "F": self.fredkin}.get(kind_of(gate), False)
        return known and (not self.coupling or len(connected_parts(gate.operands, edges_of(self.coupling, lines))) == 1)

    def gates(self, lines: int) -> tuple[Gate, ...]:
        """Every gate allowed. Positive Toffoli gates come first, on four lines in the order of `NCT_GATES`."""
        return _allowed_gates(self, lines)

    def require(self, lines: int) -> None:
        """Refuse edges that these lines lack, and weights that leave out some kind of gate on them."""
        edges_of(self.coupling, lines)
        for gate in replace(self, negative=False).gates(lines) if self.weights else ():
            self.weight(gate)

    def weight(self, gate: Gate) -> int:
        """A gate's weight. A swap without one of its own has a Fredkin gate's."""
        weights, kind = dict(self.weights), kind_of(gate)
        if weight := weights.get(kind) or (kind == "S" and weights.get("F")):
            return weight
        raise RevdbError(f"the weights {self.weights_text} give none for {kind} gates; add {kind}=WEIGHT")


def _parse_weights(given: Weights) -> tuple[tuple[str, int], ...]:
    text = ",".join(f"{kind}={weight}" for kind, weight in given.items()) if isinstance(given, Mapping) else str(given)
    weights: dict[str, int] = {}
    for word in re.split(r"[\s,;]+", re.sub(r"\s*=\s*", "=", text).strip(" ,;")):
        written, _, number = word.partition("=")
        kind = _KIND_ALIASES.get(written.upper(), written.upper())
        if not re.fullmatch(r"[NCTSF]|T([4-9]|[1-9][0-9]{1,3})", kind):
            raise RevdbError(
                f"{word[:40]!r} is not a weight; write them like N=1,C=1,T=7,T4=21, with S for swap and F for Fredkin"
            )
        if not re.fullmatch(r"[0-9]{1,9}", number) or not 1 <= int(number) <= MAX_WEIGHT:
            raise RevdbError(f"the weight of {kind} must be a whole number from 1 to {MAX_WEIGHT:,}, not {number!r}")
        if kind in weights:
            raise RevdbError(f"the weight of {kind} is given twice")
        weights[kind] = int(number)
    return tuple(sorted(weights.items()))


@cache
def _allowed_gates(gate_set: GateSet, lines: int) -> tuple[Gate, ...]:
    return tuple(gate for gate in _candidates(lines, gate_set.negative) if gate_set.allows(gate, lines))


def _candidates(lines: int, negative: bool) -> Iterator[Gate]:
    subsets = [[i for i in range(lines) if mask >> i & 1] for mask in sorted(range(1 << lines), key=int.bit_count)]
    positive = [toffoli(controls, target) for controls in subsets for target in range(lines) if target not in controls]
    yield from positive
    for gate in positive if negative else ():
        for size in range(1, len(gate.controls) + 1):
            yield from (gate._replace(negative=chosen) for chosen in combinations(gate.controls, size))
    for controls in subsets[: 1 + lines]:
        pairs = combinations([line for line in range(lines) if line not in controls], 2)
        yield from (Gate("fredkin", tuple(controls), pair) for pair in pairs)

"""Splitting large Toffoli gates over borrowed lines: T(A, B; t) is T(A; s) T(B, s; t) twice over, for any idle s."""

from collections.abc import Sequence
from functools import lru_cache

from revdb.model.construction import Impossible
from revdb.model.gate import Gate, as_toffolis, toffoli
from revdb.model.gate_set import GateSet
from revdb.rewriting.cancel import reads

_MIN_CONTROLS = 3
_REACH = 24  # gates between two that share a part


def _halves(gate: Gate, part: frozenset[int], line: int) -> tuple[Gate, Gate]:
    return toffoli(part, line), toffoli({*gate.controls, line} - part, gate.targets[0])


def shared(gates: Sequence[Gate], lines: int, prices: Sequence[float]) -> list[Gate]:
    """Split two gates with common controls over one line, where two of the parts cancel and the rest is cheaper.

    The two need not commute. `prices[k]` is that of a gate with k controls.
    """
    made, waiting = [[gate] for gate in gates], list[int]()
    read, written = [-1] * lines, [-1] * lines
    for place, gate in enumerate(gates):
        if not gate.classical:
            waiting.clear()
        elif gate.kind == "toffoli" and _MIN_CONTROLS <= len(gate.controls) < len(prices) and not gate.negative:
            waiting, offers = [first for first in waiting if place - first <= _REACH], []
            for first in waiting:
                pair = gates[first], gate
                part = frozenset(line for line in reads(pair[0]) & reads(gate) if written[line] < first)
                sizes = [len(one.controls) for one in pair] if len(part) > 1 else []
                gain = sum(prices[size] - 2 * prices[size - len(part) + 1] for size in sizes) - 2 * prices[len(part)]
                idle = (x for x in range(lines) if read[x] < first and x not in pair[0].targets + gate.operands)
                if gain > 0 and (line := next(idle, None)) is not None:
                    offers.append((gain, first, line, part))
            if offers:
                _, first, line, part = max(offers)
                (common, early), (_, late) = _halves(gates[first], part, line), _halves(gate, part, line)
                made[first], made[place] = [early, common, early], [late, common, late]
                read[line] = written[line] = place
                waiting.remove(first)
            else:
                waiting.append(place)
        for line in reads(gate) if gate.classical else ():
            read[line] = place
        for line in gate.targets:
            written[line] = place
    return [gate for group in made for gate in group]


@lru_cache(maxsize=1 << 14)
def allowed_form(gate: Gate, lines: int, gate_set: GateSet) -> tuple[Gate, ...]:
    """A classical gate as gates of a set without a coupling. Unlike `lowered`, this makes no table of all inputs."""
    if gate_set.allows(gate, lines):
        return (gate,)
    parts: Sequence[Gate]
    if gate.kind != "toffoli":
        parts = as_toffolis(gate)
    elif gate.negative:
        negations = [toffoli([], line) for line in gate.negative]
        parts = [*negations, gate._replace(negative=()), *negations]
    else:
        controls, idle = gate.controls, sorted(set(range(lines)) - set(gate.operands))
        if not idle:
            raise Impossible(
                f"a gate on all {lines} lines has no line to borrow, so it cannot be split into {gate_set}; "
                "add one with --ancillas 1"
            )
        if len(idle) < len(controls) - 2:
            parts = 2 * _halves(gate, frozenset(controls[: (len(controls) + 1) // 2]), idle[0])
        else:  # the ladder of Barenco et al. (1995), lemma 7.2
            stops = [*idle[: len(controls) - 2], *gate.targets]
            *lower, top = (toffoli([line, stops[at]], stops[at + 1]) for at, line in enumerate(controls[2:]))
            parts = 2 * [top, *lower[::-1], toffoli(controls[:2], idle[0]), *lower]
    return tuple(small for part in parts for small in allowed_form(part, lines, gate_set))

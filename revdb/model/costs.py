"""Quantum costs and the other measures of a sequence of gates."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from revdb.model.gate import Gate

PERES_COST = 4
TOFFOLI_TIME = 7  # in `full_depth`, where a NOT or CNOT takes 1
PERES_SAVING = 2  # a Toffoli (5) and a CNOT (1) cost 4 as a pair

# RevLib's cost of a Toffoli gate by its operands: with no idle line, with some, and with plenty.
_SMALL_TOFFOLI = {1: 1, 2: 1, 3: 5, 4: 13}
_LARGE_TOFFOLI = {5: (29, 29, 26), 6: (61, 52, 38), 7: (125, 80, 50), 8: (253, 100, 62), 9: (509, 128, 74)}
# One control beside two, a byte a gate: few neighbours pass this, and a regex finds them fastest.
_PAIR_SIZES = re.compile(rb"\x01(?=\x02)|\x02(?=\x01)")


class Measures(NamedTuple):
    """Every measure of a circuit. Each is a column of `circuits` under the same name."""

    gc: int
    qc: int
    qc_plain: int
    depth: int
    toffoli_depth: int
    lnn_cost: int
    transistor_cost: int
    peres_pairs: int
    not_gates: int
    cnot_gates: int
    toffoli_gates: int
    toffoli4_gates: int
    larger_toffoli_gates: int
    fredkin_gates: int
    peres_gates: int
    v_gates: int
    toffoli_count: int
    full_depth: int


def gate_cost(gate: Gate, lines: int) -> int:
    """The quantum cost of one gate in a circuit of `lines` lines, as RevLib counts it."""
    size = len(gate.controls) + len(gate.targets)
    if gate.kind in ("peres", "inverse_peres"):
        cost = PERES_COST
    elif size in _SMALL_TOFFOLI:
        cost = _SMALL_TOFFOLI[size]
    else:
        idle = lines - size
        none, some, plenty = _LARGE_TOFFOLI.get(size) or (2**size - 3, 24 * size - 88, 12 * size - 34)
        cost = none if idle == 0 else some if idle < size - 3 else plenty
    all_negative = bool(gate.controls) and gate.negative == gate.controls
    negation = 1 if gate.kind == "toffoli" and size == 3 else 2
    return cost + 2 * (gate.kind == "fredkin") + negation * all_negative


def toffoli_count(gate: Gate) -> int:
    """The Toffoli gates that one gate stands for: 2k - 3 for k controls. A second target counts as a control."""
    return max(2 * (len(gate.controls) + len(gate.targets)) - 5, 0)


def gate_time(gate: Gate) -> int:
    """What one gate adds to `full_depth`."""
    return TOFFOLI_TIME * toffoli_count(gate) or 1


def is_peres_pair(first: Gate, second: Gate) -> bool:
    """Whether one gate is a Toffoli and the other a CNOT between its two controls, all positive."""
    if len(first.controls) == 1:
        first, second = second, first
    return (
        len(first.controls) == 2
        and len(second.controls) == 1
        and first.kind == second.kind == "toffoli"
        and second.controls[0] in first.controls
        and second.targets[0] in first.controls
        and not (first.negative or second.negative)
    )


def peres_pairs(gates: Sequence[Gate]) -> list[int]:
    """The position of each Peres pair's first gate. Pairing from the left gives the most pairs."""
    starts: list[int] = []
    free = 0
    sizes = bytes([len(gate.controls) & 0xFF for gate in gates])
    for candidate in _PAIR_SIZES.finditer(sizes):
        position = candidate.start()
        if position >= free and is_peres_pair(gates[position], gates[position + 1]):
            starts.append(position)
            free = position + 2
    return starts


def _depths(gates: Sequence[Gate], lines: int) -> tuple[int, int, int]:
    """The depth, the Toffoli depth and the full depth."""
    ends = [(0, 0, 0)] * lines
    for gate in gates:
        operands = gate.controls + gate.targets
        level = heavy = time = 0
        for line in operands:
            its_level, its_heavy, its_time = ends[line]
            if its_level > level:
                level = its_level
            if its_heavy > heavy:
                heavy = its_heavy
            if its_time > time:
                time = its_time
        size = len(operands)  # `gate_time` is written out, as this loop is most of the time of loading a file
        end = (level + 1, heavy + 1, time + TOFFOLI_TIME * (2 * size - 5)) if size > 2 else (level + 1, heavy, time + 1)
        for line in operands:
            ends[line] = end
    depth, toffoli_depth, full_depth = map(max, zip(*ends, strict=True))
    return depth, toffoli_depth, full_depth


def measure(gates: Sequence[Gate], lines: int) -> Measures:
    """All measures of `gates`, applied left to right on `lines` lines."""
    distinct = Counter(gates)
    plain = idle = controls = toffolis = 0
    kinds: Counter[str | int] = Counter()
    for gate, count in distinct.items():
        operands = gate.controls + gate.targets
        plain += count * gate_cost(gate, lines)
        toffolis += count * toffoli_count(gate)
        idle += count * (max(operands) - min(operands) + 1 - len(operands))
        # A Peres gate has the controls of its Toffoli and of its CNOT.
        controls += count * (3 if gate.kind in ("peres", "inverse_peres") else len(gate.controls))
        kinds[min(len(gate.controls), 4) if gate.kind == "toffoli" else gate.kind] += count
    pairs = len(peres_pairs(gates))
    depth, toffoli_depth, full_depth = _depths(gates, lines)
    return Measures(
        gc=len(gates),
        qc=plain - PERES_SAVING * pairs,
        qc_plain=plain,
        depth=depth,
        toffoli_depth=toffoli_depth,
        lnn_cost=idle,
        transistor_cost=8 * controls,
        peres_pairs=pairs,
        not_gates=kinds[0],
        cnot_gates=kinds[1],
        toffoli_gates=kinds[2],
        toffoli4_gates=kinds[3],
        larger_toffoli_gates=kinds[4],
        fredkin_gates=kinds["fredkin"],
        peres_gates=kinds["peres"] + kinds["inverse_peres"],
        v_gates=kinds["v"] + kinds["v_dagger"],
        toffoli_count=toffolis,
        full_depth=full_depth,
    )

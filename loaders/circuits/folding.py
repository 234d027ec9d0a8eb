"""Folding a Toffoli gate that is written out as H, T and CNOT gates back into one gate."""

import cmath
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import product

from revdb.errors import FileFormatError
from revdb.loaders.circuits.bases import Bases, Place, is_classical
from revdb.loaders.circuits.definitions import apply_step
from revdb.loaders.circuits.steps import TOLERANCE, Step, Steps, placed
from revdb.loaders.source import Source
from revdb.model.gate import nct_gates
from revdb.model.simulate import classical_vector

_QUBITS, _LONGEST = 3, 24  # of a run
_STATE = [cmath.rect(1 + x, 0.7 * x * x + 0.3) for x in range(1 << _QUBITS)]  # each is known by its size


def followed(source: Source, written: Sequence[tuple[Steps, Place]]) -> Bases:
    """A file's gates as classical steps: as they stand if that can be done, and else folded."""
    bases = Bases(source)
    try:
        for steps, place in written:
            bases.add(steps, place)
    except FileFormatError:
        bases = Bases(source)
        for steps, place in _folded([(step, at) for own, at in written for step in own]):
            bases.add(steps, place)
    return bases


def _folded(written: Sequence[tuple[Step, Place]]) -> Iterator[tuple[Steps, Place]]:
    start = 0
    held: tuple[Steps, Place] = (), Place(0, "")
    while start < len(written):
        step, place = written[start]
        length, steps = (1, (step,)) if is_classical(step) else _run([s for s, _ in written[start : start + _LONGEST]])
        start += length
        if length > 1 and steps and start < len(written) and steps[-1] == written[start][0]:
            steps, start = steps[:-1], start + 1  # the run ended as a Peres gate, and this CNOT was its last
        if length > 1 and steps and steps[:1] == held[0]:
            steps, held = steps[1:], ((), place)  # or it began as one, after its first CNOT
        yield held
        held = steps, place
    yield held


def _run(steps: Sequence[Step]) -> tuple[int, Steps]:
    """How many of the first steps are classical together, and the gates that they make; else the first alone."""
    local: dict[int, int] = {}
    run: list[Step] = []
    for step in steps:
        for line in step.controls + step.targets:
            local.setdefault(line, len(local))
        if len(local) > _QUBITS:
            break
        run += placed((step,), local)
    length, made = _shortest(tuple(run))
    return (length, placed(made, list(local))) if length else (1, (steps[0],))


@lru_cache(4096)
def _shortest(run: Steps) -> tuple[int, Steps]:
    state = list(_STATE)
    for length, step in enumerate(run, 1):
        apply_step(step, state)
        sources = tuple(min(max(round(abs(amplitude)) - 1, 0), len(state) - 1) for amplitude in state)
        overall = state[0] / _STATE[sources[0]]
        is_moved = all(abs(new - overall * _STATE[x]) < TOLERANCE for new, x in zip(state, sources, strict=True))
        if is_moved and sources in _short_circuits():
            return length, _short_circuits()[sources]
    return 0, ()


@cache
def _short_circuits() -> dict[tuple[int, ...], Steps]:
    """The circuits of up to two gates, by the input that gives each output. A Toffoli gate comes first if it can."""
    gates = nct_gates(_QUBITS)
    circuits = [circuit for size in (2, 1, 0) for circuit in product(gates, repeat=size)]
    return {
        classical_vector(circuit[::-1], _QUBITS): tuple(Step("x", gate.controls, gate.targets) for gate in circuit)
        for circuit in circuits
    }

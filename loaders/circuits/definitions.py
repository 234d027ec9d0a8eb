"""What a defined gate of a quantum format amounts to, within a file's limits.

Quantum tools define a large Toffoli gate by rotations that are not classical one by one. Such a definition is
run on a state with no structure, from whose image it can be seen whether the whole is one step.
"""

import cmath
import random
from collections.abc import Sequence
from contextlib import suppress
from math import pi, sqrt

from revdb.errors import FileFormatError
from revdb.loaders.circuits.bases import Bases, Place
from revdb.loaders.circuits.steps import TOLERANCE, Step, Steps, settled
from revdb.loaders.limits import MAX_EXPANDED_GATES, MAX_EXPANDED_OPERANDS, MAX_SIMULATED_AMPLITUDES
from revdb.loaders.source import Source


class Definitions:
    """Keeps count of the work that one file's definitions and broadcasts cause."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._gates = self._operands = self._amplitudes = 0

    def spend(self, number: int, gates: int, operands: int) -> None:
        """Count `gates` gates of up to `operands` operands, before line `number` is expanded to them."""
        self._gates += gates
        self._operands += gates * operands
        if self._gates > MAX_EXPANDED_GATES:
            raise self._source.error(number, f"the file expands to more than the limit of {MAX_EXPANDED_GATES:,} gates")
        if self._operands > MAX_EXPANDED_OPERANDS:
            cause = f"the file expands to more than the limit of {MAX_EXPANDED_OPERANDS:,} operands"
            raise self._source.error(number, cause)

    def simplified(self, steps: Steps, qubits: int) -> Steps:
        """Classical steps, or else one step, that do the same as `steps`. Failing both, `steps` as they are."""
        if len(steps) < 2:
            return steps
        with suppress(FileFormatError):
            bases = Bases(self._source)
            bases.add(steps, Place(0, ""))
            bases.finish()
            return tuple(bases.steps)
        work = (len(steps) + 4 * qubits) << qubits
        if self._amplitudes + work > MAX_SIMULATED_AMPLITUDES:
            return steps
        self._amplitudes += work
        return _as_one_step(steps, qubits) or steps


def apply_step(step: Step, state: list[complex]) -> None:
    """Change the amplitudes as the step does."""
    mask = sum(1 << line for line in step.controls + step.targets)
    firing = sum(1 << line for line in step.controls if line not in step.negative)
    places = [x for x in range(len(state)) if x & mask == firing]
    factor = cmath.exp(1j * pi * step.turn)
    if step.kind == "phase":
        for x in places:
            state[x] *= factor
        return
    low, high = (1 << line for line in step.targets) if step.kind == "swap" else (0, 1 << step.targets[0])
    stay, cross = (1 + factor) / 2, (1 - factor) / 2
    a, b, c, d = (sqrt(0.5), sqrt(0.5), sqrt(0.5), -sqrt(0.5)) if step.kind == "h" else (stay, cross, cross, stay)
    for x in places:
        zero, one = state[x | low], state[x | high]
        state[x | low], state[x | high] = a * zero + b * one, c * zero + d * one


def _after(steps: Sequence[Step], state: Sequence[complex]) -> list[complex]:
    result = list(state)
    for step in steps:
        apply_step(step, result)
    return result


def _as_one_step(steps: Steps, qubits: int) -> Steps | None:
    """An overall phase and one H, phase or power of NOT that do the same as `steps`."""
    draw = random.Random(0).uniform
    before = [cmath.rect(draw(1, 2), draw(0, 2 * pi)) for _ in range(1 << qubits)]
    after = _after(steps, before)
    if found := _phase_between(before, after, 0):
        return found
    for line in reversed(range(qubits)):
        h = Step("h", targets=(line,))
        turned = _after([h], before)
        if (found := _phase_between(turned, after, 0)) and len(found) == 1:
            return (*found, h)
        if (found := _phase_between(turned, _after([h], after), 1 << line)) and line in found[-1].controls:
            controls = tuple(other for other in found[-1].controls if other != line)
            return found[0], found[-1]._replace(kind="x", controls=controls, targets=(line,))
    return None


def _phase_between(before: Sequence[complex], after: Sequence[complex], ones: int) -> Steps | None:
    """An overall phase, and at most one controlled phase that fires with the lines `ones` at 1."""
    ratios = [new / old for old, new in zip(before, after, strict=True)]
    if any(abs(abs(ratio) - 1) > TOLERANCE for ratio in ratios):
        return None
    for overall in (ratios[0], ratios[-1 - ones]):
        phase = Step("phase", turn=settled(cmath.phase(overall) / pi))
        odd = [x for x, ratio in enumerate(ratios) if abs(ratio - overall) > TOLERANCE]
        if not odd:
            return (phase,)
        free, factor = odd[0] ^ odd[-1], ratios[odd[0]]
        is_cube = len(odd) == 1 << free.bit_count() and all(x & ~free == odd[0] for x in odd)
        if is_cube and odd[0] & ones == ones and all(abs(ratios[x] - factor) < TOLERANCE for x in odd):
            controls = tuple(line for line in range(len(ratios).bit_length() - 1) if not free >> line & 1)
            negative = tuple(line for line in controls if not odd[0] >> line & 1)
            return phase, Step("phase", controls, (), negative, settled(cmath.phase(factor / overall) / pi))
    return None

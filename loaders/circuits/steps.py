"""The gates of quantum formats, as four kinds of step: H, swap, a power of NOT, and a phase."""

import re
from collections.abc import Callable, Sequence
from math import pi
from typing import Literal, NamedTuple

TOLERANCE = 1e-9


class Step(NamedTuple):
    """As `Gate`. An `x` is NOT to the power `turn`; a `phase` has no target, and is -1 to that power."""

    kind: Literal["h", "swap", "x", "phase"]
    controls: tuple[int, ...] = ()
    targets: tuple[int, ...] = ()
    negative: tuple[int, ...] = ()
    turn: float = 1


Steps = tuple[Step, ...]


def settled(turn: float) -> float:
    """The same turn within (-1, 1], made exact if it is a multiple of a half but for rounding."""
    turn %= 2
    if abs(2 * turn - round(2 * turn)) < TOLERANCE:
        turn = round(2 * turn) / 2
    return turn - 2 if turn > 1 else turn


def placed(
    steps: Steps, lines: Sequence[int] | dict[int, int], controls: Sequence[int] = (), negative: Sequence[int] = ()
) -> Steps:
    """The steps with each line i moved to `lines[i]`, and with more controls."""
    move = lines.__getitem__
    moved = {
        step: Step(
            step.kind,
            tuple(sorted([*map(move, step.controls), *controls])),
            tuple(sorted(map(move, step.targets))),
            tuple(sorted([*map(move, step.negative), *negative])),
            step.turn,
        )
        for step in set(steps)
    }
    return tuple(map(moved.__getitem__, steps))


def powered(step: Step, power: float) -> Step:
    """A whole power of a step, or any power of an `x` or a `phase`. H and swap take only odd ones."""
    return step._replace(turn=settled(step.turn * power)) if step.kind in ("x", "phase") else step


def inverse(steps: Steps) -> Steps:
    """The steps that undo these."""
    undone = {step: powered(step, -1) for step in set(steps)}
    return tuple(map(undone.__getitem__, reversed(steps)))


def _x(angle: float = pi) -> Steps:
    return (Step("x", targets=(0,), turn=settled(angle / pi)),)


def _z(angle: float = pi) -> Steps:
    return (Step("phase", (0,), turn=settled(angle / pi)),)


def _overall(angle: float) -> Steps:
    return (Step("phase", turn=settled(angle / pi)),)


def _ry(angle: float) -> Steps:
    return _z(-pi / 2) + _x(angle) + _overall(-angle / 2) + _z(pi / 2)


def _u(theta: float, phi: float, lambda_: float, gamma: float = 0) -> Steps:
    return _z(lambda_) + _ry(theta) + _z(phi) + _overall(gamma)


class Standard(NamedTuple):
    """A gate of the standard libraries, without its controls."""

    qubits: int
    parameters: tuple[int, ...]  # the counts that it takes
    steps: Callable[..., Steps]


def _fixed(steps: Steps) -> Standard:
    return Standard(1, (0,), lambda: steps)


_STANDARD = {
    **dict.fromkeys(("x", "not"), _fixed(_x())),
    **dict.fromkeys(("id", "i"), _fixed(())),
    **dict.fromkeys(("sx", "sqrtx", "v"), _fixed(_x(pi / 2))),
    **dict.fromkeys(("sxdg", "vdg"), _fixed(_x(-pi / 2))),
    **dict.fromkeys(("p", "phase", "u1"), Standard(1, (1,), _z)),
    **dict.fromkeys(("u", "u3"), Standard(1, (3, 4), _u)),
    "h": _fixed((Step("h", targets=(0,)),)),
    "y": _fixed(_z() + _x() + _overall(pi / 2)),
    "z": _fixed(_z()),
    "s": _fixed(_z(pi / 2)),
    "sdg": _fixed(_z(-pi / 2)),
    "t": _fixed(_z(pi / 4)),
    "tdg": _fixed(_z(-pi / 4)),
    "rx": Standard(1, (1,), lambda angle: _x(angle) + _overall(-angle / 2)),
    "ry": Standard(1, (1,), _ry),
    "rz": Standard(1, (1,), lambda angle: _z(angle) + _overall(-angle / 2)),
    "u2": Standard(1, (2,), lambda phi, lambda_: _u(pi / 2, phi, lambda_)),
    "gphase": Standard(0, (1,), _overall),
    "swap": Standard(2, (0,), lambda: (Step("swap", targets=(0, 1)),)),
}
_ALIASES = {"toffoli": "ccx", "fredkin": "cswap", "mct": "mcx"}
_CONTROLLED = re.compile(r"(?:(mc)|c([0-9]{1,3})|(c*+))(\w+)")


def standard_gate(name: str) -> tuple[Standard, int | None] | None:
    """The gate that a name such as `ccx`, `c3x` or `mcx` means, and its controls: None for any number."""
    match = _CONTROLLED.fullmatch(_ALIASES.get(name.lower(), name.lower()))
    if not match or match[4] not in _STANDARD:
        return None
    return _STANDARD[match[4]], None if match[1] else int(match[2] or len(match[3]))

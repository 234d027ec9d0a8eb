"""The paper's notation, `Na Ca-b <Tab-c Ca-b> T4abc-d`, extended to every gate and any width.

Lines are `a` to `z`, then `a1` to `z1` and so on. `'` follows a negative control. Other gates are
`Fc-ab` (Fredkin; `Fab` without controls), `Pa-bc` and `PIa-bc` (Peres and inverse), `Va-b` and `V+a-b`.
"""

import re
from collections.abc import Sequence
from functools import cache

from revdb.errors import RevdbError
from revdb.model.costs import peres_pairs
from revdb.model.gate import Gate, Kind

_KINDS: dict[str, Kind] = {"F": "fredkin", "P": "peres", "PI": "inverse_peres", "V": "v", "V+": "v_dagger"}
_PREFIXES = {kind: prefix for prefix, kind in _KINDS.items()}
_GATE = re.compile(r"(N|C|T\d{0,6}|F|PI|P|V\+|V)(?:((?:[a-z]\d{0,4}'?)+)-)?((?:[a-z]\d{0,4})+)", re.ASCII)
_LINE = re.compile(r"([a-z])(\d*)('?)")


@cache
def line_letter(line: int) -> str:
    """The name of line number `line` in the notation."""
    round_, letter = divmod(line, 26)
    return chr(ord("a") + letter) + (str(round_) if round_ else "")


def _prefix(gate: Gate) -> str:
    if gate.kind != "toffoli":
        return _PREFIXES[gate.kind]
    return "NCT"[len(gate.controls)] if len(gate.controls) < 3 else f"T{len(gate.controls) + 1}"


def format_gate(gate: Gate) -> str:
    """One gate as text."""
    letters = list(map(line_letter, gate.controls))
    for line in gate.negative:
        letters[gate.controls.index(line)] += "'"
    return f"{_prefix(gate)}{''.join(letters)}{'-' * bool(letters)}{''.join(map(line_letter, gate.targets))}"


def format_gates(gates: Sequence[Gate]) -> str:
    """Gates as text, with Peres pairs in angle brackets."""
    known: dict[Gate, str] = {}
    words = [known.get(gate) or known.setdefault(gate, format_gate(gate)) for gate in gates]
    for start in peres_pairs(gates):
        words[start] = "<" + words[start]
        words[start + 1] += ">"
    return " ".join(words)


def _operands(text: str) -> list[tuple[int, bool]]:
    return [
        (ord(letter) - ord("a") + 26 * int(round_ or 0), bool(mark)) for letter, round_, mark in _LINE.findall(text)
    ]


def parse_gate(word: str) -> Gate:
    """The gate that `word` names. A bare `T` takes any number of controls, as in the paper's tables."""
    match = _GATE.fullmatch(word)
    if not match:
        raise RevdbError(f"{word!r} is not a gate; gates are written like Na, Ca-b, Tab-c and T4abc-d")
    prefix, controls = match[1], sorted(_operands(match[2] or ""))
    kind = _KINDS.get(prefix, "toffoli")
    targets = [line for line, _ in _operands(match[3])]
    gate = Gate(
        kind,
        tuple(line for line, _ in controls),
        tuple(sorted(targets) if kind == "fredkin" else targets),
        tuple(line for line, negative in controls if negative),
    )
    if len(set(gate.operands)) < len(gate.operands):
        raise RevdbError(f"gate {word!r} uses a line twice")
    fits = len(targets) == (2 if prefix in ("F", "P", "PI") else 1)
    if prefix in ("P", "PI"):
        fits &= len(controls) == 1
    elif kind == "toffoli":
        fits &= prefix in (_prefix(gate), f"T{len(controls) + 1}") or (prefix == "T" and len(controls) > 2)
    if not fits:
        raise RevdbError(f"gate {word!r} has the wrong number of lines for {prefix}")
    return gate


def starts_with_gate(text: str) -> bool:
    """Whether `text` is meant as a circuit: its first word is a gate."""
    try:
        return bool(parse_gates("".join(text[:2000].replace("<", " ").split()[:1])))
    except RevdbError:
        return False


def parse_gates(text: str) -> tuple[Gate, ...]:
    """The gates of a circuit's text. Angle brackets are ignored: pairs follow from the gates."""
    words = text.replace("<", " ").replace(">", " ").split()
    known = {word: parse_gate(word) for word in dict.fromkeys(words)}
    return tuple(known[word] for word in words)

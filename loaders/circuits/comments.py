"""The comments of circuit files: a claimed cost, and notes on what the format cannot hold.

A note such as `# revdb: line x2 {"name": "carry in"}` gives a line's true name or labels, and
`# revdb: outputs 3 2` the lines of the outputs in order. Other tools ignore a note, and so does revdb once it no
longer fits the file.
"""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from revdb.drawing.diagram import printable
from revdb.errors import RevdbError
from revdb.loaders.text import valid_text
from revdb.model.circuit import Circuit, Wire

NOTE = "# revdb:"
LIBRARY_COMMENT = "# Used Library:"
_TITLE = "# Circuit:"
_TEXT_FIELDS = ("name", "input", "output")
_LINE_NOTE = re.compile(rf"{NOTE} line (\S+) (\{{.*\}})")
_ORDER_NOTE = re.compile(r"(?:#|//) revdb: (in|out)puts((?: [0-9]{1,9})+)")
_CLAIM = re.compile(
    r"(?:quantum\scosts?|\bqc|(?<![a-z]\s)\bcosts?)\s*[:=]\s*([0-9]{1,18})(?![.,]?[0-9])", re.IGNORECASE
)
_PORTABLE_NAME = re.compile(r"\w[\w.\[\]]*")


def claimed_cost(comments: Sequence[str]) -> int | None:
    """The first quantum cost that the comments state."""
    for comment in comments:
        if not comment.startswith((NOTE, _TITLE)) and (claim := _CLAIM.search(" ".join(comment.split()))):
            return int(claim[1])
    return None


def with_notes(wires: Sequence[Wire], comments: Sequence[str]) -> tuple[Wire, ...]:
    """The wires that a header declares, with the names and labels that notes give them."""
    noted = {wire.name: wire for wire in wires}
    for note in filter(None, map(_LINE_NOTE.fullmatch, comments)):
        try:
            wire, fields = noted[note[1]], json.loads(note[2])
            name, input_, output = (valid_text(fields.get(key, getattr(wire, key))) for key in _TEXT_FIELDS)
        except (AttributeError, KeyError, RecursionError, ValueError):
            continue
        noted[note[1]] = wire._replace(name=name, input=input_, output=output)
    return tuple(noted.values())


def with_noted_order(circuit: Circuit, comments: Sequence[str]) -> Circuit:
    """The circuit, with its inputs and outputs in the order that notes give."""
    notes = {note[1]: note[2] for note in map(_ORDER_NOTE.fullmatch, comments) if note}
    for side in sorted(notes):
        order = tuple(map(int, notes[side].split()))
        with suppress(RevdbError):
            circuit = replace(circuit, input_order=order) if side == "in" else replace(circuit, output_order=order)
    return circuit


def order_notes(circuit: Circuit) -> list[str]:
    """Without their comment marks, the notes for a format that has no lists of inputs and outputs."""
    orders = {"inputs": circuit.input_order, "outputs": circuit.output_order}
    return [f"revdb: {word} {' '.join(map(str, order))}" for word, order in orders.items() if order]


def portable_names(wires: Sequence[Wire], pattern: re.Pattern[str] = _PORTABLE_NAME) -> list[str]:
    """A distinct name for each line that any reader accepts: its own where possible."""
    taken = {wire.name for wire in wires}
    names: dict[str, None] = {}
    for line, wire in enumerate(wires):
        name = wire.name
        if name in names or not pattern.fullmatch(name):
            name = f"x{line}"
            while name in taken:
                name += "_"
        names[name] = None
    return list(names)


def heading(circuit: Circuit, title: str, written: Sequence[Wire]) -> list[str]:
    """The comments that open a file whose directives, read alone, give the wires `written`."""
    comments = [f"{_TITLE} {printable(title)}"] if title else []
    comments.append(f"{LIBRARY_COMMENT} {circuit.library} (gates: {circuit.gc}, quantum costs: {circuit.qc_plain})")
    for wire, seen in zip(circuit.wires, written, strict=True):
        if lost := {key: getattr(wire, key) for key in _TEXT_FIELDS if getattr(wire, key) != getattr(seen, key)}:
            comments.append(f"{NOTE} line {seen.name} {json.dumps(lost)}")
    return comments

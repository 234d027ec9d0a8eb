"""What both versions of OpenQASM can say about a circuit only in comments."""

import re
from collections.abc import Sequence

from revdb.drawing.diagram import printable
from revdb.loaders.circuits.comments import order_notes
from revdb.model.circuit import Circuit, Wire

_LINE = re.compile(r"// q\[([0-9]{1,9})\]: (.*?)(?: = ([01])|: (.*?))? -> ?(.*)")
_LONGEST = 1000


def qasm_comments(circuit: Circuit, title: str) -> list[str]:
    """The title, then each qubit's line, in ASCII because not every reader takes more."""
    ends = enumerate(zip(*circuit.line_labels(), strict=True))
    texts = [title] * bool(title) + [f"q[{line}]: {left} -> {right}" for line, (left, right) in ends]
    return ["// " + printable(t).encode("ascii", "backslashreplace").decode() for t in texts + order_notes(circuit)]


def commented_wires(comments: Sequence[str], lines: int) -> tuple[Wire, ...]:
    """The wires that `qasm_comments` describe; none unless they describe every line but the ancillas."""
    wires = {}
    for match in filter(None, (_LINE.fullmatch(text) for text in comments if len(text) < _LONGEST)):
        line, name, constant, label, output = match.groups()
        value, garbage = int(constant) if constant else None, output == "garbage"
        wires[int(line)] = Wire(name, label or name, name if garbage else output, value, garbage)
    if wires and any("clean ancilla" in text for text in comments):
        wires |= {line: Wire(f"q{line}", "0", "0", 0) for line in range(len(wires), lines)}
    return tuple(wires.values()) if list(wires) == list(range(lines)) else ()

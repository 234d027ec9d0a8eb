"""What both versions of OpenQASM can say about a circuit only in comments."""

from revdb.drawing.diagram import printable
from revdb.model.circuit import Circuit


def qasm_comments(circuit: Circuit, title: str) -> list[str]:
    """The title, then each qubit's line, in ASCII because not every reader takes more."""
    ends = enumerate(zip(*circuit.line_labels(), strict=True))
    texts = [title] * bool(title) + [f"q[{line}]: {left} -> {right}" for line, (left, right) in ends]
    return ["// " + printable(text).encode("ascii", "backslashreplace").decode() for text in texts]

"""A figure for LaTeX's quantikz package, to `\\input` into a paper."""

from itertools import pairwise

from revdb.drawing.diagram import blocks, printable
from revdb.errors import RevdbError
from revdb.loaders.limits import MAX_QUANTIKZ_CELLS
from revdb.model.circuit import Circuit
from revdb.model.gate import Gate

_TARGETS = {"toffoli": r"\targ{}", "fredkin": r"\targX{}", "v": r"\gate{V}", "v_dagger": r"\gate{V^\dagger}"}
# The double quote goes by its code because babel makes it active.
_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "#$%&_{}"}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
    }
)


def _text(label: str) -> str:
    return printable(label).translate(_ESCAPES)


def _column(gate: Gate, lines: int) -> list[str]:
    """A gate's cell on each line. Each operand draws the vertical wire down to the next."""
    cells = [r"\qw"] * lines
    order = sorted(gate.operands)
    for line, below in pairwise([*order, order[-1]]):
        if line in gate.targets:
            cells[line] = _TARGETS[gate.kind] + (rf" \vqw{{{below - line}}}" if below > line else "")
        elif below > line:
            cells[line] = (r"\octrl" if line in gate.negative else r"\ctrl") + f"{{{below - line}}}"
        else:
            cells[line] = r"\ocontrol{}" if line in gate.negative else r"\control{}"
    return cells


def write_quantikz(circuit: Circuit, title: str) -> str:
    """The circuit as a `quantikz` environment, with a dashed box around each Peres pair."""
    if circuit.lines * circuit.gc > MAX_QUANTIKZ_CELLS:
        raise RevdbError(
            f"{circuit.gc:,} gates on {circuit.lines:,} lines are too many for a LaTeX figure "
            f"(the limit is {MAX_QUANTIKZ_CELLS:,} cells); write SVG instead"
        )
    left, right = circuit.line_labels()
    columns = [[rf"\lstick{{{_text(label)}}}" for label in left]]
    for block in blocks(circuit.gates):
        own = [_column(gate, circuit.lines) for gate in block.gates]
        if block.label:
            top, bottom = block.span
            own[0][top] += (
                rf" \gategroup[{bottom - top + 1},steps=2,style={{dashed,rounded corners,inner sep=1pt}}]"
                rf"{{\scriptsize {block.label}}}"
            )
        columns += own
    columns.append([rf"\rstick{{{_text(label)}}} \qw" for label in right])
    body = " \\\\\n".join(" & ".join(row) for row in zip(*columns, strict=True))
    head = f"% {_text(title)}\n" * bool(title) + "% Needs \\usepackage{tikz} and \\usetikzlibrary{quantikz}\n"
    return f"{head}\\begin{{quantikz}}\n{body}\n\\end{{quantikz}}\n"

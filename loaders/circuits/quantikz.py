"""A figure for LaTeX's quantikz package, to `\\input` into a paper."""

import unicodedata
from collections.abc import Sequence
from itertools import pairwise

from revdb.drawing.diagram import Block, printable, wrapped
from revdb.errors import RevdbError
from revdb.loaders.limits import MAX_QUANTIKZ_CELLS
from revdb.model.circuit import Circuit
from revdb.model.gate import Gate

_ROW = 16  # gates; closely spaced, they fit the width of a page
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


# pdfLaTeX stops at most other characters, so those that have a command of its own are written with it.
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_KNOWN = "¡¢£¤¥¦§©®°±µ¶·¼½¾¿\u00d7÷\u2013\u2014\u2018\u2019“”•…€←↑→↓"
_LETTERS = {"ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L"}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau upsilon "
    "phi chi psi omega",
    "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P Sigma Sigma T Upsilon Phi X Psi Omega",
)
_MATH = {
    chr(first + offset): "\\" * (len(name) > 1) + name
    for first, names in zip((0x3B1, 0x391), _GREEK, strict=True)
    for offset, name in enumerate(names.split())
} | {"⊕": r"\oplus", "¬": r"\neg", "†": r"\dagger", "⟩": r"\rangle", "⟨": r"\langle", "\u2032": "'"}


def _character(character: str) -> str:
    if character.isascii() or character in _KNOWN:
        return character.translate(_ESCAPES)
    if character in _MATH:
        return rf"\ensuremath{{{_MATH[character]}}}"
    if character in _LETTERS:
        return rf"\{_LETTERS[character]}{{}}"
    base, *marks = list(unicodedata.normalize("NFKD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    place = unicodedata.decomposition(character).split(" ")[0]
    if place in ("<sub>", "<super>") and base.isascii() and not marks:
        return rf"\text{place[1:-1]}script{{{_character(base)}}}"
    # XeLaTeX and LuaLaTeX take the character itself.
    return rf"\ifdefined\Umathcode {character}\else[U+{ord(character):04X}]\fi{{}}"


def _text(label: str) -> str:
    return "".join(map(_character, printable(unicodedata.normalize("NFC", label))))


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


def _row(row: Sequence[Block], left: Sequence[str], right: Sequence[str], options: str = "") -> str:
    """One `quantikz` environment."""
    columns = [[rf"\lstick{{{_text(label)}}}" for label in left]]
    for block in row:
        own = [_column(gate, len(left)) for gate in block.gates]
        if block.label:
            top, bottom = block.span
            own[0][top] += (
                rf" \gategroup[{bottom - top + 1},steps=2,style={{dashed,rounded corners,inner sep=1pt}}]"
                rf"{{\scriptsize {block.label}}}"
            )
        columns += own
    columns.append([rf"\rstick{{{_text(label)}}} \qw" for label in right])
    body = " \\\\\n".join(" & ".join(cells) for cells in zip(*columns, strict=True))
    return f"\\begin{{quantikz}}{options}\n{body}\n\\end{{quantikz}}\n"


def write_quantikz(circuit: Circuit, title: str) -> str:
    """The circuit with a dashed box around each Peres pair. A long one is a paragraph a row, so pages can break."""
    if circuit.lines * circuit.gc > MAX_QUANTIKZ_CELLS:
        raise RevdbError(
            f"{circuit.gc:,} gates on {circuit.lines:,} lines are too many for a LaTeX figure "
            f"(the limit is {MAX_QUANTIKZ_CELLS:,} cells); write SVG instead"
        )
    (left, right), rows = circuit.line_labels(), wrapped(circuit.gates, _ROW)
    head = (
        f"% {printable(title).translate(_ESCAPES)}\n" * bool(title)
        + "% Needs \\usepackage{tikz} and \\usetikzlibrary{quantikz}\n"
    )
    if len(rows) == 1:
        return head + _row(rows[0], left, right)
    names, onward = [wire.name for wire in circuit.wires], ["..."] * circuit.lines
    return head + "\n\\bigskip\n".join(
        "\\noindent"
        + _row(row, left if row is rows[0] else names, right if row is rows[-1] else onward, "[column sep=0.25cm]")
        for row in rows
    )

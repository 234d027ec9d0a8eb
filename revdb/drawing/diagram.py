"""A circuit as a wire diagram in text, and the layout that other drawings share with it."""

import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from revdb.model.costs import peres_pairs
from revdb.model.gate import Gate, as_toffolis

MAX_DIAGRAM_CELLS = 200_000  # gates times lines

_CELL = 4  # characters a gate
_MAX_LABEL = 24
_TARGETS = {"toffoli": "⊕", "fredkin": "\N{MULTIPLICATION SIGN}", "v": "V", "v_dagger": "V†"}
_PERES_GATES = {"peres": "P", "inverse_peres": "PI"}


class Block(NamedTuple):
    """Gates drawn together: one, or under a label the two of a Peres pair or Peres gate."""

    gates: tuple[Gate, ...]
    label: str = ""

    @property
    def span(self) -> tuple[int, int]:
        """The first and last line that the gates touch."""
        lines = [line for gate in self.gates for line in gate.operands]
        return min(lines), max(lines)


def blocks(gates: Sequence[Gate]) -> Iterator[Block]:
    """The gates as they are drawn, from left to right."""
    starts = set(peres_pairs(gates))
    for position, gate in enumerate(gates):
        if position in starts:
            yield Block((gate, gates[position + 1]), "Peres")
        elif gate.kind in _PERES_GATES:
            yield Block(as_toffolis(gate), _PERES_GATES[gate.kind])
        elif position - 1 not in starts:
            yield Block((gate,))


def wrapped(gates: Sequence[Gate], columns: int) -> list[list[Block]]:
    """The blocks in rows of up to `columns` gates. A block is never split."""
    rows: list[list[Block]] = [[]]
    used = 0
    for block in blocks(gates):
        if used and used + len(block.gates) > columns:
            rows.append([])
            used = 0
        rows[-1].append(block)
        used += len(block.gates)
    return rows


def printable(text: str) -> str:
    """`text` on one line, with control and other invisible characters spelled out as escapes."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def text_width(text: str) -> int:
    """The columns that printable text takes in a terminal."""
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text if not unicodedata.combining(c))


def _shortened(label: str, width: int) -> str:
    label = printable(label[: 2 * width])
    if text_width(label) <= width:
        return label
    while text_width(label) >= width:
        label = label[:-1]
    return label + "…"


def _column(gate: Gate, lines: int) -> list[str]:
    """A gate's characters on each wire and in each gap between two."""
    top, bottom = min(gate.operands), max(gate.operands)
    marks = dict.fromkeys(range(top, bottom), "┼") | dict.fromkeys(gate.controls, "●")
    marks |= dict.fromkeys(gate.negative, "○") | dict.fromkeys(gate.targets, _TARGETS[gate.kind])
    cells = []
    for line in range(lines):
        cells.append(("─" + marks.get(line, "")).ljust(_CELL, "─"))
        cells.append((" │" if top <= line < bottom else "").ljust(_CELL))
    return cells[:-1]


def draw_diagram(gates: Sequence[Gate], left: Sequence[str], right: Sequence[str], width: int) -> str:
    """Draw gates between each line's two labels, wrapped to `width`. A huge circuit is drawn in part."""
    longest = max(2, min(_MAX_LABEL, (width - 2 * _CELL - 3) // 2))
    left, right = ([_shortened(label, longest) for label in side] for side in (left, right))
    margin, lines = max(map(text_width, left)), len(left)
    shown = gates[: max(1, MAX_DIAGRAM_CELLS // lines)]
    rows = wrapped(shown, (width - margin - max(map(text_width, right)) - 3) // _CELL)
    parts = []
    for row in rows:
        ends = right if row is rows[-1] and len(shown) == len(gates) else ["…"] * lines
        columns = [_column(gate, lines) for block in row for gate in block.gates]
        texts = []
        for index in range(2 * lines - 1):
            cells, line = "".join(column[index] for column in columns), index // 2
            start = " " * (margin - text_width(left[line])) + left[line]
            texts.append(" " * (margin + 2) + cells if index % 2 else f"{start} ─{cells} {ends[line]}")
        brackets = "".join(f"└{block.label:─^5}┘ " if block.label else " " * _CELL for block in row)
        texts.append(" " * (margin + 2) + brackets)
        parts.append("\n".join(text.rstrip() for text in texts).rstrip())
    if len(shown) < len(gates):
        parts.append(f"The first {len(shown):,} of {len(gates):,} gates are drawn.")
    return "\n\n".join(parts)

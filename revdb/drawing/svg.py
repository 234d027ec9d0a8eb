"""A circuit as an SVG picture. It has its own background and no styles or ids, so any page can hold it."""

from collections.abc import Sequence
from html import escape

from revdb.drawing.diagram import Block, printable, text_width, wrapped
from revdb.model.gate import Gate

_STEP, _PITCH, _MARGIN, _CHARACTER = 36, 32, 14, 8  # pixels a gate, a line, a margin, a character
_ROW_GATES = 26
_INK, _PAPER, _ACCENT, _TINT = "#1f2328", "#ffffff", "#0b5cad", "#ddeeff"


def _text(x: int, y: int, text: str, anchor: str, extra: str = f'fill="{_INK}"') -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" stroke="none" {extra}>{escape(text)}</text>'


def _gate(gate: Gate, x: int, top: int) -> list[str]:
    shapes = [f'<path d="M{x} {top + min(gate.operands) * _PITCH}V{top + max(gate.operands) * _PITCH}"/>']
    for line in gate.controls:
        fill = _PAPER if line in gate.negative else _INK
        shapes.append(f'<circle cx="{x}" cy="{top + line * _PITCH}" r="4" fill="{fill}"/>')
    for y in (top + line * _PITCH for line in gate.targets):
        if gate.kind == "toffoli":
            shapes.append(f'<circle cx="{x}" cy="{y}" r="9"/><path d="M{x} {y - 9}v18"/>')
        elif gate.kind == "fredkin":
            shapes.append(f'<path d="M{x - 6} {y - 6}l12 12m0 -12l-12 12"/>')
        else:
            shapes.append(f'<rect x="{x - 12}" y="{y - 11}" width="24" height="22" fill="{_PAPER}"/>')
            shapes.append(_text(x, y + 5, "V" if gate.kind == "v" else "V†", "middle"))
    return shapes


def _frame(block: Block, x: int, top: int) -> str:
    """The labelled box behind two gates, of which the first is centred on `x`."""
    first, last = block.span
    y, height = top + first * _PITCH - 14, (last - first) * _PITCH + 28
    return (
        f'<rect x="{x - 15}" y="{y}" width="{_STEP + 30}" height="{height}" rx="6" fill="{_TINT}" '
        f'stroke="{_ACCENT}" stroke-width="1" stroke-dasharray="4 3"/>'
    ) + _text(x + _STEP // 2, y - 4, block.label, "middle", f'fill="{_ACCENT}" font-size="10"')


def _row(row: list[Block], left: Sequence[str], right: Sequence[str], start: int, top: int) -> list[str]:
    """One row of gates on wires that begin at (`start`, `top`)."""
    frames, gates, wires = [], [], []
    x = start + _STEP * 2 // 3
    for block in row:
        if block.label:
            frames.append(_frame(block, x, top))
        for gate in block.gates:
            gates += _gate(gate, x, top)
            x += _STEP
    end = x - _STEP // 3
    for line, (before, after) in enumerate(zip(left, right, strict=True)):
        y = top + line * _PITCH
        labels = _text(start - 6, y + 4, before, "end") + _text(end + 6, y + 4, after, "start")
        wires.append(f'<path d="M{start} {y}H{end}" stroke-width="1"/>{labels}')
    return frames + wires + gates


def draw_svg(
    gates: Sequence[Gate], left: Sequence[str], right: Sequence[str], title: str = "", limit: int | None = None
) -> str:
    """Draw gates between each line's two labels, wrapped into rows; at most `limit` of them, with a note."""
    left, right = ([printable(label) for label in side] for side in (left, right))
    shown, lines = gates[:limit], len(left)
    whole = len(shown) == len(gates)
    note = "" if whole else f"(the first {len(shown):,} of {len(gates):,} gates)"
    caption = f"{printable(title)} {note}".strip()
    # Rows grow with the lines, so that repeating the wires never outweighs the gates.
    rows = wrapped(shown, max(_ROW_GATES, 2 * lines))
    start = _MARGIN + 6 + _CHARACTER * max(map(text_width, left))
    top, row_height = 36 + 22 * bool(caption), (lines - 1) * _PITCH + 64
    columns = max(sum(len(block.gates) for block in row) for row in rows)
    width = start + columns * _STEP + _STEP // 3 + 6 + _CHARACTER * max(1, *map(text_width, right)) + _MARGIN
    width = max(width, 2 * _MARGIN + _CHARACTER * text_width(caption))
    height = top + len(rows) * row_height - 40
    shapes = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        f'height="{height}" role="img" font-family="monospace" font-size="13" fill="none" '
        f'stroke="{_INK}" stroke-width="1.5">',
        f"<title>{escape(caption or 'Reversible circuit')}</title>",
        f'<rect width="{width}" height="{height}" rx="6" fill="{_PAPER}" stroke="none"/>',
    ]
    if caption:
        shapes.append(_text(_MARGIN, 22, caption, "start", f'fill="{_INK}" font-weight="bold"'))
    for index, row in enumerate(rows):
        ends = right if whole and row is rows[-1] else ["…"] * lines
        shapes += _row(row, left, ends, start, top + index * row_height)
    return "\n".join([*shapes, "</svg>\n"])

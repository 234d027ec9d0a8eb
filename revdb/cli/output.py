"""Printing. Results go to standard output, all else to standard error, and users' text stays text."""

import json
import re
import sys
from collections.abc import Iterable, Sequence

from revdb.drawing.diagram import text_width

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_NUMBER = re.compile(r"[-+]?\d[\d,]*(\.\d+)?%?")


def visible(text: str) -> str:
    """`text` with the characters that would command a terminal written as escapes."""
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def say(text: str) -> None:
    """Print a notice or an error."""
    print("\n".join(map(visible, text.split("\n"))), file=sys.stderr, flush=True)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """`1 circuit`, `2,000 circuits`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def print_json(value: object) -> None:
    """Print one JSON document."""
    print(json.dumps(value, indent=2))


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else f"{value:,}" if isinstance(value, int) else visible(str(value))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], *, with_headers: bool = True) -> None:
    """Print aligned columns, numbers to the right. No cell is wrapped or cut, so a circuit can be copied."""
    body = [[_cell(value) for value in row] for row in rows]
    titles = [visible(header) for header in headers]
    columns = list(zip(*([titles] if with_headers else []), *body, strict=True))
    widths = [max(map(text_width, column)) for column in columns]
    numeric = [
        all(cell in ("", "NULL") or _NUMBER.fullmatch(cell) for cell in column[with_headers:]) for column in columns
    ]
    for row in ([titles, ["-" * width for width in widths]] if with_headers else []) + body:
        pads = (" " * (width - text_width(cell)) for cell, width in zip(row, widths, strict=True))
        print(
            "  ".join(
                pad + cell if right else cell + pad for cell, pad, right in zip(row, pads, numeric, strict=True)
            ).rstrip()
        )


def markdown_row(cells: Iterable[str]) -> str:
    """One row of a Markdown table, with whatever Markdown or HTML would act on escaped."""
    escaped = (re.sub(r"([\\`*\[\]<>|&~]|(?<!\w)_|_(?!\w))", r"\\\1", visible(cell)) for cell in cells)
    return f"| {' | '.join(escaped)} |"

"""Split the rows of a delimited list into cells. Unlike `csv`, a stray quote spoils only its own row."""

import re
from collections.abc import Iterator
from functools import cache

DELIMITERS = "\t;|,"
_MAX_QUOTED_LINES = 20
_BRACKETED = r"\[[^\[\]]*+\]|(?:[\w.]*+\([^()]*+\) ?)++|\{[^{}]*+\}"
_QUOTED = r'"(?:[^"]|"")*+"'
_OPEN_QUOTE = re.compile(rf'(?:^|[{DELIMITERS}]) *+"(?:[^"]|"")*+$')
_CLOSING_QUOTE = re.compile(rf'(?:[^"]|"")*+"(?:[{DELIMITERS}]|$)')
_RULE = re.compile(r"(?=.*--)[-=:|+\s]++")  # under the header of a Markdown table
_COMMENT = re.compile(rf"{_QUOTED}|(\s(?:#|//)(?:\s.*|$))")


def records(text: str) -> Iterator[tuple[int, str]]:
    """Each row and the number of its first line, without comments and empty rows."""
    lines = text.split("\n")
    position = 0
    while position < len(lines):
        start, row = position, lines[position]
        position += 1
        if row.lstrip().startswith(("#", "//", "```")) or _RULE.fullmatch(row):
            continue
        if row.count('"') % 2 and _OPEN_QUOTE.search(row):
            ahead = range(position, min(position + _MAX_QUOTED_LINES, len(lines)))
            last = next((index for index in ahead if '"' in lines[index].replace('""', "")), None)
            if last is not None and _CLOSING_QUOTE.match(lines[last]):
                position = last + 1
                row = "\n".join(lines[start:position])
        row = _COMMENT.sub(lambda match: "" if match[1] else match[0], row)
        if re.search(rf'[^\s"{DELIMITERS}]', row):
            yield start + 1, row


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    mark = re.escape(delimiter)
    return re.compile(rf"{mark}(?: *+(?:=?({_QUOTED})|({_BRACKETED})) *+(?={mark}|$)|([^{mark}]*))")


def split_cells(row: str, delimiter: str) -> list[str]:
    """The cells of a row, trimmed and unquoted. A vector in brackets stays one cell."""
    cells = _cell_pattern(delimiter).findall(delimiter + row)
    return [(text[1:-1].replace('""', '"') or vector or plain).strip() for text, vector, plain in cells]

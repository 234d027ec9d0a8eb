"""A table's text without what code, Markdown and LaTeX wrap it in."""

import re
import unicodedata
from typing import NamedTuple

from revdb.loaders.tables.numbers import is_digits, words_of

_CHARACTERS = str.maketrans("\u2010\u2013\u2014\u2212\u2502\u2551\u2500\u2550", "----||--", "\u200b\ufeff\u00ad`$")
_QUOTES = str.maketrans("\u2018\u2019\u201c\u201d", "''\"\"")
_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|(?:#|//|(?<![\\\d])%)[^\n]*+", re.DOTALL)
_BRACES = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+\}"
_LATEX_LAYOUT = re.compile(
    rf"\\begin\{{(?:tabular[x*]?|array|longtable)\}}(?:\[\w*+\])?(?:{_BRACES}){{1,2}}"
    rf"|\\(?:begin|end|caption|label|cline|cmidrule(?:\(\w*+\))?|[hv]space\*?)(?:{_BRACES})(?:\[[\w!]*+\])?"
    rf"|\\multicolumn(?:{_BRACES}){{2}}"
)
_FLOAT = re.compile(r"(?<![\w.])(?:\d(?:\.\d{1,20})?[eE]\+0[0-3]|\d{1,4}\.0{1,20})(?![\w.])")
_ARROW = re.compile(r"\\(?:long)?(?:mapsto|to|rightarrow)\b|[\u2192\u21a6\u21d2\u27f6\u27fc]|=>|\|->")
_RULE = re.compile(r"(?=.*(?:--|==|:-|-:))[-=:\s]*+[|+\u253c][-=:|+\u253c\s]*+|\s*+(?:-{3,}+\s*+|={3,}+\s*+)")


class Line(NamedTuple):
    """A row of a table and the line on which it stands."""

    number: int
    text: str


def plain_lines(text: str) -> list[Line]:
    """The rows that are not blank, without comments, rules and commands. Every arrow becomes `->`."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_QUOTES)
    text = _COMMENT.sub(_blank, text.translate(_CHARACTERS).replace("**", ""))
    text = _ARROW.sub("->", text)
    text = whole_numbers(text)
    breaks = "\\\\" in text
    if "\\" in text:
        text = re.sub(r"\\\\(?:\[[^\]\n]{0,20}\])?", "\0", _LATEX_LAYOUT.sub(_blank, text))
        text = re.sub(r"\\x([0-9a-fA-F]{2})", r" 0x\1 ", text)
        text = re.sub(r"\\(?:text|math)\w*+\s*+\{([^{}]*+)\}", r"\1", text)
        text = re.sub(r"\\[a-zA-Z]*+[,;!]?|~", " ", text)
    lines, number = [], 1
    for row in text.split("\0" if breaks else "\n"):  # a row of LaTeX may run over several lines
        code = " ".join(row.split("\n")).replace("\0", " ")
        if re.search(r"""[^\s,;|&"']""", code) and not _RULE.fullmatch(code):
            lines.append(Line(number + row[: len(row) - len(row.lstrip())].count("\n"), code.strip(" ")))
        number += row.count("\n") + (not breaks)
    return _without_side_columns(lines)


def whole_numbers(text: str) -> str:
    """`7.0` and `7.000e+00`, as spreadsheets and numpy write them, become `7`."""
    return _FLOAT.sub(lambda m: str(int(float(m[0]))) if float(m[0]).is_integer() else m[0], text)


def _without_side_columns(lines: list[Line]) -> list[Line]:
    """Under a header, drop a last column of remarks and the unnamed index that pandas puts first."""
    for mark in ",;\t|" if len(lines) > 4 else "":
        header, *body = rows = [line.text.strip("|").split(mark) for line in lines]
        if len(header) > 2 and set(map(len, rows)) == {len(header)} and not re.search(r"\b\d", lines[0].text):
            start = int(not header[0].strip() and [row[0] for row in body] == [*map(str, range(len(body)))])
            remarks = [row[-1].strip(' "') for row in body]
            is_text = any(remarks) and all(not cell or _is_remark(cell) for cell in remarks)
            stop = len(header) - is_text
            return [Line(line.number, mark.join(row[start:stop])) for line, row in zip(lines, rows, strict=True)]
    return lines


def _is_remark(cell: str) -> bool:
    return not all(map(is_digits, words_of(cell)))


def _blank(match: re.Match[str]) -> str:
    return " " + "\n" * match[0].count("\n")

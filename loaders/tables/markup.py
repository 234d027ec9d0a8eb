"""A table's text without what code, Markdown and LaTeX wrap it in."""

import re
import unicodedata
from typing import NamedTuple

_CHARACTERS = str.maketrans("\u2010\u2013\u2014\u2212\u2502\u2551\u2500\u2550", "----||--", "\u200b\ufeff\u00ad`$")
_QUOTES = str.maketrans("\u2018\u2019\u201c\u201d", "''\"\"")
_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|(?:#|//|(?<!\\)%)[^\n]*+", re.DOTALL)
_BRACES = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+\}"
_LATEX_LAYOUT = re.compile(
    rf"\\begin\{{(?:tabular[x*]?|array|longtable)\}}(?:\[\w*+\])?(?:{_BRACES}){{1,2}}"
    rf"|\\(?:begin|end|caption|label|cline|cmidrule(?:\(\w*+\))?|[hv]space\*?)(?:{_BRACES})(?:\[[\w!]*+\])?"
    rf"|\\multicolumn(?:{_BRACES}){{2}}"
)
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
    return lines


def _blank(match: re.Match[str]) -> str:
    return " " + "\n" * match[0].count("\n")

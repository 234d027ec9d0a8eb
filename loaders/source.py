"""The lines of a circuit or table file, read once from the top, and what its comments say."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from revdb.errors import FileFormatError
from revdb.loaders.limits import MAX_CIRCUIT_LINES, MAX_TEXT_LINES
from revdb.loaders.text import quoted


class Directive(NamedTuple):
    """A header line: its number, its first word in lower case, and the rest without any comment."""

    number: int
    word: str
    rest: str


_CODE = re.compile(r'(?:"[^"]*+"|[^#])*+')


class Source:
    """A file being read. `rows` yields the numbered lines not yet consumed."""

    def __init__(self, text: str, file: str) -> None:
        self.file = file
        if text.count("\n") > MAX_TEXT_LINES:
            raise self.error(None, f"the file has more than the limit of {MAX_TEXT_LINES:,} lines or gates")
        lines = text.rstrip().split("\n")
        self.last = len(lines)
        self.rows: Iterator[tuple[int, str]] = enumerate(lines, 1)
        self.comments: list[str] = []
        self.notices: list[str] = []  # what was skipped or guessed

    def error(self, number: int | None, cause: str) -> FileFormatError:
        """The error to raise about line `number`."""
        return FileFormatError(self.file, number, cause)

    def cut_off(self, expected: str) -> FileFormatError:
        """The error to raise when the lines run out before `expected`."""
        return self.error(self.last, f"the file is cut off: it ends before {expected}")

    def directives(self) -> Iterator[Directive]:
        """The next lines that are not blank. Lines that hold only a comment go to `comments`."""
        for number, line in self.rows:
            code = line
            if "#" in line and (before := _CODE.match(line)):
                code = before[0]
            if words := code.split(None, 1):
                yield Directive(number, words[0].lower(), "".join(words[1:]).strip())
            elif "#" in line:
                self.comments.append(line.strip())

    def finish(self, end: str) -> None:
        """Check that only comments follow the closing word `end`."""
        for number, word, _ in self.directives():
            raise self.error(number, f"{quoted(word)} stands after {end}; a file holds one circuit or table")

    def keep(self, header: dict[str, Directive], directive: Directive) -> None:
        """Add a directive to `header`, which may hold it only once."""
        first = header.setdefault(directive.word, directive)
        if first.rest != directive.rest:
            raise self.error(directive.number, f"{first.word} was already given on line {first.number}")

    def count(self, directive: Directive) -> int:
        """The number that a directive such as `.numvars` gives."""
        if not re.fullmatch(r"[0-9]{1,18}", directive.rest):
            cause = f"{directive.word} needs a whole number, not {quoted(directive.rest)}"
            raise self.error(directive.number, cause)
        return int(directive.rest)

    def check_names(self, directive: Directive, names: list[str]) -> None:
        """Check that a directive declares some lines, not too many, and each once."""
        if not names:
            raise self.error(directive.number, f"{directive.word} names no lines")
        if len(names) > MAX_CIRCUIT_LINES:
            cause = f"{directive.word} names {len(names):,} lines; the limit is {MAX_CIRCUIT_LINES:,}"
            raise self.error(directive.number, cause)
        seen = set()
        for name in names:
            if name in seen:
                raise self.error(directive.number, f"{directive.word} names {quoted(name)} twice")
            seen.add(name)

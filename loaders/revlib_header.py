"""The directives that RevLib's .real and .spec files share."""

import re

from revdb.loaders.source import Directive, Source
from revdb.loaders.text import quoted
from revdb.model.circuit import Wire

_KEPT = {".numvars", ".variables", ".inputs", ".outputs", ".constants", ".garbage"}
_IGNORED = {".version", ".model", ".inputbus", ".outputbus", ".state", ".cost", ".description"}
_LABEL = re.compile(r'"([^"]*)"(?!\S)|(\S+)')


def add_directive(source: Source, header: dict[str, Directive], directive: Directive) -> None:
    """Note a line that stands before `.begin`."""
    number, word, _ = directive
    if word in _KEPT:
        source.keep(header, directive)
    elif word in (".end", ".enddefine") or not word.startswith("."):
        raise source.error(number, f"expected a directive or .begin, but found {quoted(word)}")
    elif word not in _IGNORED:
        raise source.error(number, f"unknown directive {quoted(word)}")


def declared_wires(source: Source, header: dict[str, Directive], begin: int) -> list[Wire]:
    """The wires that a header declares, once its `.begin` is reached on line `begin`."""
    if ".variables" not in header:
        raise source.error(begin, "there is no .variables before .begin")
    names = header[".variables"].rest.split()
    source.check_names(header[".variables"], names)
    if ".numvars" in header and (count := source.count(header[".numvars"])) != len(names):
        cause = f".numvars says {count}, but .variables names {len(names)}"
        raise source.error(header[".variables"].number, cause)

    def column(word: str, marks: str = "") -> list[str]:
        """A directive's label for each line, or its one character from `marks`."""
        if word not in header or not header[word].rest:
            return ["-"] * len(names) if marks else names
        number, _, rest = header[word]
        entries = list("".join(rest.split())) if marks else [a or b for a, b in _LABEL.findall(rest)]
        if marks and (wrong := set(entries) - set(marks)):
            raise source.error(number, f"{word} holds {quoted(min(wrong))}; each entry is 0, 1 or -")
        if len(entries) != len(names):
            raise source.error(number, f"{word} has {len(entries)} entries, but .variables names {len(names)}")
        return entries

    constants = [None if mark == "-" else int(mark) for mark in column(".constants", "01-")]
    garbage = [mark == "1" for mark in column(".garbage", "01-")]
    return list(map(Wire, names, column(".inputs"), column(".outputs"), constants, garbage))

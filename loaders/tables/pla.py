"""Espresso's .pla format, as far as it describes a permutation: one full row for each input."""

from revdb.loaders.source import Directive, Source
from revdb.loaders.tables.truth_table import TruthTable
from revdb.loaders.text import quoted
from revdb.model.function import Function

_IGNORED = {".ilb", ".ob", ".p", ".model", ".version"}
# The types in which a 1 among a row's outputs means that the output is 1.
_ON_SET_TYPES = {"f", "fd", "fr", "fdr"}


def read_pla(source: Source) -> Function:
    """The function of a .pla file. `.e` may be absent, since a missing row is noticed anyway."""
    header: dict[str, Directive] = {}
    table = None
    for directive in source.directives():
        number, word, rest = directive
        if word in (".e", ".end"):
            source.finish(word)
        elif word in (".i", ".o"):
            source.keep(header, directive)
        elif word == ".type":
            if rest.lower() not in _ON_SET_TYPES:
                raise source.error(number, f".type {quoted(rest)} is not read; give a plain truth table")
        elif not word.startswith("."):
            table = table or _table(source, header, number)
            table.add(directive)
        elif word not in _IGNORED:
            raise source.error(number, f"unknown directive {quoted(word)}")
    return (table or _table(source, header, source.last)).function(source.last)


def _table(source: Source, header: dict[str, Directive], number: int) -> TruthTable:
    if len(header) < 2:
        raise source.error(number, ".i and .o must come before the rows")
    inputs, outputs = source.count(header[".i"]), source.count(header[".o"])
    if inputs != outputs:
        cause = f"the table is not a bijection: .i is {inputs}, but .o is {outputs}"
        raise source.error(header[".o"].number, cause)
    return TruthTable(source, header[".i"].number, inputs)

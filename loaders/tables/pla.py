"""Espresso's .pla format: cubes that may overlap, whose meaning `.type` gives."""

from revdb.loaders.source import Directive, Source
from revdb.loaders.tables.parsed import Parsed, check_width, counted, from_table
from revdb.loaders.tables.truth_table import OPEN_MARKS, TruthTable
from revdb.loaders.text import quoted

_KEPT = {".i", ".o", ".ilb", ".ob", ".type"}
_IGNORED = {".model", ".version"}
# The sets that the rows list: f where an output is 1, d where it is open, r where it is 0.
_TYPES = ("f", "fd", "fr", "fdr", "r", "dr", "esop")
_SYNONYMS = OPEN_MARKS | str.maketrans("243", "-1~", "|, \t")


def read_pla(source: Source) -> Parsed:
    """The function or table of a .pla file."""
    header: dict[str, Directive] = {}
    table, ended, promised = None, False, 0
    for directive in source.directives():
        number, word, rest = directive
        if word in (".e", ".end"):
            source.finish(word)
            ended = True
        elif word == ".p":
            promised = int(rest) if rest.isascii() and rest.isdigit() and len(rest) < 10 else 0
        elif word in _KEPT:
            source.keep(header, directive)
            if word == ".type" and rest.lower() not in _TYPES:
                raise source.error(number, f".type {quoted(rest)} is not read; the types are {', '.join(_TYPES)}")
        elif not word.startswith("."):
            table = table or _table(source, header, number)
            _add(source, table, directive)
        elif word not in _IGNORED:
            raise source.error(number, f"unknown directive {quoted(word)}")
    table = table or _table(source, header, source.last)
    missing = table.missing()
    if missing and not ended and len(table.rows) < max(promised, 1):
        raise source.cut_off("its last row and .e")
    type_ = header[".type"].rest.lower() if ".type" in header else "fd"
    names = _names(source, header.get(".ilb"), table.inputs), _names(source, header.get(".ob"), table.outputs)
    parsed = from_table(table.table(*_sets(table, type_), *names))._replace(numbers=False)
    if missing and not ended and not promised:
        parsed = parsed.noting(f"there is no .e, and no row for {counted(len(missing), 'input')}; is it cut off?")
    return parsed if "r" in type_ or type_ == "esop" else parsed.noting(_repeats(table))


def _table(source: Source, header: dict[str, Directive], number: int) -> TruthTable:
    if ".i" not in header or ".o" not in header:
        raise source.error(number, ".i and .o must come before the rows")
    inputs, outputs = source.count(header[".i"]), source.count(header[".o"])
    check_width(inputs, "inputs", header[".i"].number)
    check_width(outputs, "outputs", header[".o"].number)
    return TruthTable(inputs, outputs)


def _add(source: Source, table: TruthTable, row: Directive) -> None:
    marks = "".join((row.word + row.rest).translate(_SYNONYMS).split())
    inputs, outputs = marks[: table.inputs], marks[table.inputs :]
    if set(inputs) - set("01-") or set(outputs) - set("01-~"):
        raise source.error(row.number, f"expected a row of 0, 1 and -, but found {quoted(f'{row.word} {row.rest}')}")
    if len(outputs) != table.outputs:
        raise source.error(row.number, f"the row has {len(marks)} bits, but should have {table.inputs + table.outputs}")
    table.add(row.number, inputs, outputs)


def _names(source: Source, directive: Directive | None, count: int) -> list[str]:
    names = directive.rest.split() if directive else []
    if directive and names and len(names) != count:
        source.notices.append(f"{directive.word} was ignored: it has {len(names)} names for {count} columns")
        return []
    return names


def _sets(table: TruthTable, type_: str) -> tuple[list[int], list[int]]:
    """For each output, the inputs for which it is 1, and those for which it matters."""
    everything, ones, zeros = table.everything, table.marked["1"], table.marked["0"]
    cares = [everything & ~open_ if "d" in type_ else everything for open_ in table.marked["-"]]
    if type_ == "esop":
        ones = [0] * table.outputs
        for _, covered, marks in table.rows:
            ones = [own ^ covered if mark == "1" else own for own, mark in zip(ones, marks, strict=True)]
    elif "f" not in type_:
        ones = [everything & ~zero for zero in zeros]
    elif "r" in type_:
        table.check_agreement()
        cares = [care & (one | zero) for care, one, zero in zip(cares, ones, zeros, strict=True)]
    return ones, cares


def _repeats(table: TruthTable) -> str:
    """A note on one input with two rows, which is right for Espresso but may be a slip."""
    seen: dict[int, tuple[int, str]] = {}
    for number, covered, marks in table.rows:
        first, earlier = seen.setdefault(covered, (number, marks))
        if covered.bit_count() == 1 and any({a, b} == {"0", "1"} for a, b in zip(earlier, marks, strict=True)):
            row = table.row_text(covered.bit_length() - 1)
            return (
                f"input {row} has rows on lines {first} and {number}; as in Espresso, an output is 1 if either says so"
            )
    return ""

"""RevLib's .spec format: the header of a .real file, then the outputs for each input in counting order."""

from revdb.loaders.revlib_header import add_directive, declared_wires
from revdb.loaders.source import Directive, Source
from revdb.loaders.tables.parsed import Parsed, check_width, from_table
from revdb.loaders.tables.truth_table import OPEN_MARKS, TruthTable
from revdb.loaders.text import quoted
from revdb.model.circuit import Wire

_SYNONYMS = OPEN_MARKS | str.maketrans("2~", "--", "|")


def read_spec(source: Source) -> tuple[Parsed, list[Wire]]:
    """The function or table of a .spec file, and its wires if it names them."""
    header: dict[str, Directive] = {}
    for directive in source.directives():
        if directive.word == ".begin":
            break
        add_directive(source, header, directive)
    else:
        raise source.cut_off(".begin and .end")
    if header.keys() == {".numvars"}:
        wires, bits = [], source.count(header[".numvars"])
    else:
        wires = declared_wires(source, header, directive.number)
        bits = len(wires)
    check_width(bits, "inputs", (header.get(".numvars") or header[".variables"]).number)
    table = TruthTable(bits, bits)
    for row in source.directives():
        if row.word == ".end":
            source.finish(".end")
            whole = table.whole(row.number, [wire.name for wire in wires], [wire.output for wire in wires])
            return from_table(whole)._replace(numbers=False), wires
        if row.number < source.last:
            _add(source, table, row)
    raise source.cut_off(".end")


def _add(source: Source, table: TruthTable, row: Directive) -> None:
    """Add a row, which is the next outputs, or inputs and outputs."""
    marks, bits = "".join((row.word + row.rest).translate(_SYNONYMS).split()), table.inputs
    if set(marks) - set("01-"):
        raise source.error(row.number, f"expected a row of 0, 1 and -, but found {quoted(row.word + row.rest)}")
    if len(marks) == bits:
        if len(table.rows) >= 1 << bits:
            raise source.error(row.number, f"the table has more than the {1 << bits} rows of {bits} bits")
        marks = f"{len(table.rows):0{bits}b}{marks}"
    if len(marks) != 2 * bits:
        raise source.error(row.number, f"the row has {len(marks)} bits, but should have {bits}")
    table.add(row.number, marks[:bits], marks[bits:])

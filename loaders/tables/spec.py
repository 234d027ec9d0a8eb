"""RevLib's .spec format: the header of a .real file, then the outputs for each input in counting order."""

from revdb.loaders.revlib_header import add_directive, declared_wires
from revdb.loaders.source import Directive, Source
from revdb.loaders.tables.truth_table import TruthTable
from revdb.model.circuit import Wire
from revdb.model.function import Function


def read_spec(source: Source) -> tuple[Function, list[Wire]]:
    """The function of a .spec file, and its wires if it names them."""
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
    table = TruthTable(source, (header.get(".numvars") or header[".variables"]).number, bits)
    for row in source.directives():
        if row.word == ".end":
            source.finish(".end")
            return table.function(row.number), wires
        if row.number < source.last:
            table.add(row, inputs_implied=True)
    raise source.cut_off(".end")

"""RevLib's .real circuit format."""

import re
from collections import ChainMap

from revdb.loaders.circuits.comments import heading, order_notes, portable_names, with_noted_order, with_notes
from revdb.loaders.circuits.gate_lines import KINDS, GateReader, gate_word, split_word
from revdb.loaders.circuits.modules import Call, Module
from revdb.loaders.limits import MAX_MODULE_DEPTH
from revdb.loaders.revlib_header import add_directive, declared_wires
from revdb.loaders.source import Directive, Source
from revdb.loaders.text import quoted
from revdb.model.circuit import Circuit, Wire, with_checked_gates
from revdb.model.gate import Gate, as_toffolis

_Scope = ChainMap[str, Module]  # by name in lower case, innermost first

_DEFINITIONS = {
    "peres": ".define p a b c\n.cost 4\n.description Peres gate\nt a b c\nt a b\n.enddefine",
    "inverse_peres": ".define pi a b c\n.cost 4\n.description inverse Peres gate\nt a b\nt a b c\n.enddefine",
}


def read_real(source: Source) -> Circuit:
    """The circuit of a .real file, with its modules expanded."""
    wires, main = _read_module(source, ChainMap())
    source.finish(".end")
    empty = with_noted_order(Circuit(len(wires), (), with_notes(wires, source.comments)), source.comments)
    return with_checked_gates(empty, main.gates)


def _read_module(source: Source, scope: _Scope) -> tuple[list[Wire], Module]:
    """Read a header and its gates, up to `.end`. The main circuit is written as a module is."""
    header: dict[str, Directive] = {}
    for directive in source.directives():
        number, word, rest = directive
        if word == ".begin":
            wires = declared_wires(source, header, number)
            reader = GateReader(source, [wire.name for wire in wires], ".variables")
            return wires, _read_gates(source, reader, scope, ".end")
        if word == ".define":
            _read_definition(source, directive, scope)
        elif word == ".module":
            if len(rest.split()) != 1:
                raise source.error(number, ".module takes one name; modules in other files are not read")
            if len(scope.maps) > MAX_MODULE_DEPTH:
                raise source.error(number, f"modules nest more than the limit of {MAX_MODULE_DEPTH} deep")
            _declare(source, directive, scope, rest, _read_module(source, scope.new_child())[1])
        else:
            add_directive(source, header, directive)
    raise source.cut_off(".begin and .end")


def _read_definition(source: Source, directive: Directive, scope: _Scope) -> None:
    """Read a `.define` block. One that is empty, or restates a Peres gate, changes nothing."""
    name, *names = directive.rest.split() or [""]
    source.check_names(directive, names)
    module = _read_gates(source, GateReader(source, names, ".define"), scope, ".enddefine")
    kind = KINDS.get(split_word(name)[0])
    standard = as_toffolis(Gate(kind, (0,), (1, 2))) if kind and kind in _DEFINITIONS else ()
    if module.calls or tuple(module.written) not in ((), standard):
        _declare(source, directive, scope, name, module)


def _declare(source: Source, directive: Directive, scope: _Scope, name: str, module: Module) -> None:
    if scope.maps[0].setdefault(name.lower(), module) is not module:
        raise source.error(directive.number, f"{quoted(name)} is defined twice")


def _read_gates(source: Source, reader: GateReader, scope: _Scope, end: str) -> Module:
    module = Module(len(reader.lines))
    known: dict[str, Gate] = {}
    look_up, append, has_modules = known.get, module.written.append, bool(scope)
    for number, line in source.rows:
        gate = look_up(line)
        if gate is None:
            words = (line.partition("#")[0] if "#" in line else line).split()
            if has_modules and words and (called := _called(scope, words)):
                _add_call(source, number, reader, words, module, called)
                continue
            gate = reader.plain_toffoli(words)
            if gate is None:
                word = words[0].lower() if words else ""
                if word == end:
                    return module
                if number == source.last:  # perhaps half a gate, which is not the fault to name
                    break
                if word in ("", ".cost", ".description"):
                    continue
                if word.startswith("."):
                    raise source.error(number, f"expected a gate or {end}, but found {quoted(words[0])}")
                gate = reader.gate(number, words[0], words[1:])
            known[line] = gate
        append(gate)
    raise source.cut_off(end)


def _called(scope: _Scope, words: list[str]) -> Module | None:
    letters, size = split_word(words[0])
    return scope.get(words[0].lower()) or (scope.get(letters) if size == len(words) - 1 else None)


def _add_call(
    source: Source, number: int, reader: GateReader, words: list[str], caller: Module, called: Module
) -> None:
    lines, negative = reader.operands(number, words[0], words[1:], called.lines)
    call = Call(called, lines[-called.lines :], tuple(lines[: -called.lines]), negative)
    if excess := caller.add_call(call):
        raise source.error(number, excess)


def _numbered(circuit: Circuit) -> list[Wire]:
    """The wires, with labels such as `o2` where labels that only name lines would lose an order."""
    wires, names = list(circuit.wires), {wire.name for wire in circuit.wires}
    if circuit.input_order or circuit.output_order:
        if all(wires[line].input in names for line in circuit.ordered_inputs):
            for number, line in enumerate(circuit.ordered_inputs, 1):
                wires[line] = wires[line]._replace(input=f"i{number}")
        if all(wires[line].output in names for line in circuit.ordered_outputs):
            for number, line in enumerate(circuit.ordered_outputs, 1):
                wires[line] = wires[line]._replace(output=f"o{number}")
    return wires


def write_real(circuit: Circuit, title: str) -> str:
    """The circuit as a .real file."""
    names = portable_names(circuit.wires)
    renamed = {wire.name: name for wire, name in zip(circuit.wires, names, strict=True)}

    def label(text: str, name: str) -> str:
        text = renamed.get(text, text)
        return text if text.isprintable() and '"' not in text else name

    def listed(labels: list[str]) -> str:
        return " ".join(text if re.fullmatch(r"[^\s#]+", text) else f'"{text}"' for text in labels)

    wires = [
        wire._replace(name=name, input=label(wire.input, name), output=label(wire.output, name))
        for wire, name in zip(_numbered(circuit), names, strict=True)
    ]
    texts = {
        gate: " ".join([gate_word(gate), *("-" * (i in gate.negative) + names[i] for i in gate.operands)])
        for gate in set(circuit.gates)
    }
    kinds = {gate.kind for gate in texts}
    rows = [
        *heading(circuit, title, wires),
        *(f"# {note}" for note in order_notes(circuit)),
        ".version 2.0",
        f".numvars {circuit.lines}",
        f".variables {' '.join(names)}",
        f".inputs {listed([wire.input for wire in wires])}",
        f".outputs {listed([wire.output for wire in wires])}",
        f".constants {''.join('-' if wire.constant is None else str(wire.constant) for wire in wires)}",
        f".garbage {''.join('1' if wire.garbage else '-' for wire in wires)}",
        *(definition for kind, definition in _DEFINITIONS.items() if kind in kinds),
        ".begin",
        *map(texts.__getitem__, circuit.gates),
        ".end",
    ]
    return "\n".join(rows) + "\n"

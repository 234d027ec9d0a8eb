"""Maslov's .tfc circuit format.

It has no Peres gate, so one is written as its two Toffoli gates under a note that joins them again.
"""

from revdb.loaders.circuits.comments import NOTE, heading, portable_names, with_notes
from revdb.loaders.circuits.gate_lines import GateReader, gate_word
from revdb.loaders.source import Directive, Source
from revdb.loaders.text import quoted
from revdb.model.circuit import Circuit, Wire
from revdb.model.gate import Gate, as_toffolis

_DIRECTIVES = (".v", ".i", ".o", ".c", ".il", ".ol")
_PERES_NOTE = f"{NOTE} the next two gates are one Peres gate"


def read_tfc(source: Source) -> Circuit:
    """The circuit of a .tfc file."""
    header: dict[str, Directive] = {}
    for directive in source.directives():
        number, word, _ = directive
        if word == "begin":
            break
        if word not in _DIRECTIVES:
            raise source.error(number, f"expected {', '.join(_DIRECTIVES)} or BEGIN, but found {quoted(word)}")
        source.keep(header, directive)
    else:
        raise source.cut_off("BEGIN and END")
    if ".v" not in header:
        raise source.error(number, "there is no .v before BEGIN")
    names = _items(header[".v"].rest)
    source.check_names(header[".v"], names)
    reader = GateReader(source, names, ".v")
    wires = _wires(source, header, reader)
    gates = _read_gates(source, reader)
    source.finish("END")
    return Circuit(len(wires), gates, with_notes(wires, source.comments))


def _items(text: str) -> list[str]:
    return [item for part in text.split(",") if (item := part.strip())] if "," in text else text.split()


def _names(text: str, reader: GateReader) -> list[str]:
    """The lines that `text` lists. A name may hold spaces."""
    return [text] if text in reader.lines else _items(text)


def _wires(source: Source, header: dict[str, Directive], reader: GateReader) -> list[Wire]:
    """Lines outside `.i` are constants, and lines outside `.o` are garbage."""
    names = list(reader.lines)

    def lines(word: str) -> list[int]:
        if word not in header:
            return list(range(len(names)))
        listed = [reader.line(header[word].number, name) for name in _names(header[word].rest, reader)]
        if listed:
            source.check_names(header[word], [names[line] for line in listed])
        return listed

    def values(word: str, owners: list[int], what: str) -> dict[int, str]:
        given = _items(header[word].rest) if word in header else []
        if given and len(given) != len(owners):
            cause = f"{word} has {len(given)} entries, but there are {len(owners)} {what}"
            raise source.error(header[word].number, cause)
        return dict(zip(owners, given, strict=False))

    inputs, outputs = lines(".i"), lines(".o")
    fixed = sorted(set(range(len(names))) - set(inputs))
    constants = dict.fromkeys(fixed, "0") | values(".c", fixed, "lines outside .i")
    if wrong := set(constants.values()) - {"0", "1"}:
        raise source.error(header[".c"].number, f".c holds {quoted(min(wrong))}; each entry is 0 or 1")
    input_labels, output_labels = values(".il", inputs, "inputs"), values(".ol", outputs, "outputs")
    order = list(range(len(names))) if fixed else inputs
    if ".o" in header and len(outputs) == len(names) and outputs != order:
        output_labels = {line: names[own] for line, own in zip(outputs, order, strict=True)}
    kept = set(outputs)
    return [
        Wire(
            name,
            input_labels.get(line, name),
            output_labels.get(line, name),
            int(constants[line]) if line in constants else None,
            line not in kept,
        )
        for line, name in enumerate(names)
    ]


def _read_gates(source: Source, reader: GateReader) -> tuple[Gate, ...]:
    gates: list[Gate] = []
    known: dict[str, Gate] = {}
    noted: set[int] = set()
    for number, line in source.rows:
        gate = known.get(line)
        if gate is None:
            word, *rest = line.partition("#")[0].split(None, 1) or [""]
            if word.lower() == "end":
                return _join_peres(gates, noted) if noted else tuple(gates)
            if number == source.last:  # perhaps half a gate, which is not the fault to name
                break
            if not word:
                if line.strip() == _PERES_NOTE:
                    noted.add(len(gates))
                continue
            operands = _names("".join(rest).strip(), reader)
            gate = known[line] = reader.plain_toffoli([word, *operands]) or reader.gate(number, word, operands)
        gates.append(gate)
    raise source.cut_off("END")


def _join_peres(gates: list[Gate], starts: set[int]) -> tuple[Gate, ...]:
    joined: list[Gate] = []
    position = 0
    while position < len(gates):
        peres = _as_peres(tuple(gates[position : position + 2])) if position in starts else None
        joined.append(peres or gates[position])
        position += 2 if peres else 1
    return tuple(joined)


def _as_peres(pair: tuple[Gate, ...]) -> Gate | None:
    inverse = len(pair[0].controls) == 1
    cnot, main = (pair[0], pair[-1]) if inverse else (pair[-1], pair[0])
    targets = (cnot.targets[0], main.targets[0])
    gate = Gate("inverse_peres" if inverse else "peres", cnot.controls, targets, cnot.negative)
    return gate if len(gate.controls) == 1 and as_toffolis(gate) == pair else None


def write_tfc(circuit: Circuit, title: str) -> str:
    """The circuit as a .tfc file."""
    names = portable_names(circuit.wires)
    outputs = [line for line, wire in enumerate(circuit.wires) if not wire.garbage]
    labels = dict(enumerate(names))
    order = circuit.output_lines
    if order and len(outputs) == len(set(order)) == circuit.lines:
        outputs, labels = list(order), dict(zip(order, names, strict=True))

    def text(gate: Gate) -> str:
        if gate.kind in ("peres", "inverse_peres"):
            return "\n".join([_PERES_NOTE, *map(text, as_toffolis(gate))])
        return gate_word(gate) + " " + ",".join(names[i] + "'" * (i in gate.negative) for i in gate.operands)

    texts = {gate: text(gate) for gate in set(circuit.gates)}
    inputs = [name for name, wire in zip(names, circuit.wires, strict=True) if wire.constant is None]
    constants = [str(wire.constant) for wire in circuit.wires if wire.constant is not None]
    rows = [
        *heading(circuit, title, [Wire(name, name, labels[line]) for line, name in enumerate(names)]),
        f".v {','.join(names)}",
        f".i {','.join(inputs)}".rstrip(),
        f".o {','.join(names[line] for line in outputs)}".rstrip(),
        *([f".c {','.join(constants)}"] if constants else []),
        "BEGIN",
        *map(texts.__getitem__, circuit.gates),
        "END",
    ]
    return "\n".join(rows) + "\n"

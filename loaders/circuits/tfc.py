"""Maslov's .tfc circuit format.

It has no Peres gate, so one is written as its two Toffoli gates under a note that joins them again.
"""

from revdb.loaders.circuits.comments import NOTE, portable_names
from revdb.loaders.circuits.gate_lines import GateReader, gate_word
from revdb.loaders.circuits.line_lists import LineLists, listed_names, write_lists
from revdb.loaders.source import Source
from revdb.model.circuit import Circuit
from revdb.model.gate import Gate, as_toffolis

_PERES_NOTE = f"{NOTE} the next two gates are one Peres gate"


def read_tfc(source: Source) -> Circuit:
    """The circuit of a .tfc file."""
    lists = LineLists(source)
    for directive in source.directives():
        if directive.word == "begin":
            gates = _read_gates(source, lists.close(directive.number))
            source.finish("END")
            return lists.circuit(gates)
        lists.add(directive)
    raise source.cut_off("BEGIN and END")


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
            operands = listed_names("".join(rest).strip(), reader)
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

    def text(gate: Gate) -> str:
        if gate.kind in ("peres", "inverse_peres"):
            return "\n".join([_PERES_NOTE, *map(text, as_toffolis(gate))])
        return gate_word(gate) + " " + ",".join(names[i] + "'" * (i in gate.negative) for i in gate.operands)

    texts = {gate: text(gate) for gate in set(circuit.gates)}
    rows = [*write_lists(circuit, title, names, "tfc"), "BEGIN", *map(texts.__getitem__, circuit.gates), "END"]
    return "\n".join(rows) + "\n"

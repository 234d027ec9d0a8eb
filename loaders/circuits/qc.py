"""The .qc format of QCViewer, T-par and Feynman: the header of a .tfc file, then quantum gates."""

import re
from collections.abc import Iterator

from revdb.loaders.circuits.bases import Place
from revdb.loaders.circuits.comments import portable_names
from revdb.loaders.circuits.definitions import Definitions
from revdb.loaders.circuits.folding import followed
from revdb.loaders.circuits.gate_lines import GateReader, split_word
from revdb.loaders.circuits.line_lists import LineLists, write_lists
from revdb.loaders.circuits.steps import Steps, placed, standard_gate
from revdb.loaders.source import Directive, Source
from revdb.loaders.text import quoted
from revdb.model.circuit import Circuit
from revdb.model.gate import Gate, as_toffolis

# Their OpenQASM names. Any gate takes controls before its own operands.
_WORDS = {"tof": "x", "f": "swap", "zd": "z", "z*": "z", "p": "s", "p*": "sdg", "s*": "sdg", "t*": "tdg"}
_SUBCIRCUIT = re.compile(r"([^\s()]+)\s*\(([^()]*)\)")
_NAME = re.compile(r"\w+", re.ASCII)


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source, self._definitions = source, Definitions(source)
        self._subcircuits: dict[str, tuple[int, Steps]] = {}

    def define(self, begin: Directive) -> None:
        """Read a subcircuit, from `BEGIN name(a b c)` to its END."""
        head = _SUBCIRCUIT.fullmatch(begin.rest)
        if not head:
            raise self._source.error(begin.number, "a subcircuit begins as `BEGIN name(a b c)`")
        names = head[2].replace(",", " ").split()
        self._source.check_names(begin, names)
        steps = tuple(step for own, _ in self.gates(GateReader(self._source, names, "BEGIN")) for step in own)
        if head[1] in self._subcircuits:
            raise self._source.error(begin.number, f"{quoted(head[1])} is defined twice")
        self._subcircuits[head[1]] = len(names), self._definitions.simplified(steps, len(names))

    def gates(self, reader: GateReader) -> Iterator[tuple[Steps, Place]]:
        """The steps of each gate up to END."""
        known: dict[tuple[str, str], Steps] = {}
        for number, line in self._source.rows:
            word, *rest = line.partition("#")[0].split(None, 1) or [""]
            if word.lower() == "end":
                return
            if word and number < self._source.last:  # the last may be half a gate, which is not the fault to name
                key = word, "".join(rest)
                if key not in known:
                    known[key] = self._steps(number, word, re.findall(r"[^\s,;]+", key[1]), reader)
                self._definitions.spend(number, len(known[key]), 1)
                yield known[key], Place(number, word)
        raise self._source.cut_off("END")

    def _steps(self, number: int, word: str, operands: list[str], reader: GateReader) -> Steps:
        name, mark, power = word.partition("^")
        letters, size = split_word(name)
        sized = letters in ("t", "f") and size == len(operands)
        standard = standard_gate({"t": "x", "f": "swap"}[letters] if sized else _WORDS.get(name.lower(), name))
        if name in self._subcircuits:
            qubits, steps = self._subcircuits[name]
        elif standard and standard[0].parameters == (0,):
            qubits, steps = standard[0].qubits, standard[0].steps()
        else:
            raise self._source.error(number, f"{quoted(word)} is an unknown gate, or not a classical one")
        if mark and not re.fullmatch(r"[0-9]{1,9}", power):
            raise self._source.error(number, f"the power in {quoted(word)} is not a whole number")
        lines, negative = reader.operands(number, word, operands, qubits)
        self._definitions.spend(number, len(steps) * (int(power or 1) - 1), 0)
        self._definitions.spend(number, 1, len(steps) * len(lines))
        return placed(steps, lines[-qubits:], lines[:-qubits], negative) * int(power or 1)


def read_qc(source: Source) -> Circuit:
    """The circuit of a .qc file, if it is classical."""
    lists, reader = LineLists(source), _Reader(source)
    for directive in source.directives():
        if directive.word != "begin":
            lists.add(directive)
        elif directive.rest:
            reader.define(directive)
        else:
            bases = followed(source, list(reader.gates(lists.close(directive.number))))
            source.finish("END")
            return bases.checked(lists.circuit(bases.gates()))
    raise source.cut_off("BEGIN and END")


def write_qc(circuit: Circuit, title: str) -> str:
    """The circuit as a .qc file, in the gates that all its readers know wherever those suffice."""
    names = portable_names(circuit.wires, _NAME)

    def text(gate: Gate) -> str:
        if gate.classical and gate.kind != "toffoli":
            return "\n".join(map(text, as_toffolis(gate)))
        operands, h = " ".join(names[line] for line in gate.operands), f"H {names[gate.targets[0]]}"
        if gate.classical:
            core = [f"{'tof' if gate.controls else 'X'} {operands}"]
        else:
            core = [h, f"{'P' if gate.kind == 'v' else 'P*'} {operands}", h]
        flips = [f"X {names[line]}" for line in gate.negative]
        return "\n".join([*flips, *core, *flips])

    texts = {gate: text(gate) for gate in set(circuit.gates)}
    rows = [*write_lists(circuit, title, names, "qc"), "", "BEGIN", *map(texts.__getitem__, circuit.gates), "END"]
    return "\n".join(rows) + "\n"

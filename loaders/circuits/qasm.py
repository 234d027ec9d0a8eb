"""Reading OpenQASM 2 and 3. Registers take lines in the order of their declarations."""

import re
from collections import Counter
from collections.abc import Sequence

from revdb.loaders.circuits.bases import Place
from revdb.loaders.circuits.comments import with_noted_order
from revdb.loaders.circuits.folding import followed
from revdb.loaders.circuits.qasm_comments import commented_wires
from revdb.loaders.circuits.qasm_gates import Gates
from revdb.loaders.circuits.qasm_syntax import NAME, Statement, evaluate, parse_call, split_list, statements, whole
from revdb.loaders.circuits.steps import Steps
from revdb.loaders.limits import MAX_CIRCUIT_LINES
from revdb.loaders.source import Source
from revdb.loaders.text import quoted
from revdb.model.circuit import Circuit, Wire

_INDEX = r"(?:\s*+\[([^\[\]]*+)\])?"
_SIZE = r"(?:\s*+\[[^\[\]]*+\])?"
_BITS = rf"\s*+{NAME}{_SIZE}\s*+"
_OPERAND = re.compile(rf"({NAME}){_INDEX}")
_REGISTER = re.compile(rf"qubit\b{_INDEX}\s*+({NAME})|(?:qreg|qubit)\s++({NAME}){_INDEX}", re.IGNORECASE)
_CONSTANT = re.compile(rf"const\s++(?:u?int|float|angle)\b{_INDEX}\s*+({NAME})\s*+=(.*)", re.DOTALL)
_MEASUREMENT = re.compile(
    rf"(?:(?:bit\b{_SIZE}\s*+)?{_BITS}=\s*+)?measure\b((?:(?!->).)*+)(?:->(.*))?", re.DOTALL | re.I
)
_LIBRARIES = ("qelib1.inc", "stdgates.inc")
_NOT_READ = {"if", "else", "for", "while", "switch", "def", "box", "let", "extern", "cal", "defcal", "input"}


class _Program:
    def __init__(self, source: Source) -> None:
        self._source, self._written = source, list[tuple[Steps, Place]]()
        self._constants: dict[str, float] = {}
        self._gates = Gates(source, self._constants)
        self._registers: dict[str, Sequence[int] | int] = {}
        self._names: list[str] = []
        self._used, self._zeros, self._measured = set[int](), set[int](), dict[int, int]()
        self._skipped: Counter[str] = Counter()

    def read(self) -> Circuit:
        following = statements(self._source)
        known: dict[str, tuple[str, Steps]] = {}
        for statement in following:
            number, text, end = statement
            if text not in known or end != ";" or self._measured:
                word = re.split(r"\W", text, maxsplit=1)[0]
                if word == "gate" and end == "{":
                    self._gates.define(statement, following)
                    continue
                if self._other(statement, word.lower()):
                    continue
                known[text] = self._call(number, text)
            name, steps = known[text]
            self._gates.work.spend(number, len(steps), 0)
            self._written.append((steps, Place(number, name)))
        return self._circuit()

    def _other(self, statement: Statement, word: str) -> bool:
        """Act on a statement that is no gate call; False if it is one."""
        (number, text, end), source = statement, self._source
        if end != ";" or (word in _NOT_READ and "=" not in text) or word in ("if", "let"):
            cause = "revdb reads registers, gates and their definitions, but no classical control"
            raise source.error(number, f"{quoted(word or end)} is not read; {cause}")
        if measurement := _MEASUREMENT.fullmatch(text):
            if measurement[2] is not None:
                self._expect(number, _BITS, measurement[2])
            self._measured |= dict.fromkeys(self._all_lines(number, measurement[1]), number)
            self._skipped["final measurement"] += 1
        elif word in ("qreg", "qubit"):
            self._declare(number, text)
        elif constant := _CONSTANT.fullmatch(text):
            if constant[2] in self._constants:
                raise source.error(number, f"{quoted(constant[2])} is declared twice")
            self._constants[constant[2]] = evaluate(source, number, constant[3].strip(), self._constants)
        elif word == "reset":
            lines = self._all_lines(number, text[len(word) :])
            if not self._used.isdisjoint(lines):
                raise source.error(number, "'reset' after a gate is not reversible")
            self._zeros.update(lines)
        elif word in ("barrier", "delay", "openqasm", "include", "creg", "bit", "opaque"):
            self._skip(number, word, text[len(word) :].strip())
        else:
            return False
        return True

    def _skip(self, number: int, word: str, rest: str) -> None:
        """Pass over a statement, but not over a gate that a missing semicolon has joined to it."""
        if word in ("barrier", "delay"):
            self._all_lines(number, re.sub(r"^\[[^\]]*+\]", "", rest))
            self._skipped[word] += 1
            return
        forms = {"openqasm": r"[23](\.[0-9]+)?", "include": r""""[^"]*+"|'[^']*+'""", "opaque": r"[^\n]*+"}
        self._expect(number, forms.get(word, rf'{_SIZE}{_BITS}(=\s*+["\w]++)?'), rest)
        if word == "include" and not rest[1:-1].endswith(_LIBRARIES):
            self._source.notices.append(f"the included file {quoted(rest[1:-1])} was not read")

    def _expect(self, number: int, pattern: str, text: str) -> None:
        if not re.fullmatch(pattern, text):
            raise self._source.error(number, f"cannot read {quoted(text.strip())}; is a semicolon missing?")

    def _declare(self, number: int, text: str) -> None:
        match, start = _REGISTER.fullmatch(text), len(self._names)
        if not match:
            raise self._source.error(number, f"cannot read the register {quoted(text)}")
        name, size_text = match[2] or match[3], match[1] or match[4]
        size = whole(self._source, number, size_text, self._constants) if size_text else 1
        if name in self._registers:
            raise self._source.error(number, f"{quoted(name)} is declared twice")
        if not 0 <= size <= MAX_CIRCUIT_LINES - start:
            cause = f"{quoted(name)} has {size:,} qubits; the limit is {MAX_CIRCUIT_LINES:,} in all"
            raise self._source.error(number, cause)
        self._registers[name] = range(start, start + size) if size_text else start
        self._names += [f"{name}[{index}]" for index in range(size)] if size_text else [name]

    def _lines(self, number: int, text: str) -> Sequence[int] | int:
        """The line of a qubit, or the lines of a register, a slice or a set."""
        match = _OPERAND.fullmatch(text)
        if not match or match[1] not in self._registers:
            raise self._source.error(number, f"{quoted(text)} is not a declared qubit or register")
        register, index = self._registers[match[1]], match[2]
        if index is None:
            return register
        lines = [register] if isinstance(register, int) else register

        def position(part: str) -> int:
            value = whole(self._source, number, part, self._constants)
            if not -len(lines) <= value < len(lines):
                raise self._source.error(number, f"{quoted(text)} is outside its register of {len(lines)}")
            return value % len(lines)

        if members := re.fullmatch(r"\s*+\{(.*)\}\s*+", index, re.DOTALL):
            return [lines[position(part)] for part in split_list(members[1])]
        if index.count(":") not in (1, 2):
            return lines[position(index)]
        first, *middle, last = map(str.strip, index.split(":"))
        step = whole(self._source, number, middle[0], self._constants) if middle else 1
        if not step:
            raise self._source.error(number, f"{quoted(text)} has a step of 0")
        start, stop = position(first or str(-(step < 0))), position(last or str(-(step > 0)))
        return lines[start : stop + 1 : step] if step > 0 else lines[stop : start + 1][::step]

    def _all_lines(self, number: int, text: str) -> list[int]:
        operands = [self._lines(number, operand) for operand in split_list(text)]
        self._gates.work.spend(number, 1, sum(len(own) for own in operands if not isinstance(own, int)))
        return [line for own in operands for line in ([own] if isinstance(own, int) else own)]

    def _call(self, number: int, text: str) -> tuple[str, Steps]:
        """The name and the steps of a gate, which is broadcast over the registers among its operands."""
        call = parse_call(self._source, number, text)
        operands = [self._lines(number, operand) for operand in call.operands]
        sizes = {len(own) for own in operands if not isinstance(own, int)} or {1}
        if len(sizes) > 1:
            raise self._source.error(number, f"the registers of {quoted(call.name)} differ in size")
        steps: list[Steps] = []
        for index in range(min(sizes)):
            lines = [own if isinstance(own, int) else own[index] for own in operands]
            if measured := [line for line in lines if line in self._measured]:
                cause = f"{quoted(call.name)} follows the measurement on line {self._measured[measured[0]]}"
                raise self._source.error(number, f"{cause}; only final measurements can be skipped")
            self._used.update(lines)
            steps.append(self._gates.steps(call, lines, self._constants))
        return call.name, tuple(step for own in steps for step in own)

    def _circuit(self) -> Circuit:
        source, bases = self._source, followed(self._source, self._written)
        gates = bases.gates()
        if not self._names:
            raise source.error(source.last, "the file declares no qubits")
        if self._skipped:
            counts = [f"{count} {word}{'s' * (count > 1)}" for word, count in self._skipped.items()]
            source.notices.append(f"skipped {' and '.join(counts)}")
        if wires := commented_wires(source.comments, len(self._names)):
            return with_noted_order(Circuit(len(wires), gates, wires), source.comments)
        short = [re.sub(r"[\[\]]", "", name) for name in self._names]
        names = short if len(set(short)) == len(short) else self._names
        wires = tuple(Wire(name, name, name, 0 if line in self._zeros else None) for line, name in enumerate(names))
        return bases.checked(Circuit(len(wires), gates, wires))


def read_qasm(source: Source) -> Circuit:
    """The circuit of an OpenQASM file, if it is classical. `include` never reads another file."""
    return _Program(source).read()

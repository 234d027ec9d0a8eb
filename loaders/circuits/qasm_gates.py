"""The gates of an OpenQASM file, standard or defined, as steps."""

import re
from collections.abc import Iterator, Mapping, Sequence
from math import pi
from typing import NamedTuple

from revdb.loaders.circuits.definitions import Definitions
from revdb.loaders.circuits.qasm2 import helpers
from revdb.loaders.circuits.qasm_syntax import NAME, Call, Statement, evaluate, parse_call, whole
from revdb.loaders.circuits.steps import Standard, Step, Steps, inverse, placed, powered, settled, standard_gate
from revdb.loaders.limits import MAX_GATE_OPERANDS, MAX_MODULE_DEPTH
from revdb.loaders.source import Source
from revdb.loaders.text import quoted

_HELPER = re.compile(r"(phase|borrow)([0-9]{1,4})")


class _Defined(NamedTuple):
    head: Call
    body: list[Call]


class Gates:
    """Expands calls. A definition is worked out when it is first used, once for each choice of parameters."""

    def __init__(self, source: Source, constants: Mapping[str, float]) -> None:
        self._source, self._constants, self.work = source, constants, Definitions(source)
        self._defined: dict[str, _Defined] = {}
        self._known: dict[tuple[str, tuple[float, ...]], Steps] = {}
        self._own_helpers = True  # whether every definition so far is one that revdb writes
        self._phases: dict[str, Standard] = {}

    def define(self, statement: Statement, following: Iterator[Statement]) -> None:
        """Read `gate name(parameters) qubits { ... }`."""
        source, number = self._source, statement.number
        head, body = parse_call(source, number, statement.text.removeprefix("gate")), list[Statement]()
        names = head.parameters + head.operands
        if head.modifiers or len(set(names)) < len(names) or not all(re.fullmatch(NAME, name) for name in names):
            raise source.error(number, f"the parameters and qubits of {quoted(head.name)} must be distinct names")
        if head.name in self._defined:
            raise source.error(number, f"{quoted(head.name)} is defined twice")
        for inner in following:
            if inner.end == "}" and not inner.text:
                break
            if inner.end != ";":
                raise source.error(inner.number, f"expected a gate and a semicolon, but found {quoted(inner.text)}")
            body.append(inner)
        else:
            raise source.cut_off(f"the end of gate {quoted(head.name)}")
        calls = [parse_call(source, inner.number, inner.text) for inner in body]
        self._defined[head.name] = _Defined(head, [call for call in calls if call.name != "barrier"])
        self._note_helper(head, f"{statement.text}{{{''.join(inner.text + ';' for inner in body)}}}")

    def _note_helper(self, head: Call, text: str) -> None:
        """The `phaseN` of revdb's own OpenQASM 2 are known by their text, as the large ones cannot be simulated."""
        size, helper = len(head.operands), _HELPER.fullmatch(head.name)
        if helper and 3 <= size <= MAX_GATE_OPERANDS:
            self._own_helpers &= "".join(text.split()) in ("".join(own.split()) for own in helpers(size))
            if self._own_helpers and helper[1] == "phase" and (size == 3 or f"phase{size - 1}" in self._phases):
                phase = Step("phase", tuple(range(size)))
                self._phases[head.name] = Standard(size, (1,), lambda k: (phase._replace(turn=settled(k / pi)),))
        elif helper or standard_gate(head.name):
            self._own_helpers = False

    def steps(self, call: Call, lines: Sequence[int], values: Mapping[str, float], depth: int = 0) -> Steps:
        """The steps of a call on these lines."""
        source, number = self._source, call.number
        if len(lines) > MAX_GATE_OPERANDS:
            raise source.error(number, f"the gate has more than the limit of {MAX_GATE_OPERANDS:,} operands")
        if len(set(lines)) < len(lines):
            raise source.error(number, f"{quoted(call.name)} uses a qubit twice")
        polarities, powers = self._modifiers(call, values)
        parameters = tuple(evaluate(source, number, text, values) for text in call.parameters)
        steps, qubits = self._bare(call, parameters, len(lines) - len(polarities), depth)
        self.work.spend(number, 1, len(steps) * len(lines))
        for power in reversed(powers):
            steps = self._power(call, steps, power)
        controls = lines[: len(lines) - qubits]
        negative = [line for line, positive in zip(lines, polarities, strict=False) if not positive]
        return placed(steps, lines[len(controls) :], controls, negative)

    def _modifiers(self, call: Call, values: Mapping[str, float]) -> tuple[list[bool], list[float]]:
        """Whether each added control is positive, and the powers, outermost first."""
        polarities, powers = list[bool](), list[float]()
        for word, arguments in call.modifiers:
            if len(arguments) not in {"inv": (0,), "pow": (1,)}.get(word, (0, 1)):
                raise self._source.error(call.number, f"{word} has the wrong number of arguments")
            if word in ("inv", "pow"):
                powers.append(evaluate(self._source, call.number, arguments[0], values) if arguments else -1.0)
                continue
            count = whole(self._source, call.number, arguments[0], values) if arguments else 1
            if not 0 < count <= len(call.operands) - len(polarities):
                raise self._source.error(call.number, f"{word}({count}) does not fit {len(call.operands)} operands")
            polarities += [word == "ctrl"] * count
        return polarities, powers

    def _bare(self, call: Call, parameters: tuple[float, ...], given: int, depth: int) -> tuple[Steps, int]:
        """The gate's steps without controls, and the qubits that those take."""
        name, error = call.name, self._source.error
        defined = None if name in self._phases else self._defined.get(name)
        if defined:
            head = defined.head
            gate = Standard(len(head.operands), (len(head.parameters),), lambda *_: ())
            controls: int | None = 0
        elif found := (self._phases[name], 0) if name in self._phases else standard_gate(name):
            gate, controls = found
        else:
            raise error(call.number, f"{quoted(name)} is an unknown gate, or not a classical one")
        needed = max(given, gate.qubits) if controls is None else gate.qubits + controls
        if given != needed:
            raise error(call.number, f"{quoted(name)} takes {needed} qubits, but has {given}")
        if len(parameters) not in gate.parameters:
            raise error(call.number, f"{quoted(name)} takes {gate.parameters[0]} parameters, but has {len(parameters)}")
        if (name, parameters) not in self._known:
            steps = self._expanded(defined, parameters, depth) if defined else gate.steps(*parameters)
            self._known[name, parameters] = self.work.simplified(steps, gate.qubits)
        return self._known[name, parameters], gate.qubits

    def _expanded(self, gate: _Defined, parameters: tuple[float, ...], depth: int) -> Steps:
        if depth >= MAX_MODULE_DEPTH:
            cause = f"gates call each other more than the limit of {MAX_MODULE_DEPTH} deep"
            raise self._source.error(gate.head.number, cause)
        values = {**self._constants, **dict(zip(gate.head.parameters, parameters, strict=True))}
        lines, steps = {name: line for line, name in enumerate(gate.head.operands)}, list[Step]()
        for call in gate.body:
            if undeclared := [name for name in call.operands if name not in lines]:
                raise self._source.error(call.number, f"{quoted(undeclared[0])} is not a qubit of {gate.head.name}")
            own = self.steps(call, [lines[name] for name in call.operands], values, depth + 1)
            self.work.spend(call.number, len(own) + 20 * len(call.parameters), 0)  # an expression takes as long
            steps += own
        return tuple(steps)

    def _power(self, call: Call, steps: Steps, power: float) -> Steps:
        if len(steps) == 1 and steps[0].kind in ("x", "phase"):
            return (powered(steps[0], power),)
        if not power.is_integer():
            raise self._source.error(call.number, f"{quoted(call.name)} to the power {power:g} is not a classical gate")
        self.work.spend(call.number, len(steps) * abs(int(power)), 0)
        return (steps if power > 0 else inverse(steps)) * abs(int(power))

"""Circuits to and from Qiskit's. Line i is qubit i, so a vector's values are Qiskit's basis states."""

import math
from collections.abc import Iterable, Sequence

from qiskit.circuit import (
    AncillaRegister,
    AnnotatedOperation,
    Barrier,
    ControlledGate,
    ControlModifier,
    InverseModifier,
    Operation,
    QuantumCircuit,
    library,
)
from qiskit.circuit import Gate as QiskitGate

from revdb import Circuit, Gate, RevdbError
from revdb.model.circuit import plain_wires
from revdb.model.decompose import Decomposition, Step, decompose
from revdb.model.gate import Kind, as_toffolis, relabel

_BASES: dict[Kind, type[QiskitGate]] = {
    "toffoli": library.XGate,
    "fredkin": library.SwapGate,
    "v": library.SXGate,
    "v_dagger": library.SXdgGate,
}
_KINDS = {base: kind for kind, base in _BASES.items()}
_NAMED = {"h": library.HGate, "s": library.SGate, "sdg": library.SdgGate, "t": library.TGate, "tdg": library.TdgGate}
_INVERSE_KINDS: dict[Kind, Kind] = {"v": "v_dagger", "v_dagger": "v"}


def operation_of(gate: Gate) -> Operation:
    """Qiskit's gate for any but a Peres gate, on the controls and then the targets."""
    base, state = (
        _BASES[gate.kind](),
        sum(1 << at for at, line in enumerate(gate.controls) if line not in gate.negative),
    )
    return base.control(len(gate.controls), ctrl_state=state, annotated=False) if gate.controls else base


def assembled(placed: Iterable[tuple[Gate, Sequence[int]]], lines: int) -> QuantumCircuit:
    """A circuit of gates, each with its qubits."""
    made = QuantumCircuit(lines)
    for gate, qubits in placed:
        made.append(operation_of(gate), qubits, copy=False)
    return made


def _parts(gate: Gate) -> Sequence[Gate]:
    """Qiskit has no Peres gate, and would put two controls of a swap on each of its CNOTs."""
    split = gate.kind not in _BASES or (gate.kind == "fredkin" and len(gate.controls) > 1)
    return as_toffolis(gate) if split else (gate,)


def to_qiskit(circuit: Circuit, restore_outputs: bool = False, basis: str | None = None) -> QuantumCircuit:
    """The same gates, or their decomposition. The metadata says what the lines carry, unless they are plain."""
    if restore_outputs and (places := circuit.output_lines):
        wires = tuple(
            wire._replace(output=wire.name, garbage=circuit.wires[place].garbage)
            for wire, place in zip(circuit.wires, places, strict=True)
        )
        circuit = Circuit(circuit.lines, (*circuit.gates, *swaps_from(places)), wires)
    if basis is None:
        made = assembled(((part, part.operands) for gate in circuit.gates for part in _parts(gate)), circuit.lines)
    else:
        made = _decomposed(decompose(circuit, basis))
    if circuit.wires != plain_wires(circuit.lines):
        made.metadata["inputs"], made.metadata["outputs"] = circuit.line_labels()
    if circuit.output_lines:
        made.metadata["output_lines"] = list(circuit.output_lines)
    return made


def swaps_from(lines: Sequence[int]) -> list[Gate]:
    """The fewest swaps that bring what is on `lines[i]` to line i."""
    places, swaps = list(lines), []
    for line in range(len(places)):
        if (place := places[line]) != line:
            swaps.append(Gate("fredkin", (), (line, place)))
            places[places.index(line)], places[line] = place, line
    return swaps


def _operation_of_step(step: Step) -> Operation:
    if step.name != "x":
        return _NAMED[step.name]()
    if step.root in (1, 2):
        return operation_of(Gate("v" if step.root == 2 else "toffoli", step.qubits[:-1], step.qubits[-1:]))
    if len(step.qubits) == 1:
        return library.SXdgGate()
    angle = math.pi / step.root
    return library.CUGate(angle, -math.pi / 2, math.pi / 2, angle / 2)


def _decomposed(decomposition: Decomposition) -> QuantumCircuit:
    """One instruction for each step, with the ancillas in a register of their own."""
    made = QuantumCircuit(decomposition.circuit.lines)
    if decomposition.ancillas:
        made.add_register(AncillaRegister(decomposition.ancillas, "ancilla"))
    for step in decomposition.steps:
        made.append(_operation_of_step(step), step.qubits, copy=False)
    return made


def controlled(gates: Iterable[Gate], count: int, state: int) -> list[Gate]:
    """The gates moved up by `count` lines, and made to fire only where those lines hold `state`."""
    negative = tuple(line for line in range(count) if not state >> line & 1)
    moved = (relabel(gate, {line: line + count for line in gate.operands}) for gate in gates)
    return [
        gate._replace(controls=(*range(count), *gate.controls), negative=negative + gate.negative) for gate in moved
    ]


def gates_of(operation: Operation, definitions: bool = False) -> list[Gate] | None:
    """What an operation does to lines 0, 1, ..., if it is X, swap or a root of X, under any controls.

    With `definitions`, also if it is defined by such gates alone. Names are not trusted, as any gate can have one.
    """
    if kind := _KINDS.get(getattr(operation, "base_class", type(operation))):
        return [Gate(kind, (), tuple(range(operation.num_qubits)))]
    if isinstance(operation, AnnotatedOperation):
        gates = gates_of(operation.base_op, definitions)
        for modifier in operation.modifiers:
            if gates is None or not isinstance(modifier, ControlModifier | InverseModifier):
                return None
            if isinstance(modifier, ControlModifier):
                gates = controlled(gates, modifier.num_ctrl_qubits, modifier.ctrl_state)
            else:
                gates = [gate._replace(kind=_INVERSE_KINDS.get(gate.kind, gate.kind)) for gate in reversed(gates)]
        return gates
    if isinstance(operation, ControlledGate):
        count, base = operation.num_ctrl_qubits, operation.base_gate
        plain = base is not None and operation.num_qubits == count + base.num_qubits  # no ancillas or further targets
        if plain and (gates := gates_of(base, definitions)) is not None:
            return controlled(gates, count, operation.ctrl_state)
    if not definitions:
        return None
    if isinstance(operation, Barrier | library.IGate):
        return []
    if isinstance(operation, library.PermutationGate):
        return swaps_from([int(line) for line in operation.pattern])
    definition = getattr(operation, "definition", None)
    if definition is None or definition.global_phase != 0:
        return None
    found = _read(definition)
    return found if isinstance(found, list) else None


def _read(circuit: QuantumCircuit) -> list[Gate] | int:
    """The gates, or the position of the first instruction that has none."""
    lines, gates = {qubit: line for line, qubit in enumerate(circuit.qubits)}, []
    for position, instruction in enumerate(circuit.data):
        if (own := gates_of(instruction.operation, definitions=True)) is None:
            return position
        gates += [relabel(gate, [lines[qubit] for qubit in instruction.qubits]) for gate in own]
    return gates


def from_qiskit(circuit: QuantumCircuit) -> Circuit:
    """The gates of a classical circuit. Barriers and a global phase, which no basis state shows, are left out."""
    if not isinstance(circuit, QuantumCircuit):
        raise RevdbError(f"from_qiskit takes a QuantumCircuit, not {type(circuit).__name__}")
    if not circuit.num_qubits:
        raise RevdbError("the circuit has no qubits")
    gates = _read(circuit)
    if isinstance(gates, int):
        name = circuit.data[gates].name
        hint = "; remove_final_measurements() takes measurements off" * (name == "measure")
        raise RevdbError(
            f"instruction {gates} of the circuit, {name!r}, is not classical: "
            f"revdb takes x, swap and sx under any controls, and gates made of them{hint}"
        )
    return Circuit(circuit.num_qubits, tuple(gates))

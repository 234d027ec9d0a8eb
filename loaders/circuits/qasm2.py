"""OpenQASM 2. Line i is qubit `q[i]`.

The standard library stops at two controls, so the file defines the larger gates it needs: exactly,
with no extra qubits, and in a polynomial number of standard gates (Barenco et al. 1995, section 7).
"""

from collections.abc import Sequence

from revdb.loaders.circuits.qasm_comments import qasm_comments
from revdb.model.circuit import Circuit
from revdb.model.gate import Gate, as_toffolis

_NOT_GATES = ("x", "cx", "ccx")


def _apply(name: str, *qubits: str) -> str:
    return f"{name} {','.join(qubits)};"


def _phase(angle: str, qubits: Sequence[str]) -> str:
    """Turn the phase by `angle` where all the qubits are 1."""
    name = {1: "u1", 2: "cu1"}.get(len(qubits), f"phase{len(qubits)}")
    return _apply(f"{name}({angle})", *qubits)


def _borrowing_not(controls: Sequence[str], target: str, spare: str) -> str:
    """A Toffoli gate that may use the qubit `spare`, in any state, and restores it."""
    if len(controls) < len(_NOT_GATES):
        return _apply(_NOT_GATES[len(controls)], *controls, target)
    return _apply(f"borrow{len(controls) + 1}", *controls, target, spare)


def _definition(name: str, qubits: Sequence[str], body: Sequence[str]) -> str:
    return f"gate {name} {','.join(qubits)} {{ {' '.join(body)} }}"


def helpers(size: int) -> list[str]:
    """Define `phaseN` for `size` qubits, and the `borrowN` that it uses, given those of every smaller size from 3."""
    definitions = []
    *rest, last, target = qubits = [f"a{i}" for i in range(size)]
    if len(rest) >= len(_NOT_GATES):
        half = len(rest) // 2 + 1
        gather = _borrowing_not(rest[:half], target, last)
        finish = _borrowing_not([*rest[half:], target], last, rest[0])
        definitions.append(_definition(f"borrow{size - 1}", qubits, [gather, finish] * 2))
    flip = _borrowing_not(rest, last, target)
    body = [_phase("k/2", [last, target]), flip, _phase("-k/2", [last, target]), flip]
    return [*definitions, _definition(f"phase{size}(k)", qubits, [*body, _phase("k/2", [*rest, target])])]


def _root_of_not(angle: str, qubits: Sequence[str]) -> list[str]:
    """NOT on the last qubit for an angle of pi, and V for half that."""
    return [_apply("h", qubits[-1]), _phase(angle, qubits), _apply("h", qubits[-1])]


def _statements(gate: Gate) -> str:
    """The text of a Toffoli or V gate."""
    qubits = [f"q[{line}]" for line in gate.operands]
    if gate.kind == "toffoli":
        name = _NOT_GATES[len(qubits) - 1] if len(qubits) <= len(_NOT_GATES) else f"toffoli{len(qubits)}"
        core = [_apply(name, *qubits)]
    else:
        core = _root_of_not("pi/2" if gate.kind == "v" else "-pi/2", qubits)
    flips = [f"x q[{line}];" for line in gate.negative]
    return "\n".join([*flips, *core, *flips])


def write_qasm2(circuit: Circuit, title: str) -> str:
    """The circuit as an OpenQASM 2 program that needs only the original `qelib1.inc`."""
    parts = {gate: as_toffolis(gate) if gate.classical else (gate,) for gate in set(circuit.gates)}
    texts = {gate: "\n".join(map(_statements, own)) for gate, own in parts.items()}
    sizes = {len(gate.operands) for gate in parts if gate.classical and len(gate.operands) > len(_NOT_GATES)}
    largest = max([0, *sizes, *(len(gate.operands) for gate in parts if not gate.classical)])
    definitions = [definition for size in range(3, largest + 1) for definition in helpers(size)]
    for size in sorted(sizes):
        qubits = [f"a{i}" for i in range(size)]
        definitions.append(_definition(f"toffoli{size}", qubits, _root_of_not("pi", qubits)))
    head = ["OPENQASM 2.0;", 'include "qelib1.inc";', *qasm_comments(circuit, title), *definitions]
    return "\n".join([*head, f"qreg q[{circuit.lines}];", *map(texts.__getitem__, circuit.gates)]) + "\n"

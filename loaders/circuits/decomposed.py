"""Writing a circuit as gates on one and two qubits. In OpenQASM each of them is one statement."""

import math
from collections.abc import Callable

from revdb.errors import RevdbError
from revdb.loaders.circuits.qasm_comments import qasm_comments
from revdb.model.circuit import Circuit
from revdb.model.decompose import Step, as_circuit, decompose

# The first lines, the declaration of the qubits, and the name of the phase gate.
_DIALECTS = {
    "qasm2": (["OPENQASM 2.0;", 'include "qelib1.inc";'], "qreg q[{}];", "u1"),
    "qasm3": (["OPENQASM 3.0;", 'include "stdgates.inc";'], "qubit[{}] q;", "p"),
}
_EXACT_ROOT = 1 << 30  # readers may hold no larger integer


def _name(step: Step) -> str:
    root = {1: step.name, 2: "v"}.get(abs(step.root), f"root{abs(step.root)}")
    return "c" * (len(step.qubits) - 1) + root + "dg" * (step.root < 0)


def _definition(step: Step, phase: str) -> str:
    """A root of NOT is a phase between two Hadamard gates."""
    size = abs(step.root)
    angle = "-" * (step.root < 0) + (f"pi/{size}" if size <= _EXACT_ROOT else f"{math.pi / size:.17e}")
    control, qubits = ("c", "a,b") if len(step.qubits) == 2 else ("", "b")
    return f"gate {_name(step)} {qubits} {{ h b; {control}{phase}({angle}) {qubits}; h b; }}"


def render_decomposed(
    circuit: Circuit, basis: str, format: str, title: str, write_gates: Callable[[Circuit, str], str]
) -> str:
    """The file of the decomposed circuit. `write_gates` is the format's writer of NOT, CNOT and V gates."""
    decomposition = decompose(circuit, basis)
    if format not in _DIALECTS:
        if plain := as_circuit(decomposition):
            return write_gates(plain, title)
        lacking = "the fourth roots of NOT that large gates need" if basis == "ncv" else "H and T gates"
        raise RevdbError(f"the format {format} cannot hold {lacking}; write .qasm or .qasm3")
    head, register, phase = _DIALECTS[format]
    texts = {step: f"{_name(step)} {','.join(f'q[{at}]' for at in step.qubits)};" for step in set(decomposition.steps)}
    definitions = sorted({_definition(step, phase) for step in texts if step.root != 1})
    head = [*head, *qasm_comments(circuit, title), f"// {decomposition}", *definitions]
    return (
        "\n".join([*head, register.format(decomposition.qubits), *map(texts.__getitem__, decomposition.steps)]) + "\n"
    )

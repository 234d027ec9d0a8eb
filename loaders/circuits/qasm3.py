"""OpenQASM 3, whose modifiers give any gate any controls. Line i is qubit `q[i]`."""

from revdb.loaders.circuits.qasm_comments import qasm_comments
from revdb.model.circuit import Circuit
from revdb.model.gate import Gate, as_toffolis

_BASE_GATES = {"toffoli": "x", "fredkin": "swap", "v": "sx", "v_dagger": "inv @ sx"}
_SHORT_NAMES = {("toffoli", 1): "cx", ("toffoli", 2): "ccx", ("fredkin", 1): "cswap"}


def _statements(gate: Gate) -> str:
    if gate.kind not in _BASE_GATES:
        return "\n".join(map(_statements, as_toffolis(gate)))
    positive = [line for line in gate.controls if line not in gate.negative]
    name = _SHORT_NAMES.get((gate.kind, len(positive)))
    if name is None or gate.negative:
        counts = {"negctrl": len(gate.negative), "ctrl": len(positive)}
        name = "".join(f"{word}({count}) @ " for word, count in counts.items() if count) + _BASE_GATES[gate.kind]
    return f"{name} {', '.join(f'q[{line}]' for line in (*gate.negative, *positive, *gate.targets))};"


def write_qasm3(circuit: Circuit, title: str) -> str:
    """The circuit as an OpenQASM 3 program."""
    texts = {gate: _statements(gate) for gate in set(circuit.gates)}
    head = [
        "OPENQASM 3.0;",
        'include "stdgates.inc";',
        *qasm_comments(circuit, title),
        f"qubit[{circuit.lines}] q;",
    ]
    return "\n".join([*head, *map(texts.__getitem__, circuit.gates)]) + "\n"

"""Circuits to and from Qiskit's."""

import random
import subprocess
import sys

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import AnnotatedOperation, ControlModifier, InverseModifier, PowerModifier
from qiskit.circuit.library import MCMTGate, PermutationGate, SwapGate, SXGate, XGate
from qiskit.quantum_info import Operator
from support import named, random_wide

import revdb
from revdb import Circuit, Function, RevdbError
from revdb.model.simulate import classical_vector


def matrix(vector):
    return np.eye(len(vector))[:, list(vector)]


def test_random_circuits_go_there_and_back():
    draw = random.Random(1)
    for _ in range(20):
        circuit = random_wide(draw, draw.randint(3, 6), 12)
        vector, there = classical_vector(circuit.gates, circuit.lines), circuit.to_qiskit()
        assert np.allclose(Operator(there).data, matrix(vector))
        assert classical_vector(Circuit.from_qiskit(there).gates, circuit.lines) == vector
    for _ in range(5):
        circuit = random_wide(draw, 5, 10, ("toffoli", "negative", "v", "v_dagger"))
        revdb.write_circuit(circuit, "plain.qasm3")
        assert Operator(circuit.to_qiskit()) == Operator(qasm3.load("plain.qasm3"))
        assert Circuit.from_qiskit(circuit.to_qiskit()) == circuit


def test_every_way_to_write_a_classical_gate_is_read():
    inner = QuantumCircuit(3, name="x")  # a name proves nothing
    inner.ccx(0, 2, 1, ctrl_state=1)
    inner.cx(1, 0)
    inner.swap(0, 2)
    operations = [
        inner.to_gate(),
        inner.to_instruction(),
        inner.copy(name="inner").to_gate().control(2, ctrl_state=2, annotated=False),
        AnnotatedOperation(inner.to_gate(), [ControlModifier(1, 0), InverseModifier(), ControlModifier(1, 1)]),
        AnnotatedOperation(SXGate(), [InverseModifier(), ControlModifier(1)]),
        XGate().control(4, ctrl_state="0110", annotated=False),
        SwapGate().control(2, ctrl_state=1, annotated=False),
        PermutationGate([2, 0, 3, 1]),
        MCMTGate(XGate(), 2, 2),
    ]
    draw = random.Random(2)
    for operation in operations:
        circuit = QuantumCircuit(5)
        circuit.append(operation, draw.sample(range(5), operation.num_qubits))
        circuit.barrier()
        circuit.id(0)
        assert Operator(Circuit.from_qiskit(circuit).to_qiskit()) == Operator(circuit), operation


def test_what_is_not_classical_is_named():
    phased = QuantumCircuit(1, global_phase=1, name="phased")
    phased.x(0)
    faults = {
        "'h'": lambda circuit: circuit.h(0),
        "'rccx'": lambda circuit: circuit.rccx(0, 1, 2),
        "'measure'.*remove_final_measurements": lambda circuit: circuit.measure(0, 0),
        "'cphased'": lambda circuit: circuit.append(phased.to_gate().control(annotated=False), [0, 1]),
        "'annotated'": lambda circuit: circuit.append(AnnotatedOperation(XGate(), PowerModifier(0.3)), [0]),
    }
    for message, add in faults.items():
        circuit = QuantumCircuit(3, 1)
        circuit.x(0)
        add(circuit)
        with pytest.raises(RevdbError, match=f"instruction 1 of the circuit, {message}"):
            Circuit.from_qiskit(circuit)
    for wrong, message in ((QuantumCircuit(), "no qubits"), ("Na", "not str")):
        with pytest.raises(RevdbError, match=message):
            Circuit.from_qiskit(wrong)


def test_free_outputs_are_put_right_or_reported(db):
    function = Circuit.parse("Tab-c Fab Fbc Fcd").function
    found = db.synth(function, minimize="gc", free_outputs=True)
    assert found.circuit.gc == 1
    for basis in (None, "ncv"):
        restored = found.to_qiskit(decompose=basis)
        assert np.allclose(Operator(restored).data, matrix(function.vector))
        assert restored.metadata == {}
    bare = found.to_qiskit(restore_outputs=False)
    assert bare.size() == 1
    bare.append(PermutationGate(bare.metadata["output_lines"]), range(4))
    assert np.allclose(Operator(bare).data, matrix(function.vector))


def test_the_api_takes_a_quantum_circuit(db):
    circuit = db.synth("g1", minimize="gc").to_qiskit()
    assert Function(db.synth(circuit, minimize="gc").vector) == named("g1")
    assert Function(revdb.synth(circuit, minimize="gc").vector) == named("g1")
    assert db.enumerate(circuit)[0].best.function == named("g1")
    assert db.batch_synth([circuit], minimize="gc").syntheses[0].circuit.function == named("g1")
    small = QuantumCircuit(3)
    small.swap(0, 1)
    small.cx(0, 1)
    assert db.optimize(small).optimized[0].after.gc == 2
    revdb.write_circuit(circuit, "g1.real")
    assert revdb.read_circuit("g1.real").function == named("g1")


def run_python(program):
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)


def test_the_core_works_without_qiskit_and_says_what_to_install():
    done = run_python(
        "import sys; sys.modules['qiskit'] = None; import revdb, revdb.cli.main, revdb.resolve\n"
        "circuit = revdb.Circuit.parse('Tab-c'); revdb.write_circuit(circuit, 'a.qasm', decompose='ncv')\n"
        "print(len(circuit.decompose('ncv'))); circuit.to_qiskit()"
    )
    assert (done.stdout, "pip install 'revdb[qiskit]'" in done.stderr) == ("5\n", True)


def test_loading_the_plugin_loads_no_engine():
    assert run_python("import sys, revdb.qiskit; print({'numba', 'duckdb'} & {*sys.modules})").stdout == "set()\n"

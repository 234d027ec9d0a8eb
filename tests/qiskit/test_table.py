"""`TableGate` and its synthesis plugin."""

import io
import os
import pickle
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qpy, transpile
from qiskit.circuit import ControlledGate
from qiskit.circuit import SessionEquivalenceLibrary as EQUIVALENCES
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap, PassManager, Target
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig
from qiskit.transpiler.passes.synthesis.plugin import high_level_synthesis_plugin_names
from support import named, random_nct

from revdb import Circuit, Function, RevdbError
from revdb.qiskit import TableGate, TableSynthesis, search
from revdb.qiskit.rotations import network_cnots, rotation_network
from revdb.rewriting import known

TO_CX = {"basis_gates": ["cx", "u"], "seed_transpiler": 0}


@pytest.fixture(autouse=True)
def shallow_layers(monkeypatch):
    monkeypatch.setattr(known, "QUICK_CLASSES", 50_000)


def holding(gate, qubits=None, width=None):
    circuit = QuantumCircuit(width or gate.num_qubits)
    circuit.append(gate, qubits or range(gate.num_qubits))
    return circuit


def synthesised(gate, **options):
    config = HLSConfig(table=[("default", options)])
    made = transpile(holding(gate), hls_config=config, optimization_level=0)
    assert Operator(made) == Operator(gate)
    return made


def test_the_matrix_inverse_and_equality_need_no_search(monkeypatch):
    monkeypatch.setattr(search, "Database", None)
    values = Function.sample(1, seed=1)[0].vector
    gate = TableGate(np.array(values))
    assert [int(np.argmax(column.real)) for column in gate.to_matrix().T] == list(values)
    assert Operator(gate.inverse()) == Operator(gate.inverse(annotated=True)) == Operator(gate).adjoint()
    assert gate == TableGate(Function(values).hex) == pickle.loads(pickle.dumps(gate)) != gate.inverse()
    assert TableGate("present").values == named("PRESENT").vector
    assert gate.control(2).num_qubits == 6
    with pytest.raises(RevdbError, match="repeated: 1"):
        TableGate([0, 1, 1, 3])


@pytest.mark.parametrize("level", range(4))
def test_plain_transpile_keeps_the_operator_and_leaves_no_file(level):
    assert high_level_synthesis_plugin_names("table") == ["default"]
    draw = random.Random(level)
    tables = [*(Function.sample(1, level, lines)[0] for lines in (1, 2, 3)), random_nct(draw, 4, 3).function]
    circuit = QuantumCircuit(5)
    for table in tables:
        circuit.append(TableGate(table), draw.sample(range(5), table.lines))
        circuit.h(draw.randrange(5))
    for coupling in (None, CouplingMap.from_line(5)):
        made = transpile(circuit, optimization_level=level, coupling_map=coupling, qubits_initially_zero=False, **TO_CX)
        assert Operator.from_circuit(made) == Operator(circuit)
    assert not any(Path().iterdir())


def test_an_s_box_takes_few_cnots():
    made = transpile(holding(TableGate("PRESENT")), optimization_level=3, **TO_CX)
    assert Operator.from_circuit(made) == Operator(TableGate("PRESENT"))
    assert made.count_ops()["cx"] <= 24


@pytest.mark.parametrize(("values", "controls"), [([1, 2, 3, 0], 1), ([1, 0], 2), ([7, 1, 4, 3, 0, 2, 6, 5], 2)])
@pytest.mark.parametrize("annotated", [False, True])
def test_controls_of_any_state(values, controls, annotated):
    for state in (0, 1, (1 << controls) - 1):
        gate = TableGate(values).control(controls, ctrl_state=state, annotated=annotated)
        fires = np.diag(np.arange(1 << controls) == state)
        wanted = np.kron(TableGate(values).to_matrix(), fires) + np.kron(
            np.eye(len(values)), np.eye(len(fires)) - fires
        )
        assert isinstance(gate, ControlledGate) != annotated
        made = transpile(holding(gate), qubits_initially_zero=not annotated, **TO_CX)  # Qiskit controls annotated gates
        assert Operator(gate) == Operator(wanted) == Operator.from_circuit(made)
        assert Operator(gate.inverse()) == Operator(wanted).adjoint()


def test_options_reach_the_search():
    gate = TableGate(Circuit.parse("Fa-bc", 3).function)
    assert synthesised(gate, minimize="gc", gate_set="mct+fredkin").count_ops() == {"cswap": 1}
    assert synthesised(gate, minimize="gc").size() == 3
    assert synthesised(gate, weights={"N": 1, "C": 9, "T": 1}).count_ops() == {"ccx": 3}
    assert synthesised(TableGate("4b15g_1"), time_limit=0).size() > 14
    with pytest.raises(RevdbError, match="odd permutation"):
        synthesised(TableGate(Circuit.parse("T4abc-d").function), gate_set="nct")


def test_a_gate_that_is_laid_out_follows_the_coupling():
    gate, device = TableGate(Circuit.parse("Ca-c", 3).function), CouplingMap.from_line(5)
    target = Target.from_configuration(["cx", "u"], coupling_map=device)
    for qubits, cnots in (([3, 2, 1], 4), ([1, 3, 2], 1), ([0, 2, 4], 1)):
        for given in ({"target": target}, {"coupling_map": device}):
            circuit = holding(gate, qubits, 5)
            made = PassManager(
                [HighLevelSynthesis(use_qubit_indices=True, equivalence_library=EQUIVALENCES, **given)]
            ).run(circuit)
            assert (made.count_ops(), Operator(made) == Operator(circuit)) == ({"cx": cnots}, True)
    assert TableSynthesis().run(gate, target=target).size() == 1  # its qubits are not chosen yet


def test_a_table_too_wide_for_a_search():
    gate = TableGate([(x + 3) % 32 for x in range(32)])
    synthesised(gate, time_limit=2)
    assert TableSynthesis().run(gate, time_limit=2).size() < 20


@pytest.mark.parametrize("lines", [2, 3, 4, 5, 6])
def test_a_network_of_rotations_is_exact_signs_included(lines):
    functions = [*Function.sample(6 if lines < 6 else 2, lines, lines), Function(range(1 << lines))]
    for function in functions:
        made = rotation_network(function.vector)
        assert Operator(made) == Operator(TableGate(function))
        assert transpile(made, optimization_level=1, **TO_CX).count_ops().get("cx", 0) <= network_cnots(lines)


def test_a_wide_table_without_structure_takes_rotations_unless_gates_are_named():
    gate = TableGate(Function.sample(1, lines=6)[0])
    assert "ry" in synthesised(gate, time_limit=0).count_ops()
    assert "ry" not in TableSynthesis().run(gate, time_limit=0, gate_set="mct").count_ops()


def test_saved_circuits_and_namesakes_go_by_their_definitions():
    circuit, file = holding(TableGate([7, 1, 4, 3, 0, 2, 6, 5])), io.BytesIO()
    circuit.append(TableGate([1, 2, 3, 4, 5, 6, 7, 0]), range(3))
    qpy.dump(circuit, file)
    namesake = QuantumCircuit(1, name="table")
    namesake.h(0)
    for other in (qpy.load(io.BytesIO(file.getvalue()))[0], qasm2.loads(qasm2.dumps(circuit))):
        assert Operator.from_circuit(transpile(other, **TO_CX)) == Operator(circuit)
    assert Operator(transpile(holding(namesake.to_gate()), **TO_CX)) == Operator(namesake)


PARALLEL = """
import multiprocessing, os, sys
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.quantum_info import Operator
from qiskit.transpiler import AnalysisPass, PassManager
from revdb import Function
from revdb.qiskit import OptimizeReversible, TableGate

class Where(AnalysisPass):
    def run(self, dag):
        import os
        dag.metadata["process"] = os.getpid()

if __name__ == "__main__":
    multiprocessing.set_start_method(sys.argv[1])
    circuits = [QuantumCircuit(3) for _ in range(4)]
    for circuit, function in zip(circuits, Function.sample(4, lines=3)):
        circuit.append(TableGate(function), range(3))
        circuit.cx([0, 1, 0, 1], [1, 2, 1, 2])
    manager = generate_preset_pass_manager(1, basis_gates=["cx", "u"])
    manager.pre_init = PassManager([OptimizeReversible(), Where()])
    manager.run(circuits[0])  # the children inherit whatever this leaves behind
    made = manager.run(circuits[1:], num_processes=2)
    assert all(Operator(a) == Operator(b) and a.metadata["process"] != os.getpid() for a, b in zip(made, circuits[1:]))
"""


@pytest.mark.parametrize("method", ["fork", pytest.param("spawn", marks=pytest.mark.slow)])
@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot fork")
def test_transpiling_in_several_processes(method):
    Path("program.py").write_text(PARALLEL)
    environment = os.environ | {"QISKIT_PARALLEL": "TRUE"}
    subprocess.run([sys.executable, "program.py", method], env=environment, check=True, timeout=300)
    assert list(Path().iterdir()) == [Path("program.py")]

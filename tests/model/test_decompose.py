"""Circuits as gates on one and two qubits, checked against Qiskit's operators."""

import random
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.quantum_info import Operator, Statevector, random_statevector
from support import random_nct, random_wide

import revdb
from revdb import Circuit, Gate, RevdbError
from revdb.model.gate import toffoli
from revdb.model.simulate import classical_vector, permutation

KINDS = ("toffoli",) * 4 + ("negative", "fredkin", "peres", "inverse_peres", "v", "v_dagger")
ODD_GATES = (
    Gate("v", (), (0,)),
    Gate("v_dagger", (), (1,)),
    Gate("v", (0, 2), (1,), (2,)),
    Gate("v_dagger", (0, 1, 3), (2,)),
    Gate("peres", (3,), (1, 0), (3,)),
    Gate("fredkin", (0, 1), (2, 3), (0, 1)),
)


def written(circuit, format, basis=None):
    revdb.write_circuit(circuit, "out", format=format, decompose=basis)
    return {"qasm2": qasm2, "qasm3": qasm3}[format].load("out")


@pytest.mark.parametrize("basis", ["ncv", "clifford+t"])
def test_random_circuits_keep_their_operator_in_every_form(basis):
    draw = random.Random(1)
    for circuit in [Circuit(4, ODD_GATES), *(random_wide(draw, draw.randint(3, 5), 6, KINDS) for _ in range(8))]:
        wanted, made, size = Operator(written(circuit, "qasm3")).data, circuit.decompose(basis), 1 << circuit.lines
        forms = [circuit.to_qiskit(decompose=basis), written(circuit, "qasm2", basis), written(circuit, "qasm3", basis)]
        for form in forms:
            assert np.allclose(Operator(form).data[:size, :size], wanted)  # with ancillas at 0, before and after
            counts = form.count_ops()
            assert (form.size(), form.num_qubits, form.depth()) == (len(made), made.qubits, made.depth)
            assert (counts.get("t", 0) + counts.get("tdg", 0), counts.get("cx", 0)) == (made.t_count, made.cnot_count)
            assert all(len(instruction.qubits) <= 2 for instruction in form.data)
            assert basis == "ncv" or set(counts) <= {"x", "cx", "h", "s", "sdg", "t", "tdg"}
        assert basis != "ncv" or not made.ancillas


def test_ncv_takes_exactly_the_quantum_cost():
    draw, pairs = random.Random(2), 0
    for _ in range(200):
        wide = random_wide(draw, 7, 20, [kind for kind in KINDS if kind != "negative"])
        small = Circuit(7, tuple(gate for gate in wide.gates if len(gate.controls) <= 3))
        for circuit in (random_nct(draw, 4, 12), small):
            assert len(circuit.decompose("ncv")) == circuit.qc
            pairs += circuit.measures.peres_pairs
    assert pairs > 50


@pytest.mark.parametrize(
    ("controls", "idle", "size"),
    [(4, 0, 29), (4, 1, 29), (4, 2, 26), (5, 1, 52), (5, 3, 38), (6, 0, 125), (6, 4, 50), (7, 0, 283), (8, 1, 128)],
)
def test_large_gates_borrow_idle_lines_in_any_state(controls, idle, size):
    lines = random.Random(controls).sample(range(controls + 1 + idle), controls + 1 + idle)
    circuit = Circuit(len(lines), (toffoli(lines[:controls], lines[controls]),))
    state = random_statevector(1 << circuit.lines, seed=3)
    moved = state.data[list(classical_vector(circuit.gates, circuit.lines))]
    assert np.allclose(state.evolve(circuit.to_qiskit(decompose="ncv")).data, moved)
    assert len(circuit.decompose("ncv")) == size


def test_a_huge_gate_takes_polynomially_many_steps_or_is_refused():
    circuit = Circuit(41, (toffoli(range(40), 40),))
    assert len(circuit.decompose("ncv")) == written(circuit, "qasm2", "ncv").size() < 24 * 40**2
    with pytest.raises(RevdbError, match=r"300 controls .* use clifford\+t"):
        Circuit(301, (toffoli(range(300), 300),)).decompose("ncv")


def test_clifford_t_takes_seven_t_gates_a_toffoli_and_shares_its_ancillas():
    circuit = Circuit.parse("Tab-c Ca-b T4abc-d T6abcde-f Fa-bc Nf")
    made = circuit.decompose("clifford+t")
    assert (made.t_count, made.ancillas) == (7 * circuit.measures.toffoli_count, 3)
    assert "3 clean ancillas, q[6] to q[8]," in str(made)
    start = QuantumCircuit(9)
    start.x(range(5))
    end = Statevector(start.compose(circuit.to_qiskit(decompose="clifford+t")))
    assert np.isclose(end.data[classical_vector(circuit.gates, 6)[31]], 1)
    assert [Circuit.parse(text).decompose("clifford+t").cnot_count for text in ("Tab-c", "Cb-a Tab-c")] == [6, 5]


def test_other_formats_take_v_gates_and_refuse_the_rest():
    circuit = Circuit.parse("Tab-c Ca-b Tcd-a Nd")
    revdb.write_circuit(circuit, "out.real", decompose="ncv")
    back = revdb.read_circuit("out.real")
    assert (back.gc, permutation(back.gates, 4)) == (circuit.qc, circuit.function.vector)
    for text, basis, cause in (
        ("T4abc-d", "ncv", "fourth roots"),
        ("Tab-c", "clifford+t", "H and T"),
        ("Na", "x", "ncv or"),
    ):
        with pytest.raises(RevdbError, match=cause):
            revdb.write_circuit(Circuit.parse(text), "no.real", decompose=basis)
    assert not Path("no.real").exists()


def test_the_command_line_writes_and_reports(cli):
    revdb.write_circuit(Circuit.parse("T4abc-d Ca-b"), "in.real")
    report = cli("export", "in.real", "-o", "out.qasm", "--decompose", "clifford+t").stdout
    depth = qasm2.load("out.qasm").depth()
    assert f"T count 21, CNOT count 19, depth {depth}; 1 clean ancilla, q[4]," in report
    piped = cli("export", "in.real", "--decompose", "ncv")
    assert (qasm2.loads(piped.stdout).size(), "gates 14, CNOT count 7" in piped.stderr) == (14, True)
    counts = "ncv: gates 4, CNOT count 1, depth 4"
    assert counts in cli("synth", "03254761", "-o", "found.qasm3", "--decompose", "ncv").stdout
    as_json = cli("synth", "03254761", "-o", "found.qasm3", "--decompose", "ncv", "--json")
    assert (qasm3.load("found.qasm3").size(), counts in as_json.stderr) == (as_json.json["qc"], True)
    assert "needs a file" in cli("synth", "03254761", "--decompose", "ncv", code=2).stderr
    cli("export", "--query", "select id from circuits", "-o", "all", "--decompose", "clifford+t")
    assert ["T count 7," in path.read_text() for path in Path("all").glob("*.qasm")] == [True]

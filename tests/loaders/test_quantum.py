"""Reading OpenQASM and .qc: against Qiskit, against revdb's own exports, and when damaged."""

import random
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit.library import CCXGate
from qiskit.quantum_info import Operator
from support import random_wide

from revdb.errors import FileFormatError
from revdb.loaders.circuits import definitions
from revdb.loaders.circuits.writers import FORMATS, render
from revdb.loaders.files import read_paths
from revdb.loaders.formats import parse
from revdb.model.circuit import Circuit, Wire
from revdb.model.gate import toffoli
from revdb.model.simulate import permutation, run_columns

CORPUS = Path(__file__).parents[3] / "shared" / "corpus" / "quantum"
KINDS = ("toffoli", "toffoli", "negative", "fredkin", "peres", "inverse_peres")
QASM = 'OPENQASM 3;\ninclude "stdgates.inc";\nqubit[4] q;\n{}\n'.format
QC = ".v a b c d\n.i a b c d\n{}BEGIN\n{}\nEND\n".format
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def read(text, suffix=".qasm"):
    return parse(text, f"a{suffix}", f"a{suffix}")


def vector(circuit):
    return permutation(circuit.gates, circuit.lines)


def qiskit_vector(circuit):
    """The permutation, up to an overall phase; None if the circuit is none."""
    matrix = Operator(circuit).data
    images = abs(matrix).argmax(axis=0)
    return tuple(images) if np.allclose(matrix[images, range(len(matrix))] / matrix[images[0], 0], 1) else None


@pytest.mark.parametrize(
    ("body", "gates"),
    [
        ("x q;", "Na Nb Nc Nd"),
        ("cx q[0], q[1:3];", "Ca-b Ca-c Ca-d"),
        ("cx q[{0, 1}], q[-1:-1:2];", "Ca-d Cb-c"),
        ("qubit t; qreg input[1]; const int n = 2; ccx q[n + 1], t, input;", "Tde-f"),
        ("negctrl @ ctrl(2) @ x q[3], q[0], q[1], q[2];", "T4abd'-c"),
        ("ctrl @ swap q[3], q[1], q[0]; cswap q[0], q[1], q[2]; swap q[0], q[1];", "Fd-ab Fa-bc Fab"),
        ("c3x q[0], q[1], q[2], q[3]; mcx q[1], q[0]; CX q[0], q[1]; id q;", "T4abc-d Cb-a Ca-b"),
        ("gate maj a, b, c { cx c, b; barrier a; x a; }\ninv @ maj q[0], q[1], q[2];", "Na Cc-b"),
        ("gate g a, b { x a; cx a, b; } negctrl @ pow(2) @ g q[3], q[0], q[1];", "Cd'-a Tad'-b Cd'-a Tad'-b"),
        ("gate cx a, b { swap a, b; } cx q[0], q[1];", "Fab"),
        ("h q[2]; ccz q[2], q[1], q[0]; h q[2];", "Tab-c"),
        ("h q; cx q[0], q[1]; z q[3]; h q;", "Cb-a Nd"),
        ("h q[0]; swap q[0], q[1]; cz q[1], q[2]; h q[1];", "Fab Cc-b"),
        ("gate turn a { h a; } turn q[1]; cp(2 * pi / 2) q[0], q[1]; u2(0, pi) q[1];", "Ca-b"),
        ("U(pi, 0, pi) q[0]; rx(-pi) q[1]; gphase(0.3); p(0) q[2];", "Na Nb"),
        ("gate r(lambda) a { h a; p(lambda / 2) a; h a; } ctrl @ r(tau) q[0], q[1];", "Ca-b"),
        ("csx q[0], q[1]; ctrl @ pow(1/2) @ x q[0], q[1];", "Va-b Va-b"),
        ("x /* x q[1];\n */ q[0]; // x q[2];\n;", "Na"),
    ],
)
def test_openqasm_gates(body, gates):
    assert str(read(QASM(body)).circuit) == gates


def test_barriers_final_measurements_and_other_files_are_skipped_with_a_notice(tmp_path):
    (tmp_path / "mine.inc").write_text("gate g a { x a; }")
    head = f'include "{tmp_path}/mine.inc"; bit[4] c; reset q[3];'
    loaded = read(QASM(head + "x q[0]; barrier q; measure q[0] -> c[0]; x q[1]; barrier; c = measure q;"))
    assert str(loaded.circuit) == "Na Nb"
    assert [(wire.name, wire.constant) for wire in loaded.circuit.wires[2:]] == [("q2", None), ("q3", 0)]
    assert "was not read" in loaded.notices[0]
    assert loaded.notices[1] == "skipped 2 barriers and 2 final measurements"
    with pytest.raises(FileFormatError, match="'g' is an unknown gate"):
        read(QASM(head + "g q[0];"))


@pytest.mark.parametrize(
    ("head", "body", "gates"),
    [
        ("", "X a\ntof b\ntof a b' c\ncnot d a\nt3 a b c\nswap a b\nf3 c a b", "Na Nb Tab'-c Cd-a Tab-c Fab Fc-ab"),
        ("", "H d\nZ a b d\nZd d c\nH a\ntof a d\nH a\nH d", "Tab-d Cc-d Cd-a"),
        ("BEGIN step(x y)\nX x\ntof x y\nEND step\n", "step^2 c a\nstep d a b", "Nc Cc-a Nc Cc-a <Cd-a Tad-b>"),
    ],
)
def test_qc_gates(head, body, gates):
    assert str(read(QC(head, body), ".qc").circuit) == str(read(QC(head, body), ".txt").circuit) == gates


BOMB = "gate g0 a { x a; }" + "".join(f"gate g{n + 1} a {{ {f'g{n} a;' * 10} }}" for n in range(30))
ANGLES = "gate g0(t) a { }" + "".join(f"gate g{n + 1}(t) a {{ g{n}(2*t) a; g{n}(2*t+1) a; }}" for n in range(30))
REFUSED = [
    (QASM("x q[0];\nh q[0];\ncx q[0], q[1];\nh q[0];"), 5, "'h' puts a qubit in superposition, where 'cx' on line 6"),
    (QASM("x q[0];\nh q[1];"), 5, "'h' leaves a qubit in superposition"),
    (QASM("h q[0];\nx q[0];\nh q[0];"), 4, "'h' puts"),
    (QASM("t q[0];"), 4, "'t' is not a classical gate"),
    (QASM("cz q[0], q[1];"), 4, "'cz' is not a classical gate"),
    (QASM("crx(pi) q[0], q[1];"), 4, "'crx' is not a classical gate"),
    (QASM("rx(3.14) q[0];"), 4, "'rx' is not a classical gate"),
    (QASM("ch q[0], q[1];"), 4, "'ch' is not a classical gate"),
    (QASM("x q[1];\nsx q[0];"), 5, "'sx' leaves a qubit in superposition"),
    (QASM("rccx q[0], q[1], q[2];"), 4, "'rccx' is an unknown gate"),
    (QASM("measure q[0];\ncx q[0], q[1];"), 5, "follows the measurement on line 4"),
    (QASM("x q[0];\nreset q;"), 5, "not reversible"),
    (QASM("if (c == 1) x q[0];"), 4, "'if' is not read"),
    (QASM("for int i in [0:2] { x q[i]; }"), 4, "'for' is not read"),
    (QASM("cx q[0], q[0];"), 4, "uses a qubit twice"),
    (QASM("cx q[0];"), 4, "takes 2 qubits"),
    (QASM("x q[4];"), 4, "outside its register"),
    (QASM("x r[0];"), 4, "not a declared"),
    (QASM("qubit[2] r; cx q, r;"), 4, "differ in size"),
    (QASM("qubit[99999] r;"), 4, "limit is 100,000"),
    (QASM("p(__import__('os')) q[0];"), 4, "not a number"),
    (QASM(f"p({'(' * 400}1{')' * 400}) q[0];"), 4, "not a number"),
    (QASM("p(9**9**9) q[0];"), 4, "not a number"),
    (QASM("barrier q\nx q[0];"), 4, "not a declared"),
    (QASM("creg c[1]\nx q[0];"), 4, "semicolon"),
    (QASM("bit c; measure q[1] -> c\nx q[0];"), 4, "semicolon"),
    (QASM("x q[0];\ncx q[0], q[1"), 5, "cut off"),
    (QASM("gate g a { x a;"), 4, "cut off"),
    (QASM("gate g a { g a; }\ng q[0];"), 4, "32 deep"),
    (QASM(BOMB + "\ng30 q[0];"), 4, "expands to more"),
    (QASM(ANGLES + "\ng30(1) q[0];"), 4, "expands to more"),
    (QASM("gate g a { x a; x a; }\npow(99999999) @ g q[0];"), 5, "expands to more"),
    ("OPENQASM 2.0;", 1, "no qubits"),
    (QC("", "H a\nT a\nH a"), 5, "'T' is not a classical gate"),
    (QC("", "Z a b c"), 4, "'Z' is not a classical gate"),
    (QC("", "X^999999999 a"), 4, "expands to more"),
    (QC("", "nand a b"), 4, "unknown gate"),
    (QC("", "tof a e"), 4, "'e' is undeclared"),
    (QC("", "X a")[:-4], 4, "cut off"),
]


@pytest.mark.parametrize(("text", "line", "cause"), REFUSED, ids=[row[2] for row in REFUSED])
def test_refusals_name_line_and_gate(monkeypatch, text, line, cause):
    monkeypatch.setattr(definitions, "MAX_EXPANDED_GATES", 20_000)
    with pytest.raises(FileFormatError) as raised:
        read(text, ".qc" if text.startswith(".v") else ".qasm")
    assert cause in raised.value.cause
    assert raised.value.line == line


@pytest.mark.parametrize("format_", ["real", "tfc", "qasm2", "qasm3", "qc"])
def test_what_is_written_reads_back_as_the_same_function(format_):
    rng = random.Random(format_)
    wires = [Wire("p", "p", "sum"), Wire("q", "carry in", "q", None, True), Wire("r", "r", "carry", 1)]
    circuits = [random_wide(rng, rng.randint(3, 7), rng.randrange(12), KINDS) for _ in range(40)]
    circuits += [Circuit.parse(text) for text in ("Vb-c Ca-b V+b-c Ca-b Va-c", "Vab'c-d Vab'c-d V+a V+a", "Va-b")]
    circuits += [Circuit(3, Circuit.parse("Tab-c").gates, wires, (1, 0), (2, 0)), Circuit.parse("Na", 1)]
    for circuit in circuits:
        text = render(circuit, format_, "x q[0];")
        back = read(text, FORMATS[format_]).circuit
        assert (back.lines, vector(back), back.wires) == (circuit.lines, vector(circuit), circuit.wires)
        assert (back.ordered_inputs, back.ordered_outputs) == (circuit.ordered_inputs, circuit.ordered_outputs)
    wide = Circuit(60, [toffoli(range(59), 59), toffoli(range(20, 50), 3)])
    assert read(render(wide, format_), FORMATS[format_]).circuit == wide


@pytest.mark.parametrize("basis", ["ncv", "clifford+t"])
def test_toffoli_gates_that_are_written_out_are_folded_again(basis):
    rng = random.Random(basis)
    for _ in range(30):
        circuit = random_wide(rng, 3, 8, KINDS)
        assert vector(read(render(circuit, "qasm2", "", basis)).circuit) == vector(circuit)


def test_folding_gives_the_gates_that_were_decomposed():
    theirs = QuantumCircuit(4)
    theirs.compose(CCXGate().definition, [3, 0, 1], inplace=True)
    theirs.cx(1, 2)
    theirs.compose(CCXGate().definition, [1, 2, 3], inplace=True)
    text = qasm2.dumps(theirs)
    assert str(read(text).circuit) == "Tad-b <Cb-c Tbc-d>"
    with pytest.raises(FileFormatError, match="classical"):
        read(text.replace("tdg", "t", 1))
    back = read(render(Circuit.parse("T4abc-d"), "qasm3", "", "clifford+t")).circuit
    assert (str(back), back.wires[-1].constant) == ("Tab-e Tce-d Tab-e", 0)


def test_an_edited_helper_of_an_export_is_not_taken_on_trust():
    text = render(Circuit(6, [toffoli(range(5), 5)]), "qasm2")
    with pytest.raises(FileFormatError, match="classical"):
        read(text.replace("cu1(-k/2) a2,a3", "cu1(k/2) a2,a3"))


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
def test_what_qiskit_writes_for_large_and_negative_controls(dumps):
    circuit = QuantumCircuit(7)
    for size in range(1, 7):
        circuit.mcx(list(range(size)), size, ctrl_state=size % 2**size)
    circuit.mcx([6, 4, 2, 0], 1)
    circuit.h(0)
    circuit.ccz(2, 0, 1)
    circuit.h(0)
    circuit.cswap(0, 1, 2)
    assert vector(read(dumps(circuit)).circuit) == qiskit_vector(circuit)


def test_random_quantum_circuits_are_read_rightly_or_refused():
    rng, sizes = random.Random(1), {"h": 1, "x": 1, "z": 1, "t": 1, "cx": 2, "cz": 2, "swap": 2, "ccx": 3, "cswap": 3}
    accepted = 0
    for _ in range(800):
        circuit, turned = QuantumCircuit(3), rng.sample(range(3), rng.randint(1, 3))
        circuit.h(turned)
        for name in rng.choices(list(sizes), k=rng.randint(1, 3)):
            getattr(circuit, name)(*rng.sample(range(3), sizes[name]))
        circuit.h(rng.choice([turned, rng.sample(range(3), len(turned))]))
        wrapped = QuantumCircuit(3)
        wrapped.append(circuit.to_gate(), range(3))
        try:
            found = read(qasm2.dumps(rng.choice([circuit, wrapped]))).circuit
        except FileFormatError:
            continue
        accepted += 1
        assert vector(found) == qiskit_vector(circuit), qasm2.dumps(circuit)
    assert 50 < accepted < 500


SAMPLE = """OPENQASM 2.0;
include "qelib1.inc";
gate maj a,b,c { cx c,b; cx c,a; ccx a,b,c; }
gate flip(t) a,b { h b; cu1(2*t) a,b; h b; }
qreg u[2];
qreg v[2];
creg m[2];
x u; // both
maj u[0],v[1],u[1];
flip(pi/2) v[0],u[1];
barrier u,v;
cx u,v;
h u; cx u[0],u[1]; h u;
"""


def damaged(text, rng):
    for _ in range(rng.randint(1, 2)):
        start, other = rng.randrange(len(text)), rng.randrange(len(text))
        insert = rng.choice(["", text[other : other + rng.randrange(20)], *"01;,[]{}()@-*/\n\"'#^\u00b2", "9" * 30])
        text = text[:start] + insert + text[start + rng.choice([0, 1, 1, 5]) :]
    return text


def test_damaged_openqasm_is_refused_or_means_what_it_does_to_qiskit():
    rng, compared, refused = random.Random(4), 0, 0
    for _ in range(2500):
        text = damaged(SAMPLE, rng)
        try:
            found = read(text).circuit
            theirs = qasm2.loads(text)
        except FileFormatError:
            refused += 1
        except qasm2.QASM2ParseError:
            pass
        else:
            compared += 1
            assert vector(found) == qiskit_vector(theirs), text
    assert compared > 50 and refused > 1000


def test_damaged_files_of_the_other_dialects_never_crash():
    rng, outcomes = random.Random(5), set()
    body = "const int n=1; gate g(t) a,b {ctrl @ rx(t) a,b; p(t/2) a;} inv @ g(pi) q[0:n],q[{2,3}];"
    body += "negctrl(n) @ x q[0],q[1];"
    samples = {".qasm": QASM(body), ".qc": QC("BEGIN s(x y)\ntof x y\nEND s\n", "H a\nZ a b' c\nH a\ns^3 a b\nX d")}
    for suffix, text in [*samples.items()] * 1500:
        try:
            outcomes.add((suffix, vector(read(damaged(text, rng), suffix).circuit) is not None))
        except FileFormatError:
            outcomes.add((suffix, None))
    assert outcomes == {(suffix, outcome) for suffix in samples for outcome in (True, None)}


@pytest.mark.skipif(not CORPUS.is_dir(), reason="the corpus is absent")
def test_public_benchmarks_agree_in_both_formats():
    results, rng = list(read_paths([CORPUS])), random.Random(0)
    refused = {Path(result.file).name for result in results if isinstance(result, FileFormatError)}
    assert refused == {"grover_5.qasm", "grover_5.qc", "qft_4.qasm", "qft_4.qc"}
    circuits = [result.circuit for result in results if not isinstance(result, FileFormatError)]
    assert len(circuits) == 22
    for first, second in zip(circuits[::2], circuits[1::2], strict=True):
        inputs = [rng.getrandbits(512) for _ in range(first.lines)]
        assert run_columns(first.gates, inputs, 512) == run_columns(second.gates, inputs, 512) != inputs

"""Writing circuits: round trips, what Qiskit reads, and atomic replacement."""

import os
import random
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Operator, Statevector

from revdb.errors import RevdbError
from revdb.loaders.circuits.writers import FORMATS, format_for, render, safe_file_name, write_circuit
from revdb.loaders.files import read_file
from revdb.model.circuit import Circuit, Wire
from revdb.model.gate import Gate, toffoli
from revdb.model.simulate import permutation
from revdb.system import atomic

CLASSICAL = ["toffoli", "fredkin", "peres", "inverse_peres"]
NAMES = ["a", "A", "b", "x1", "r.0", "", "-a", "a'", "c d", "a,b", "#", '"', "é", "x\n.end", "\\", "END", "0"]
TITLE = "cost: 1\nx q[0];\r.end\u2028\\end{quantikz} é <&>\udce9"
QISKIT_READERS = {"qasm2": lambda text: qasm2.loads(text, strict=True), "qasm3": qasm3.loads}


def random_gate(rng, lines, kinds):
    kind = rng.choice(kinds)
    targets = 2 if kind in CLASSICAL[1:] else 1
    operands = rng.sample(range(lines), 3 if "peres" in kind else rng.randint(targets, lines))
    controls, last = sorted(operands[:-targets]), operands[-targets:]
    negative = tuple(line for line in controls if rng.random() < 0.3)
    return Gate(kind, tuple(controls), tuple(sorted(last) if kind == "fredkin" else last), negative)


def random_wires(rng, lines):
    names = rng.sample(NAMES, lines)
    inputs = rng.choice([names, rng.choices(NAMES, k=lines)])
    outputs = rng.choice([names, rng.sample(names, lines), rng.choices(NAMES, k=lines)])
    constants = rng.choices(rng.choice([[None], [None, 0, 1], [1]]), k=lines)
    garbage = rng.choices(rng.choice([[False], [False, True], [True]]), k=lines)
    return list(map(Wire, names, inputs, outputs, constants, garbage))


@pytest.mark.parametrize("suffix", [".real", ".tfc"])
def test_any_circuit_survives_a_round_trip(tmp_path, suffix):
    rng, path = random.Random(5), tmp_path / f"circuit{suffix}"
    for _ in range(300):
        lines = rng.randint(3, 7)
        gates = [random_gate(rng, lines, [*CLASSICAL, "v", "v_dagger"]) for _ in range(rng.randrange(8))]
        circuit = Circuit(lines, gates, random_wires(rng, lines))
        path.write_bytes(render(circuit, suffix[1:], TITLE).encode())
        loaded = read_file(path)
        assert (loaded.circuit, loaded.claimed_qc) == (circuit, circuit.qc_plain)


def test_other_tools_see_reordered_outputs_and_peres_gates_without_the_notes():
    wires = [Wire("a", "a", "c"), Wire("b", "b", "a"), Wire("c", "c", "b")]
    circuit = Circuit(3, Circuit.parse("Pa-bc Fa'-bc").gates, wires)
    tfc = [line for line in render(circuit, "tfc").splitlines() if not line.startswith("#")]
    assert tfc == [".v a,b,c", ".i a,b,c", ".o b,c,a", "BEGIN", "t3 a,b,c", "t2 a,b", "f3 a',b,c", "END"]
    real = render(circuit, "real")
    assert ".outputs c a b\n" in real and "revdb:" not in real
    assert real.endswith(".enddefine\n.begin\np a b c\nf3 -a b c\n.end\n")


def test_a_peres_note_above_edited_gates_is_ignored(tmp_path):
    (tmp_path / "a.tfc").write_text(render(Circuit.parse("Pa-bc"), "tfc").replace("t2 a,b", "t2 a,d"))
    assert str(read_file(tmp_path / "a.tfc").circuit) == "Tab-c Ca-d"


@pytest.mark.filterwarnings("ignore::DeprecationWarning:qiskit")
@pytest.mark.parametrize("format_", QISKIT_READERS)
def test_qiskit_finds_the_same_permutation(format_):
    rng = random.Random(2)
    circuits = [Circuit.parse(text) for text in ["", "Vb-c Ca-b V+b-c Ca-b Va-c", "Vab'c-d Vab'c-d V+a V+a"]]
    for lines in [3, 3, 4, 4, 4, 5, 5]:
        gates = [random_gate(rng, lines, [kind]) for kind in CLASSICAL * 2]
        circuits.append(Circuit(lines, gates, random_wires(rng, lines)))
    for circuit in circuits:
        matrix = Operator(QISKIT_READERS[format_](render(circuit, format_, TITLE))).data
        assert np.allclose(matrix, np.eye(len(matrix))[:, permutation(circuit.gates, circuit.lines)])


@pytest.mark.parametrize("format_", QISKIT_READERS)
def test_qiskit_tells_v_from_its_inverse(format_):
    matrix = Operator(QISKIT_READERS[format_](render(Circuit.parse("Va-b", 2), format_))).data
    assert np.allclose(matrix[1::2, 1::2], np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2)


@pytest.mark.parametrize("format_", QISKIT_READERS)
def test_qiskit_reads_a_gate_with_many_controls(format_):
    circuit = Circuit(8, [toffoli([0, 1, 2, 4, 5, 6, 7], 3, [5])])
    state = np.arange(256) / np.linalg.norm(np.arange(256))
    after = Statevector(state).evolve(QISKIT_READERS[format_](render(circuit, format_)).decompose(reps=8))
    assert np.allclose(after.data[list(permutation(circuit.gates, 8))], state)


def test_quantikz_draws_each_operand_and_escapes_names():
    wires = [Wire("a_1", "a_1", "5% & \\"), Wire("b", "b", "b", 0), Wire("c", "c", "c", None, True)]
    lines = render(Circuit(3, Circuit.parse("Tac-b Cc-a Fb'-ac").gates, wires), "quantikz", TITLE).splitlines()
    assert [line[0] for line in lines[:2]] == ["%", "%"]
    assert lines[2:] == [
        r"\begin{quantikz}",
        r"\lstick{a\_1} & \ctrl{1} \gategroup[3,steps=2,style={dashed,rounded corners,inner sep=1pt}]"
        r"{\scriptsize Peres} & \targ{} \vqw{2} & \targX{} \vqw{1} & \rstick{5\% \& \textbackslash{}} \qw \\",
        r"\lstick{b = 0} & \targ{} \vqw{1} & \qw & \octrl{1} & \rstick{b} \qw \\",
        r"\lstick{c} & \control{} & \control{} & \targX{} & \rstick{garbage} \qw",
        r"\end{quantikz}",
    ]
    with pytest.raises(RevdbError, match="too many for a LaTeX figure"):
        render(Circuit(1001, [toffoli([], 0)] * 1000), "quantikz")


def test_the_suffix_chooses_the_format(tmp_path):
    circuit = Circuit.parse("Na Tab-c")
    for format_, suffix in FORMATS.items():
        write_circuit(circuit, tmp_path / f"a{suffix.upper()}", title="é")
        assert (tmp_path / f"a{suffix.upper()}").read_bytes().decode() == render(circuit, format_, "é")
    assert format_for(Path("a.qasm")) == "qasm2"
    with pytest.raises(RevdbError, match=r"\.real, \.tfc, \.qasm, \.qasm3, \.qc, \.tex, \.svg"):
        format_for(Path("a.png"))
    with pytest.raises(RevdbError, match="unknown format 'png'"):
        render(circuit, "png")
    for path in [tmp_path / "absent/a.real", tmp_path]:
        with pytest.raises(RevdbError, match="cannot write"):
            write_circuit(circuit, path, "real")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("4_49+hwb4", "4_49+hwb4"),
        ("../../x y", "_.._x_y"),
        ("-café;'\n\udce9", "café_"),
        ("..", "_"),
        ("NUL.x", "_NUL.x"),
        ("é" * 200, "é" * 75),
    ],
)
def test_safe_file_names(text, name):
    assert safe_file_name(text) == name


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "a"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic.replacing(path) as temporary:
        temporary.write_text("half")
        Path(f"{temporary}.wal").touch()
        raise KeyboardInterrupt
    assert [(found, found.read_text()) for found in tmp_path.iterdir()] == [(path, "old")]


def test_only_a_dead_writers_temporaries_are_swept(tmp_path):
    code = "from revdb.system.atomic import *; t = temporary_name(Path({!r})); t.touch(); open(f'{{t}}.wal', 'w')"
    subprocess.run([sys.executable, "-c", code.format(str(tmp_path / "a"))], check=True)
    kept = {atomic.temporary_name(tmp_path / "a"), tmp_path / "mine.tmp"}
    for path in kept:
        path.touch()
    assert len(list(tmp_path.iterdir())) == 4
    write_circuit(Circuit.parse("Na"), tmp_path / "a.real")
    assert set(tmp_path.iterdir()) == {*kept, tmp_path / "a.real"}


def test_many_writes_list_their_folder_once(tmp_path, monkeypatch):
    swept = []
    monkeypatch.setattr(atomic, "sweep", swept.append)
    for number in range(5):
        write_circuit(Circuit.parse("Na"), tmp_path / f"{number}.real")
    assert swept == [tmp_path]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs pipes and links")
def test_links_modes_and_pipes_survive_a_write(tmp_path):
    circuit, received = Circuit.parse("Na"), []
    target, link, pipe = tmp_path / "target", tmp_path / "link.tfc", tmp_path / "pipe.tfc"
    target.touch(0o600)
    link.symlink_to(target)
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: received.append(pipe.read_text()), daemon=True)
    reader.start()
    write_circuit(circuit, link)
    write_circuit(circuit, pipe)
    reader.join(10)
    assert [target.read_text()] == received == [render(circuit, "tfc")]
    assert link.is_symlink() and pipe.is_fifo() and target.stat().st_mode & 0o777 == 0o600

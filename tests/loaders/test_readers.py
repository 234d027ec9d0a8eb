"""Reading circuit files, tables and integer lists."""

import csv
import random
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest

from revdb.errors import FileFormatError
from revdb.loaders import source, text
from revdb.loaders.circuits import modules
from revdb.loaders.circuits.writers import FORMATS, render
from revdb.loaders.files import read_file, read_paths
from revdb.loaders.tables.function_list import read_function_list
from revdb.model.circuit import Circuit, Wire

FIXTURES = Path(__file__).parents[1] / "fixtures"
SHARED = Path(__file__).parents[3] / "shared"
SAMPLES = ["mixed.real", "modules.real", "adder.tfc", "sample.spec", "sample.pla", "sample.txt"]
VECTOR = (3, 6, 0, 5, 7, 1, 4, 2)
needs_corpus = pytest.mark.skipif(not (SHARED / "corpus").is_dir(), reason="the RevLib corpus is absent")


@pytest.fixture
def read(tmp_path):
    def read(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_file(tmp_path / name)

    return read


def fixture_text(name):
    return (FIXTURES / name).read_text(encoding="utf-8")


def meaning(loaded):
    return loaded.circuit, loaded.function, loaded.claimed_qc, loaded.partial


def real(gates, header=""):
    return f".variables a b c\n{header}.begin\n{gates}\n.end\n"


def test_real_holds_every_gate_kind_and_what_the_header_says():
    loaded = read_file(FIXTURES / "mixed.real")
    assert str(loaded.circuit) == "Na <Tab-c Ca-b> Fa'-cd Pd-ba PIa-cb Va-d V+a-d T4a'b'c-d"
    assert loaded.circuit.wires == (
        Wire("w", "w", "sum"),
        Wire("x", "x", "x"),
        Wire("y", "carry in", "g", None, True),
        Wire("z", "0", "g", 0, True),
    )
    assert (loaded.name, loaded.function, loaded.claimed_qc, loaded.partial) == ("mixed.real", None, 37, True)


def test_modules_nest_and_take_extra_controls():
    loaded = read_file(FIXTURES / "modules.real")
    assert str(loaded.circuit) == "Ne Fac Pc-ba Fe'-ac T4abe'-c Tae'-b Tde-a Nd"
    assert (loaded.claimed_qc, loaded.partial) == (None, False)


def test_a_definition_that_differs_from_the_standard_gate_is_obeyed(read):
    header = ".define p x y z\nt x y\nt x y z\n.enddefine\n.define v x y\n.cost 1\n.enddefine\n"
    assert str(read("a.real", real("p3 a b c\nv a b", header)).circuit) == "<Ca-b Tab-c> Va-b"


def test_tfc_marks_constants_and_garbage_by_omission():
    loaded = read_file(FIXTURES / "adder.tfc")
    assert str(loaded.circuit) == "<Tab-d Ca-b> Tb'c-d Cb-c Fab"
    assert [wire[2:] for wire in loaded.circuit.wires] == [
        *[("a", None, True), ("b", None, True), ("sum", None, False), ("carry", 0, False)]
    ]
    assert (loaded.claimed_qc, loaded.partial) == (15, True)


def test_reordered_outputs_mean_the_same_in_both_formats(read):
    tfc = read("a.tfc", ".v a,b,c\n.o b,c,a\nBEGIN\nt1 a\nEND").circuit
    assert tfc.output_lines == (1, 2, 0)
    assert tfc == read("a.real", real("t1 a", ".outputs c a b\n")).circuit
    assert read("b.tfc", ".v a,b,c\n.i b,c,a\n.o b,c,a\nBEGIN\nEND").circuit.output_lines is None


def test_letter_case_tells_lines_apart_only_where_it_must(read):
    assert str(read("a.real", ".variables a A b\n.begin\nT3 A B a\n.END").circuit) == "Tbc-a"


@pytest.mark.parametrize(
    ("comment", "claim"),
    [
        ("# Used Library: MCT (Gates: 3  Quantum costs: 12 )", 12),
        ("# (gates: , quantum costs: )", None),
        ("# transistor cost: 16", None),
        ("# cost = 1,204", None),
        ('# revdb: line a {"name": 3}', None),
        ("# revdb: line nowhere {}", None),
    ],
)
def test_a_comment_may_claim_a_cost_but_never_spoils_a_file(read, comment, claim):
    loaded = read("a.real", f"{comment}\n{real('t1 a')}")
    assert (loaded.claimed_qc, loaded.circuit) == (claim, Circuit.parse("Na", 3))


@pytest.mark.parametrize("name", SAMPLES[3:])
def test_a_tables_first_column_is_the_least_significant_bit(name):
    loaded = read_file(FIXTURES / name)
    assert (loaded.function.vector, loaded.circuit, loaded.partial) == (VECTOR, None, False)


def test_table_rows_agree_with_the_gate_they_describe(read):
    rows = ".i 3\n.o 3\n111 101\n000 000\n001 001\n010 010\n011 011\n100 110\n101 111\n110 100\n"
    assert read("a.pla", rows).function == Circuit.parse("Ca-b", 3).function
    assert read("a.spec", fixture_text("sample.spec").replace(".begin", ".garbage -1-\n.begin")).partial


@pytest.mark.parametrize(
    "content",
    [
        "[3,6,0,5,\n 7,1,4,2]",
        "36057142",
        "sbox[8] = {0x3, 0x6, 0x0, 0x5, 0x7, 0x1, 0x4, 0x2}; // in C",
        'value\n"3"\n6.0\n0\n5\n7\n1\n4\n2\n',
        "x;f(x)\n" + "".join(f"{x};{y}\n" for x, y in enumerate(VECTOR)),
        "0 1 2 3 4 5 6 7\n3 6 0 5 7 1 4 2",
    ],
)
@pytest.mark.parametrize("name", ["a.csv", "a.spec", "a.dat"])
def test_integer_lists_as_people_type_them(read, name, content):
    assert read(name, content).function.vector == VECTOR


@pytest.mark.parametrize("name", SAMPLES)
def test_files_as_people_save_them(read, name):
    clean, expected = "# Größe\n" + fixture_text(name), meaning(read_file(FIXTURES / name))
    wide = ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]
    variants = [clean.encode(encoding) for encoding in ["utf-8-sig", "latin-1", *wide]]
    variants += [clean.replace("\n", end) for end in ["\r\n", "\r", "\r\r\n", " \n\n\t"]]
    variants += [clean.rstrip(), clean + "\x1a", clean.replace(" ", "\t").replace("y\tin", "y in")]
    for variant in variants:
        assert meaning(read(f"my {name}", variant)) == expected
    assert meaning(read(f"{name}.txt", clean)) == expected
    upper = read(name.upper(), clean.upper())
    assert (str(upper.circuit), *meaning(upper)[1:]) == (str(expected[0]), *expected[1:])


def test_decode_keeps_accents_when_encodings_are_mixed():
    assert text.decode("é\r\n".encode() + "ö€\r".encode("cp1252"), "a") == "é\nö€\n"


TFC = ".v a,b,c\n{}BEGIN\n{}\nEND\n".format
SPEC = ".variables a b\n.begin\n{}\n.end\n".format
REFUSED = [
    ("real", real("t3 a a b"), 3, "'a' is repeated"),
    ("real", real("t2 a a"), 3, "'a' is repeated"),
    ("real", real("t2 a q"), 3, "'q' is undeclared"),
    ("real", real("t3 a b"), 3, "t3 says 3 operands, but the gate has 2"),
    ("real", real("t1"), 3, "t1 says 1 operands"),
    ("real", real("f1 a"), 3, "needs at least 2"),
    ("real", real("p a b"), 3, "takes 3 operands"),
    ("real", real("t2 a -b"), 3, "only a control"),
    ("real", real("h1 a"), 3, "not a classical"),
    ("real", real("q1:4 a"), 3, "not a classical"),
    ("real", real("nand a b"), 3, "unknown gate"),
    ("real", real("", ".numvars 4\n"), 1, ".numvars says 4, but .variables names 3"),
    ("real", real("", ".numvars many\n"), 2, "whole number"),
    ("real", real("", ".constants --\n"), 2, "has 2 entries"),
    ("real", real("", ".garbage -2-\n"), 2, "holds '2'"),
    ("real", real("", ".constant 0--\n"), 2, "unknown directive"),
    ("real", real("", ".variables a b\n"), 2, "already given on line 1"),
    ("real", real("", ".module m other.real\n"), 2, "other files"),
    ("real", real("", ".define m x\nm x\n.enddefine\n"), 3, "unknown gate"),
    ("real", real("", ".define m x\nt x\n.enddefine\n" * 2), 5, "defined twice"),
    ("real", real("m a", ".define m x y\nt x\n.enddefine\n"), 6, "needs at least 2"),
    ("real", real("t1 a") + "t1 b\n", 5, "after .end"),
    ("real", ".variables a a\n.begin\n.end", 1, "names 'a' twice"),
    ("real", ".begin\n.end", 1, "no .variables"),
    ("real", ".variables a b\n.begin\nt1 a\n", 3, "cut off"),
    ("real", ".variables a b\n.begin\nt2 a", 3, "cut off"),
    ("real", ".variables a b\n", 1, "cut off"),
    ("real", "<html>", 1, "expected a directive"),
    ("real", ".module m\n" * 99, 33, "nest more than the limit"),
    ("real", " \n", None, "empty"),
    ("real", b"\x7fELF\0\1\2\3\4\5\6\7", None, "binary"),
    ("real", ".begin".encode("utf-16")[:-1], None, "UTF-16-LE text is damaged"),
    ("tfc", TFC("", "t2 a,a'"), 3, "repeated"),
    ("tfc", TFC("", "t2 a,b,c"), 3, "says 2 operands"),
    ("tfc", TFC(".i a,q\n", ""), 2, "'q' is undeclared"),
    ("tfc", TFC(".o a,a\n", ""), 2, "twice"),
    ("tfc", TFC(".i a\n.c 0\n", ""), 3, "2 lines outside .i"),
    ("tfc", TFC(".i a\n.c 0,2\n", ""), 3, "0 or 1"),
    ("tfc", ".v a,b\nBEGIN\nt2 a,", 3, "cut off"),
    ("tfc", "BEGIN\nEND", 1, "no .v"),
    ("spec", SPEC("00 00\n01 01\n0- 00\n1- 11"), 5, "output 2 of input 01 is 1 on line 4, but 0 on line 5"),
    ("spec", SPEC("00\n01\n10"), 6, "3 of its 4 rows"),
    ("spec", SPEC("00\n01\n10\n11\n00"), 7, "more than the 4 rows"),
    ("spec", SPEC("00\n011"), 4, "has 3 bits"),
    ("spec", ".numvars 2\n.begin\n00\n01\n10\n11", 6, "cut off"),
    ("spec", ".numvars 11\n.begin\n.end", 1, "limit of 10 bits"),
    ("pla", ".i 3\n.o 11\n", 2, "11 outputs"),
    ("pla", ".i 2\n.o 1\n.type fr\n1- 1\n00 0\n-1 0", 6, "input 11 is 1 on line 4, but 0 on line 6"),
    ("pla", ".i 2\n.o 1\n.p 3\n01 1", 4, "ends before its last row"),
    ("pla", ".i 2\n.o 1\n01 11", 3, "has 4 bits"),
    ("pla", ".i 2\n.o 1\n0~ 1", 3, "expected a row"),
    ("pla", ".i 1\n.o 1\n.type q", 3, "not read"),
    ("pla", "0 1", 1, ".i and .o must come before"),
    ("txt", "0 1 2 3\n4 5 6", 1, "7 values"),
    ("txt", "0 1 2 3\n4 5 6 seven", 2, "'seven' is not a whole number"),
    ("txt", " ".join(map(str, range(2048))), None, "11-bit"),
    ("txt", "01234567\n76543210", None, "revdb batch"),
    ("txt", "Na\nTab-b", 2, "uses a line twice"),
    ("v", "module adder;", None, "not a format that revdb reads"),
    ("zip", "PK", None, "archive"),
]


@pytest.mark.parametrize(("suffix", "content", "line", "cause"), REFUSED, ids=[row[3] for row in REFUSED])
def test_refusals_name_file_line_and_cause(read, tmp_path, suffix, content, line, cause):
    with pytest.raises(FileFormatError) as raised:
        read(f"bad.{suffix}", content)
    assert cause in raised.value.cause
    assert (raised.value.file, raised.value.line) == (str(tmp_path / f"bad.{suffix}"), line)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(FileFormatError, match="no such file"):
        read_file(tmp_path / "absent.real")
    with pytest.raises(FileFormatError, match="is a folder"):
        read_file(tmp_path)


@pytest.mark.parametrize(("calls", "cause"), [(10, "5,000,000 gates"), (1, "32 deep")])
def test_module_expansion_is_refused_before_it_starts(read, calls, cause):
    levels = [f".define m{n + 1} x\n" + f"m{n} x\n" * calls + ".enddefine\n" for n in range(40)]
    with pytest.raises(FileFormatError, match=cause):
        read("a.real", real("m40 a", ".define m0 x\nt x\n.enddefine\n" + "".join(levels)))


@pytest.mark.parametrize(
    ("module", "limit"),
    [
        (text, "MAX_FILE_BYTES"),
        (source, "MAX_TEXT_LINES"),
        (source, "MAX_CIRCUIT_LINES"),
        (modules, "MAX_EXPANDED_OPERANDS"),
    ],
)
def test_limits_are_enforced(monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 4)
    with pytest.raises(FileFormatError, match="limit"):
        read_file(FIXTURES / "modules.real")


def test_a_gate_has_at_most_a_thousand_operands(read):
    names = [f"x{i}" for i in range(1001)]
    content = f".variables {' '.join(names)}\n.begin\nt {{}}\n.end".format
    assert len(read("a.real", content(" ".join(names[1:]))).circuit.gates[0].operands) == 1000
    with pytest.raises(FileFormatError, match="limit of 1,000 operands"):
        read("a.real", content(" ".join(names)))


def mutated(data, rng):
    extras = [b"", b"\n", b"#", b'"', b"-", b"'", b",", b" ", b"\xff", b"[", b"=", "²".encode(), b"9" * 30]
    for _ in range(rng.randint(1, 3)):
        start, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        insert = rng.choice([rng.choice(extras), data[other : other + rng.randrange(30)]])
        data = data[:start] + insert + data[start + rng.choice([0, 1, 2, 9]) :]
    return data


@pytest.mark.parametrize("name", [*SAMPLES, "list.csv"])
def test_damaged_files_are_read_or_refused_but_never_crash(tmp_path, name):
    rng, path, outcomes = random.Random(name), tmp_path / name, set()
    for _ in range(200):
        path.write_bytes(mutated((FIXTURES / name).read_bytes(), rng))
        with suppress(FileFormatError):
            assert all(row.number > 0 for row in read_function_list(path))
        (result,) = read_paths([path])
        outcomes.add(type(result))
        if circuit := getattr(result, "circuit", None):
            assert replace(circuit) == circuit  # which checks every gate
            assert all(render(circuit, format_) for format_ in FORMATS)
    assert FileFormatError in outcomes


@needs_corpus
def test_revlib_has_its_expected_costs_and_functions():
    circuits = {loaded.name: loaded.circuit for loaded in read_paths([SHARED / "corpus/revlib"])}
    rows = list(csv.DictReader((SHARED / "expected/revlib.csv").read_text().splitlines()))
    assert {row["file"] for row in rows} == circuits.keys()
    for row in rows:
        circuit = circuits[row["file"]]
        if not row["gc"]:
            assert "+V" in circuit.library
            continue
        found = (
            circuit.lines,
            circuit.gc,
            circuit.qc_plain,
            circuit.qc,
            getattr(circuit.function, "hex", ""),
        )
        assert [row["file"], *map(str, found)] == list(row.values())
    assert circuits["decod24-v0_40.real"].function is None
    assert circuits["peres_8.real"].function is not None


@needs_corpus
def test_one_function_in_four_formats():
    for name in ["revlib/3_17_13.real", "other/3_17tc.tfc", "other/3_17_6.pla", "other/function.spec"]:
        loaded = read_file(SHARED / "corpus" / name)
        assert (loaded.function or loaded.circuit.function).vector == (7, 1, 4, 3, 0, 2, 6, 5)

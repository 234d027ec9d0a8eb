"""Functions, notation, costs and symmetries in plain Python."""

import random
from itertools import pairwise, permutations

import pytest
from support import expected, named, random_nct, random_wide, unpack_gates

from revdb import Circuit, Function, Gate, RevdbError
from revdb.model.catalogue import catalogue, published_rows
from revdb.model.construction import transformation_circuit
from revdb.model.function import class_members, line_permutation
from revdb.model.gate import NCT_GATES, nct_gates
from revdb.model.packing import MCT
from revdb.model.simulate import classical_vector
from revdb.model.symmetry import carried, computes, with_outputs_on
from revdb.model.tidy import tidied
from revdb.rewriting.cancel import cancelled
from revdb.rewriting.equivalence import compare
from revdb.rewriting.merge import merged


def test_the_class_of_the_papers_example_1():
    members = (
        "10325746 10326475 10375426 10625473 23015746 23016475 23076145 25016743 43670125 45370126 45610723 45620173"
    )
    assert sorted(member.hex for member in class_members(Function.parse("45620173"))) == members.split()
    assert Function.parse("45620173").canonical() == Function([1, 0, 3, 2, 5, 7, 4, 6])


@pytest.mark.parametrize(
    "text", ["[7,1,4,3,0,2,6,5]", "7 1 4 3 0 2 6 5", " (7, 1, 4, 3, 0, 2, 6, 5,) ", "71430265", "0x71430265"]
)
def test_spellings_of_a_function(text):
    assert Function.parse(text).vector == (7, 1, 4, 3, 0, 2, 6, 5)


def test_keys_sort_as_vectors_do_and_keep_their_leading_zero():
    functions = [*Function.sample(50), Function(range(16))]
    assert sorted(functions, key=lambda function: function.key) == sorted(functions)
    for function in [*functions, Function(range(8)), Function(range(4)), Function(range(2))]:
        assert Function.from_key(function.key) == function


def test_a_seed_gives_the_same_sample_for_ever():
    assert Function.sample(1, seed=0)[0].hex == "f3c7528b49ed160a"


def test_there_are_32_gates_on_four_lines_and_12_on_three():
    assert (len(set(NCT_GATES)), len(nct_gates(3))) == (32, 12)


@pytest.mark.parametrize(
    ("text", "qc", "qc_plain"),
    [
        ("", 0, 0),
        ("Na Ca-b Tbc-d T4abc-d", 20, 20),
        ("<Tab-c Ca-b>", 4, 6),
        ("<Cb-a Tab-c>", 4, 6),
        ("<Ca-b Tab-c> Cb-a", 5, 7),
        ("<Tab-c Ca-b> <Cb-a Tab-d>", 8, 12),
        ("Tab-c Ca-c", 6, 6),
        ("Tab-c Nd Ca-b", 7, 7),
        ("Ta'b-c Ca-b", 6, 6),
    ],
)
def test_costs_and_peres_pairs(text, qc, qc_plain):
    circuit = Circuit.parse(text)
    assert (circuit.qc, circuit.qc_plain, str(circuit)) == (qc, qc_plain, text)


def test_the_other_measures():
    measures = Circuit.parse("Na Cb-d Tac-d Nb <Tab-c Ca-b> T4abc-d").measures
    assert (measures.depth, measures.toffoli_depth, measures.lnn_cost, measures.transistor_cost) == (5, 3, 2, 72)
    assert measures[7:12] == (1, 2, 2, 2, 1)


@pytest.mark.parametrize("word", ["Taa-b", "Ca-a", "Cab-c", "Na-b", "T4ab-c", "Xa", "Ta-", "ca-b"])
def test_a_bad_gate_is_named(word):
    with pytest.raises(RevdbError, match=word):
        Circuit.parse(f"Na {word}")


def test_notation_and_packing_round_trip():
    draw = random.Random(1)
    for lines in (4, 7, 60):
        circuit = random_wide(draw, lines, 200)
        assert Circuit.parse(str(circuit), lines) == circuit
    for gates in range(25):
        circuit = random_nct(draw, 4, gates)
        assert unpack_gates(*MCT.pack(circuit.gates), gates) == circuit.gates
    assert MCT.pack(random_nct(draw, 4, 25).gates) is None


def test_the_catalogue_and_the_witnesses():
    assert [(e.name, e.function) for e in list(catalogue().values())[:51]] == [
        (row["function"], named(row["function"])) for row in expected("functions") + expected("sboxes")
    ]
    swapped = 670_503 - 50_442  # one row prints its count as its time
    assert (len(published_rows()), sum(row.cpu_seconds for row in published_rows()) - swapped) == (123, 2_990_263)
    for row in (row for row in expected("populations") if row["witness"]):
        circuit = Circuit.parse(row["witness"])
        assert (circuit.function, circuit.gc, circuit.qc) == (
            named(row["function"]),
            int(row["gc"]),
            int(row["qc_min"]),
        )


def test_the_fallback_circuit_is_right_and_tidy():
    for function in Function.sample(40, lines=3) + Function.sample(40):
        gates = tidied(transformation_circuit(function), len)
        assert classical_vector(gates, function.lines) == function.vector
        assert all(first != second for first, second in pairwise(gates))
    assert str(Circuit(4, tidied(Circuit.parse("<Tab-c Ca-b> Nd Ca-b").gates, len))) == "Tab-c Nd"


def test_a_circuit_carries_to_every_member_of_its_class_with_any_order_of_outputs():
    draw = random.Random(2)
    for outputs in list(permutations(range(4)))[::3]:
        circuit = with_outputs_on(random_nct(draw, 4, 9).gates, outputs)
        function = circuit.function.then(Function(line_permutation(outputs)).inverse())
        assert computes(circuit, function)
        for member in class_members(function):
            moved = carried(circuit, function, member)
            assert computes(moved, member)
            assert moved.qc == circuit.qc


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("T5abcd-e Ca-f Nf T5abcd-e", "Ca-f Nf"),
        ("T5abcd-e Na Na T5abcd-e", ""),
        ("T5abcd-e Na T5abcd-e", None),
        ("Ca-b Cb-c Ca-b", None),
        ("Fa-bc Nd Fa-bc", "Nd"),
        ("Fa-bc Nb Fa-bc", None),
        ("Pa-bc Pa-bc", None),
        ("Na Vb-c Na", None),
    ],
)
def test_cancelling(before, after):
    assert str(Circuit(6, cancelled(Circuit.parse(before).gates))) == (before if after is None else after)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("T4abc-d T4abc-e T4abc-f", "Cd-e Cd-f T4abc-d Cd-f Cd-e"),
        ("T4abc-f T4abd-f", "Cd-c T4abc-f Cd-c"),
        ("T4abc-f T5abcd-f", "Nd T5abcd-f Nd"),
        ("T4abc-d Na T4abc-e", "T4abc-d Na T4abc-e"),
    ],
)
def test_merging(before, after):
    assert str(Circuit(6, merged(Circuit.parse(before).gates, 5))) == after


def test_cancelling_and_merging_keep_the_function():
    draw, changed = random.Random(3), 0
    for _ in range(400):
        pool = random_wide(draw, 6, 30).gates
        pool = [gate for gate in pool if len(gate.controls) > 2 or draw.random() < 0.1] or pool
        gates = [draw.choice(pool) for _ in range(25)]
        for rewritten in (cancelled(gates), merged(gates, 8)):
            assert classical_vector(rewritten, 6) == classical_vector(gates, 6)
            changed += rewritten != gates
    assert changed > 400


@pytest.mark.parametrize(
    ("lines", "how"), [(20, "exhaustively, on all 1,048,576 inputs"), (21, "on 65,536 random inputs")]
)
def test_comparing_finds_a_difference_on_few_inputs(lines, how):
    rare = Circuit.parse("T20abcdefghijklmnopqrs-t").gates
    assert compare(rare * 2, (), lines) == how
    assert compare(rare, (), lines) is None
    assert compare(Circuit.parse("Na Va-b").gates, Circuit.parse("Va-b Na").gates, lines) is None


@pytest.mark.parametrize(
    ("gate", "cause"),
    [
        (Gate("cnot", (0,), (1,)), "the kinds are toffoli"),
        (Gate("toffoli", (0,), (1, 2)), "number of lines"),
        (Gate("peres", (), (1, 2)), "number of lines"),
        (Gate("toffoli", (1,), (1,)), "distinct"),
        (Gate("toffoli", (-1,), (1,)), "from 0"),
        (Gate("toffoli", (2, 0), (1,)), "rising order"),
        (Gate("fredkin", (), (2, 1)), "rising order"),
        (Gate("toffoli", (0,), (1,), (2,)), "among its controls"),
    ],
)
def test_a_malformed_gate_makes_no_circuit(gate, cause):
    with pytest.raises(RevdbError, match=cause):
        Circuit(4, (gate,))

"""What tables and circuits mean."""

import random
from itertools import permutations

import pytest

from revdb.errors import RevdbError
from revdb.model.circuit import Circuit, Wire
from revdb.model.completion import Crowd, completion
from revdb.model.embedding import specification_of
from revdb.model.expression import table_of
from revdb.model.function import Function
from revdb.model.notation import parse_gates
from revdb.model.specification import Reading, Specification
from revdb.model.table import Table

ADDER = table_of("sum = a ^ b ^ cin, carry = a & b | cin & (a ^ b)")


def read(given, **options):
    notices = []
    return specification_of(given, Reading(**options), notices.append), " ".join(notices)


def test_completion_agrees_with_trying_every_permutation():
    draw, refused = random.Random(2), 0
    for _ in range(300):
        cares = [draw.choice([0, 1, 2, 3, 3]) for _ in range(4)]
        values = [draw.randrange(4) & care for care in cares]
        rows = list(zip(values, cares, strict=True))
        fitting = [p for p in permutations(range(4)) if all(y & c == v for y, (v, c) in zip(p, rows, strict=True))]
        if isinstance(found := completion(values, cares, 2), Crowd):
            refused += 1
            assert not fitting
            assert len(found.rows) > len(found.outputs)
            assert {y for y in range(4) for x in found.rows if y & cares[x] == values[x]} == set(found.outputs)
        else:
            assert tuple(found) in fitting
    assert 30 < refused < 270


@pytest.mark.parametrize("free", [False, True])
def test_a_permutation_stays_plain_in_every_form(free):
    circuit = Circuit.parse("Tab-c Na", 3)
    table = Table(3, 3, circuit.function.vector, (7,) * 8, ("x", "y", "z"), ("u", "v", "w"))
    for given in (circuit, circuit.function, table):
        assert read(given, free_outputs=free, dont_cares=True) == (Specification.of(circuit.function, free), "")


def test_an_irreversible_table_takes_the_fewest_lines():
    meant, said = read(ADDER)
    assert (meant.free, meant.cares) == (4, (3,) * 8 + (0,) * 8)
    assert "4 lines, the fewest possible: 3 inputs and 2 outputs, and 2 garbage outputs to tell apart 3 rows" in said
    circuit = meant.circuit(parse_gates("Tab-d Ca-b Tbc-d Cb-c"), (2, 3, 0, 1))
    assert meant.met_by(circuit)
    assert circuit.line_labels() == (["a", "b", "c: cin", "d = 0"], ["garbage", "garbage", "sum", "carry"])
    assert read(ADDER, lines=6)[0].lines == 6
    assert read(table_of("a ^ b, a & b"))[0].lines == 3


def test_open_bits_can_save_a_line():
    assert read(Table(2, 1, (0, 0, 0, 1), (1, 1, 1, 1)))[0].lines == 3
    assert read(Table(2, 1, (0, 0, 0, 1), (1, 1, 0, 1)))[0].lines == 2


def test_open_bits_of_a_square_table_leave_the_outputs_in_place():
    meant, said = read(Table(2, 2, (1, 0, 0, 0), (3, 0, 1, 0)))
    assert (meant.lines, meant.free, meant.values, said) == (2, 0, (1, 0, 0, 0), "")


@pytest.mark.parametrize(
    ("given", "options", "cause"),
    [
        (ADDER, {"lines": 3}, "the 3 rows 1, 2, 4 all give 1, which leaves room for 2; --lines 4 embeds it"),
        (ADDER, {"lines": 2}, "3 inputs and 2 outputs does not fit --lines 2"),
        (Table(2, 2, (1, 3, 1, 0), (3, 3, 1, 0)), {}, "no permutation agrees.*rows 0, 1, 2 can give only 1, 3"),
        (Table(2, 2, (1, 1, 0, 0), (3, 3, 0, 0)), {"msb_first": True}, "rows 0, 2 all give 2"),
        (table_of("&".join("abcdefghij")), {}, "does not fit 10 lines.* and 1011 more"),
        (ADDER, {"ancillas": 7}, "makes 11 lines"),
        (ADDER, {"ancillas": -1}, "--ancillas must be"),
        (ADDER, {"oracle": True, "lines": 6}, "has 5 lines, not 6"),
        (Circuit.parse("Na", 11), {}, "has 11 lines"),
        (Circuit.parse("Va-b"), {}, "do not make a permutation"),
        (Circuit.parse("Va-b"), {"dont_cares": True}, "row 1 in a superposition"),
    ],
)
def test_refusals_name_the_cause(given, options, cause):
    with pytest.raises(RevdbError, match=cause):
        read(given, **options)


def test_a_circuits_constants_and_garbage_count_only_when_asked():
    wires = (Wire("x", "x", "g", None, True), Wire("y", "y", "g", None, True), Wire("z", "1", "nand", 1))
    circuit = Circuit(3, parse_gates("Tab-c Ca-b"), wires)
    meant, said = read(circuit)
    assert meant == Specification.of(circuit.function)
    assert "--dont-cares could do better" in said
    assert read(circuit, dont_cares=True) == (Specification((0, 0, 0, 0, 4, 4, 4, 0), (0,) * 4 + (4,) * 4, wires), "")
    oracle = read(circuit, dont_cares=True, oracle=True)[0]
    assert oracle.function == Circuit.parse("Tab-c Nc", 3).function
    assert [wire.output for wire in oracle.wires] == ["x", "y", "t^nand"]


def test_both_outputs_are_kept_where_the_header_disagrees():
    wires = (Wire("a", "a", "g"), Wire("b", "b", "g", None, True), Wire("c", "c", "f", None, True))
    meant, said = read(Circuit(3, parse_gates("Tab-c"), wires), dont_cares=True)
    assert set(meant.cares) == {0b101}
    assert "both are kept" in said


def test_ancillas_start_and_end_at_zero_and_stay_last():
    meant = read(Function([1, 0]), ancillas=2, free_outputs=True)[0]
    assert (meant.values, meant.cares, meant.free) == ((1, 0) + (0,) * 6, (7, 7) + (0,) * 6, 1)
    assert meant.met_by(meant.circuit(parse_gates("Na Cb-c")))
    assert not meant.met_by(meant.circuit(parse_gates("Na Ca-c")))
    assert [wire.output for wire in read(ADDER, ancillas=1)[0].wires] == ["sum", "carry", "g", "g", "0"]


def test_an_oracle_holds_for_every_y():
    meant = read(table_of("a & b | ~c"), oracle=True)[0]
    assert meant.function == Circuit.parse("T4abc-d Cc-d Nd").function

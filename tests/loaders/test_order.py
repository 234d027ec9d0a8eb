"""The order of inputs and outputs, as other tools see it: without revdb's comments."""

import random
from pathlib import Path

import pytest
from support import FIXTURES, rows

import revdb
from revdb import Circuit, RevdbError, Wire
from revdb.loaders.circuits.writers import render
from revdb.loaders.formats import parse


def read(text, format_):
    return parse(text, f"a.{format_}", "a").circuit


def bare(circuit, format_):
    lines = render(circuit, format_).splitlines()
    return read("\n".join(line for line in lines if not line.startswith("#")), format_)


def orders(circuit):
    return circuit.ordered_inputs, circuit.ordered_outputs, circuit.output_lines


@pytest.mark.parametrize(
    ("header", "lines"),
    [
        (".inputs i1 i2 i3\n.outputs o3 o1 o2", (1, 2, 0)),
        (".outputs y[2] y[0] y[1]", (1, 2, 0)),
        (".inputs p q r\n.outputs r p q", (1, 2, 0)),
        (".inputs i2 i1 i3\n.outputs o1 o2 o3", (1, 0, 2)),
        (".inputs x2 x1 x0\n.outputs f2 f1 f0", None),
        (".outputs s1 c0 s2", None),
    ],
)
def test_labels_that_reorder_the_outputs(header, lines):
    circuit = read(f".variables a b c\n{header}\n.begin\n.end", "real")
    assert circuit.output_lines == bare(circuit, "tfc").output_lines == bare(circuit, "qc").output_lines == lines


def test_random_lists_keep_their_order_and_labels_without_the_notes():
    rng = random.Random(0)
    for _ in range(300):
        inputs, outputs = (rng.sample("abcd", rng.choice([2, 3, 4, 4])) for _ in range(2))
        labels = rng.choice([[], ["sum", "carry", "p", "q"][: len(outputs)]])
        header = [f".i {','.join(inputs)}", f".o {','.join(outputs)}", *[f".ol {','.join(labels)}"] * bool(labels)]
        circuit = read("\n".join([".v a,b,c,d", *header, "BEGIN", "END"]), "tfc")
        assert set(header) <= set(render(circuit, "tfc").splitlines())
        assert bare(circuit, "tfc") == read(render(circuit, "real"), "real") == circuit
        assert orders(bare(circuit, "qc")) == orders(circuit)
        real = bare(circuit, "real")
        if labels:
            assert [real.wires["abcd".index(name)].output for name in outputs] == labels
        else:
            assert orders(real) == orders(circuit)


def test_optimize_and_export_keep_sum_and_carry_in_place(cli, db):
    cli("optimize", FIXTURES / "inputs" / "order_with_garbage.tfc", "-o", "better.tfc")
    cli("export", rows(db, "select id from circuits where origin = 'optimize'")[0][0], "-o", "stored.tfc")
    for name in ("better.tfc", "stored.tfc"):
        assert ".i c,a,b\n.o d,c\n.ol carry,sum\n" in Path(name).read_text()
    assert revdb.read_circuit("stored.tfc").ordered_outputs == (3, 2)


def test_an_order_must_list_the_right_lines():
    wires = (Wire("a", "a", "a"), Wire("b", "b", "b", None, True))
    assert Circuit(2, (), wires, (0, 1), (0,)) == Circuit(2, (), wires)
    with pytest.raises(RevdbError, match="each line that is not garbage"):
        Circuit(2, (), wires, (), (1,))

"""Espresso's cubes and types, and open bits in .spec, against their definitions row by row."""

import random
from itertools import product

import pytest

from revdb.errors import FileFormatError
from revdb.loaders.formats import parse
from revdb.model.table import Table


def read(text, name="a.pla"):
    return parse(text, name, name)


def bit(type_, marks):
    """One output for one input, from the marks of the rows that cover it: 0, 1, None if open, or "both"."""
    one, zero = "1" in marks and type_ != "r" and type_ != "dr", "0" in marks and "r" in type_
    if type_ == "esop":
        return marks.count("1") % 2
    if one and zero:
        return "both"
    if "-" in marks and "d" in type_:
        return None
    return 1 if one else 0 if zero else {"f": 0, "fd": 0, "r": 1, "dr": 1}.get(type_)


@pytest.mark.parametrize("type_", ["", "f", "fd", "fr", "fdr", "r", "dr", "esop"])
def test_random_cubes_mean_what_espresso_defines(type_):
    rng, tables = random.Random(type_), 0
    for _ in range(150):
        n, m = rng.randint(1, 4), rng.randint(1, 3)
        rows = [(rng.choices("01-", k=n), rng.choices("01-~", k=m)) for _ in range(rng.randint(1, 5))]
        text = f".i {n}\n.o {m}\n" + f".type {type_}\n" * bool(type_)
        text += "".join(f"{''.join(cube)} {''.join(marks)}\n" for cube, marks in rows) + ".e\n"
        right = []
        for x in product("01", repeat=n):  # the last place is the first column
            covering = [marks for cube, marks in rows if all(c in ("-", b) for c, b in zip(cube, x[::-1], strict=True))]
            right.append([bit(type_ or "fd", [marks[j] for marks in covering]) for j in range(m)])
        if any("both" in row for row in right):
            with pytest.raises(FileFormatError, match="contradicts itself"):
                read(text)
            continue
        values = tuple(sum((value or 0) << j for j, value in enumerate(row)) for row in right)
        cares = tuple(sum((value is not None) << j for j, value in enumerate(row)) for row in right)
        loaded, tables = read(text), tables + 1
        assert loaded.function.vector == values if loaded.function else loaded.table == Table(n, m, values, cares)
    assert tables > 50


def test_names_and_notices():
    loaded = read(".i 2\n.o 2\n.ilb x y\n.ob sum carry\n10 10\n01 10\n11 01\n.e")
    assert loaded.table == Table(2, 2, (0, 1, 1, 2), (3,) * 4, ("x", "y"), ("sum", "carry"))
    assert "repeated: 1; missing: 3" in loaded.notices[0]
    assert "lines 3 and 4" in read(".i 1\n.o 1\n0 1\n0 0\n.e").notices[0]
    assert "cut off" in read(".i 2\n.o 1\n00 1\n01 0").notices[0]
    assert ".ob was ignored" in read(".i 2\n.o 1\n.ob p q\n11 1\n.e").notices[0]


def test_open_bits_in_a_spec_file():
    loaded = read(".variables a b\n.outputs g f\n.begin\n-0\n-1\n--\n10\n.end", "a.spec")
    assert loaded.table == Table(2, 2, (0, 0, 2, 1), (2, 0, 2, 3), ("a", "b"), ("g", "f"))


def test_ten_bits_in_both_formats():
    vector = random.Random(0).sample(range(1024), 1024)
    rows = "".join(f"{f'{x:010b}'[::-1]} {f'{y:010b}'[::-1]}\n" for x, y in enumerate(vector))
    for loaded in read(f".i 10\n.o 10\n{rows}.e"), read(f".numvars 10\n.begin\n{rows}.end", "a.spec"):
        assert list(loaded.function.vector) == vector

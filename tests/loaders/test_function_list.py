"""Reading the lists that `revdb batch` takes."""

import csv
import io
import random
from pathlib import Path

import pytest

from revdb.errors import FileFormatError
from revdb.loaders.tables.function_list import read_function_list
from revdb.model.function import Function

HEX, VECTOR = "0123456789abcdef", "3,6,0,5,7,1,4,2"
SPACED = VECTOR.replace(",", " ")


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "list.csv").write_bytes(text.encode(encoding))
        return read_function_list(tmp_path / "list.csv")

    return read


def test_one_function_a_line_keeps_line_numbers(read):
    specs = ["hwb4", HEX, VECTOR, f"[{VECTOR}]", SPACED, "4_49+hwb4", "nonsense", "0,1,2,x,4,5,6,7"]
    rows = read("# candidates\n\n" + "  # a remark, here\n".join(specs))
    assert rows == [(number, None, spec) for number, spec in enumerate(specs, 3)]


def test_the_sample_table():
    rows = read_function_list(Path(__file__).parents[1] / "fixtures/list.csv")
    assert rows == [(2, "zero", HEX), (3, "café", f"[{VECTOR}]"), (4, "known", "hwb4")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"function,hex,least_qc\nA,{HEX},12\nB,,", [("A", HEX), ("B", "")]),
        (f"Vector,Cost,Name\n{VECTOR},12,7", [("7", VECTOR)]),
        (f"id,vector,cost\n1,{VECTOR},12", [("1", VECTOR)]),
        (f"name,{','.join(f'x{i}' for i in range(8))},cost\n1,{VECTOR},4", [("1", VECTOR)]),
        (f"hex,least_qc\n{HEX},20", [(None, HEX)]),
        (f"candidate,hex\nA,{HEX}", [("A", HEX)]),
        (f"hex\n{HEX}\nhex\nhwb4", [(None, HEX), (None, "hwb4")]),
        (f"sep=:\nA:{HEX}", [("A", HEX)]),
        (f"A;{VECTOR}\nB, C;{HEX}", [("A", VECTOR), ("B, C", HEX)]),
        (f"a;b,{HEX}\nf,{VECTOR}\ndeadbeef,{HEX}", [("a;b", HEX), ("f", VECTOR), ("deadbeef", HEX)]),
        (f"hwb4,mine\n{HEX},A", [("mine", "hwb4"), ("A", HEX)]),
        (f"A,[{VECTOR}],12\n1,S-box #2,{HEX}", [("A", f"[{VECTOR}]"), ("S-box #2", HEX)]),
        (
            f"A {HEX}\nB = [{VECTOR}]\nC: {SPACED}\n{HEX} D",
            [("A", HEX), ("B", f"[{VECTOR}]"), ("C", SPACED), ("D", HEX)],
        ),
        (f'A,="{HEX}"\nB,\'{HEX}\n,,\n', [("A", HEX), ("B", HEX)]),
        (f'"two\nlines",{HEX}\n"stray,{HEX}\n"B",{HEX}', [("two\nlines", HEX), ('"stray', HEX), ("B", HEX)]),
    ],
)
def test_tables_as_people_write_them(read, text, expected):
    assert [row[1:] for row in read(text)] == expected


@pytest.mark.parametrize("first", ["first,zzz", "sbox,hwb4", "name,0123", "sbox,0123456789abcdee", "My list"])
def test_a_doubtful_first_row_is_not_taken_for_a_header(read, first):
    assert [(row.number, row.spec) for row in read(f"{first}\nB,{HEX}")] == [
        (1, first.split(",")[-1]),
        (2, HEX),
    ]


@pytest.mark.parametrize("text", ["", "# nothing\n", "name,hex\n", "sep=;\n"])
def test_a_list_without_rows_is_refused(read, text):
    with pytest.raises(FileFormatError, match="lists no functions"):
        read(text)


def test_random_tables_from_the_csv_module(read):
    rng = random.Random(8)
    for _ in range(300):
        functions = [Function(rng.sample(range(size), size)) for size in rng.choices([8, 16], k=3)]
        names = rng.sample(["PRESENT", "é ü", 'say "hi"', "a,b", "x;y", "=1+1", "s|t", "S-box #1"], 3)
        spell = rng.choice([str, lambda f: f.hex, lambda f: str(f)[1:-1], lambda f: str(f).replace(",", " ")])
        order, extra = rng.choice([1, -1]), rng.randrange(2)
        table = [["Name", "Function"][::order] + ["note"] * extra] * rng.randrange(2)
        table += [[n, spell(f)][::order] + ["new"] * extra for n, f in zip(names, functions, strict=True)]
        out = io.StringIO()
        quoting = rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
        csv.writer(out, delimiter=rng.choice(",;\t|"), quoting=quoting).writerows(table)
        rows = read(out.getvalue(), rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
        assert [row[1:] for row in rows] == list(zip(names, map(spell, functions), strict=True)), out.getvalue()

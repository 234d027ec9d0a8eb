"""Reading the lists that `revdb batch` takes."""

import csv
import io
import random
from pathlib import Path

import pytest

from revdb.errors import FileFormatError
from revdb.loaders.arguments import read_argument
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
        (f"be,{VECTOR},x\nc,{VECTOR},-\nmine,{VECTOR},ab", [("be", VECTOR), ("c", VECTOR), ("mine", VECTOR)]),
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


@pytest.mark.parametrize("first", ["first,zzz", "sbox,hwb4", "name,0123", "sbox,0123456789abcdee"])
def test_a_doubtful_first_row_is_not_taken_for_a_header(read, first):
    assert [(row.number, row.spec) for row in read(f"{first}\nB,{HEX}")] == [
        (1, first.split(",")[-1]),
        (2, HEX),
    ]


@pytest.mark.parametrize(
    "head",
    [
        "name,0,1,2,3,4,5,6,7",
        ",0,1,2,3,4,5,6,7",
        "x,1,2,3,4,5,6,7,8",
        "S-box,0x0,0x1,0x2,0x3,0x4,0x5,0x6,0x7,cost",
        "Candidates, round 2,,,,,,,\n,,,,,,,,\nName,f(0),f(1),f(2),f(3),f(4),f(5),f(6),f(7)",
        "Candidates, round 2,\nExported 2024-01-31\nname,vector",
        "My list",
        "\u540d\u524d,\u95a2\u6570",
    ],
)
def test_titles_and_headers_become_no_function(tmp_path, head):
    (tmp_path / "a.csv").write_text(f"{head}\nmine,{VECTOR}\nidentity,0,1,2,3,4,5,6,7\n", "utf-8")
    notices = []
    rows = read_function_list(tmp_path / "a.csv", notices.append)
    assert [row[1:] for row in rows] == [("mine", VECTOR), ("identity", "0,1,2,3,4,5,6,7")]
    assert f"{tmp_path / 'a.csv'}:1: " in notices[0]


@pytest.mark.parametrize("first", ["identity,0,1,2,3,4,5,6,7", "0,1,2,3,4,5,6,7", "my box", "my file.real", "a & b"])
def test_a_first_row_that_may_be_a_function_is_kept(tmp_path, first):
    (tmp_path / "a.csv").write_text(f"{first}\nmine,{VECTOR}\n")
    assert [row.number for row in read_function_list(tmp_path / "a.csv", is_name="my box".__eq__)] == [1, 2]


def test_a_header_with_a_slip_does_not_cut_the_rows_short(read):
    assert read(f"name,0,1,2,3,4,5,7,7\nmine,{VECTOR}")[-1] == (2, "mine", VECTOR)


@pytest.mark.parametrize(
    "spec",
    [
        *("(0 1)(2 3)", "(0,1)(6,7)", "Tab-c Ca-b", "1234576", "C56B 90AD 3EF8 4712", "[0,1,3,2]", "1,2,3,4,5,6,8,7"),
        *("0c,05,06,0b,09,00,0a,0d,03,0e,0f,08,04,07,01,02", "[0,-,1,x]", f"SBox({VECTOR})"),
        *(str(Function.sample(1, lines=lines)[0])[1:-1] for lines in (5, 10)),
    ],
    ids=lambda spec: spec[:20],
)
def test_cells_take_every_form(read, spec):
    for text in (f"A,{spec}", f'"{spec}",A', f"A;{spec};2024", f"name\tfunction\nA\t{spec}", f"A = {spec}"):
        assert [row[1:] for row in read(f"{text}\n")] == [("A", spec)], text
    assert [row[1:] for row in read(f"{spec}\n{HEX}")] == [(None, spec), (None, HEX)]


def test_declarations_one_a_line(read):
    text = f"static const int A[8] = {{{VECTOR}}};\nconst B: [u8; 8] = [{VECTOR}];"
    assert [(row.name, read_argument(row.spec).given.hex) for row in read(text)] == [
        ("A", "36057142"),
        ("B", "36057142"),
    ]


def test_the_systems_own_code_page_is_used(read, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "cp1251")
    assert read(f"\u0448\u0438\u0444\u0440;{HEX}", "cp1251") == [(1, "\u0448\u0438\u0444\u0440", HEX)]


def test_a_markdown_table_and_a_row_of_totals(read):
    assert read(f"```\n| name | hex | cost |\n|---|:--|--:|\n| A | {HEX} | 3 |\n| Total | | 3 |\n```") == [
        (4, "A", HEX)
    ]


def test_a_guess_at_a_code_page_is_stated(tmp_path):
    for encoding, count in [("cp1251", 1), ("utf-8", 0), ("utf-16", 0)]:
        (tmp_path / "a.csv").write_text(f"\u0448\u0438\u0444\u0440;{HEX}", encoding)
        notices = []
        assert [row.spec for row in read_function_list(tmp_path / "a.csv", notices.append)] == [HEX]
        assert ["code page cp1252" in notice for notice in notices] == [True] * count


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

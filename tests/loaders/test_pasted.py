"""Functions and tables as people paste them."""

import random
import re

import numpy as np
import pytest

from revdb.errors import RevdbError
from revdb.loaders.arguments import read_argument
from revdb.loaders.formats import parse
from revdb.loaders.tables.pasted import read_values
from revdb.model.function import Function
from revdb.model.table import Table

PRESENT, THREE = "c56b90ad3ef84712", "71430265"


def joined(values, form="{}", separator=", "):
    return separator.join(map(form.format, values))


def chunks(items, size):
    return [items[start : start + size] for start in range(0, len(items), size)]


def spellings(vector):
    """Each way to write a vector that needs no guess, by name."""
    size, bits = len(vector), len(vector).bit_length() - 1
    inputs, padded, binary = range(size), f"{{:0{-(-bits // 4)}X}}", f"{{:0{bits}b}}"
    c, digits = joined(vector, "0x{:x}"), joined(vector, padded, "")
    wrapped = ",\n".join("    " + joined(row, "0x{:02X}") for row in chunks(vector, 8))
    pairs, beside = list(enumerate(vector)), "{0[0]}{1}{0[1]}".format
    yield from {
        "list": str(list(vector)),
        "spaces": joined(vector, separator=" "),
        "column": joined(vector, separator="\n"),
        "python": f"SBOX_4 = ({c},)  # from table 2",
        "numpy": f"S = np.array([{joined(vector)}], dtype=np.uint16).reshape(2, -1)",
        "numpy entries": f"[{joined(vector, 'np.int64({})')}]",
        "c": f"#include <stdint.h>\n/* round 1, 2\n and 3 */\nstatic const uint16_t sbox[{size}] = {{\n{wrapped}\n}};",
        "c with code": f"const int S[] = {{{c}}};\nint f(int x) {{ return S[x & 15] << 4 | S[(x >> 4) & 15] + 0; }}",
        "c++": f"constexpr std::array<unsigned, {size}> s{{{{{joined(vector, '{}u')}}}}};",
        "java": f"private static final byte[] S = new byte[]{{{joined(vector, '(byte) 0x{:x}')}}};",
        "go": f"var sbox = [{size}]uint16{{{c}}}",
        "rust": f"pub const SBOX: [u16; {size}] = [{joined(vector, '0x{:x}_u16')}];",
        "rust vec": f"let s = vec![{joined(vector, '0b{:b}')}];",
        "sage": f"sage: S = SBox([{joined(vector)}], big_endian=False)",
        "sage call": f"SBox({joined(vector)})",
        "json": f'{{"name": "mine", "lut": [{joined(vector)}]}}',
        "strings": str([hex(value) for value in vector]),
        "dict": f"S = {dict(pairs)}",
        "verilog": "case (x)\n" + "".join(f"  {bits}'h{x:X}: y = {bits}'h{y:X};\n" for x, y in pairs) + "endcase",
        "assignments": "\n".join(f"S[{x}] = 0x{y:x};" for x, y in pairs),
        "arrows": ", ".join(beside(pair, " \u2192 ") for pair in reversed(pairs)),
        "padded hex": joined(vector, "{:03x}", " "),
        "binary": joined(vector, binary, " "),
        "two rows": f"x    {joined(inputs, padded, ' ')}\nS(x) {joined(vector, padded, ' ')}",
        "two rows of words": f"Input\t{joined(inputs, separator=chr(9))}\nOutput\t{joined(vector, separator=chr(9))}",
        "markdown": f"| x | {joined(inputs, padded, ' | ')} |\n|{':-:|' * (size + 1)}\n"
        f"| **S[x]** | {joined(vector, f'`{padded}`', ' | ')} |\n\nTable 1: The 4-bit S-box",
        "latex": "\\begin{table}[h!]\\centering\n\\caption{The S-box of round 2}\n\\begin{tabular}{|c||*{16}{c|}}\n"
        f"\\hline % 0 1 2\n$x$ & {joined(inputs, '{:x}', ' & ')} \\\\ \\midrule\n$S_{{1}}(x)$\n & "
        + " & ".join(f"\\texttt{{{value:x}}}" for value in vector)
        + "\\\\[2pt]\n\\hline\\end{tabular}\\label{tab:1}\\end{table}",
    }.items()
    if bits >= 2:
        yield (
            "nested",
            f"int s[2][{size // 2}] = {{{{{joined(vector[: size // 2])}}}, {{{joined(vector[size // 2 :])}}}}};",
        )
        yield "columns", "x,f(x)\n" + "\n".join(beside(pair, ",") for pair in pairs)
        yield "markdown columns", "| in | out |\n|---|---|\n" + "\n".join(f"| {beside(p, ' | ')} |" for p in pairs)
        yield "values first", "f(x);x\n" + "\n".join(beside(pair[::-1], ";") for pair in pairs)
        yield "inputs below", f"S(x) {joined(vector)}\nx {joined(inputs)}"
        yield "pandas", ",x,y,note\n" + "\n".join(f"{x},{x},{y}.0,{'see 2' * (x % 2)}" for x, y in pairs)
        yield "savetxt", joined(vector, "{:.18e}", "\n")
        yield "tuples", str(pairs)
        yield "digits", digits
        yield "0x digits", "0x" + digits
        yield "binary rows", "\n".join(f"{binary} -> {binary}".format(*pair) for pair in pairs)
        yield "bit columns", "\n".join(" | ".join(" ".join(binary.format(n)) for n in pair) for pair in pairs)
    if bits >= 3:
        yield "groups", " ".join(chunks(digits, 4))
        yield "colons", ":".join(chunks(digits, 2))
        yield "underscores", "0x" + "_".join(chunks(digits, 4))
        yield "words", "{" + joined(chunks(digits, 4), "0x{}") + "}"
        yield "fromhex", f'S = bytes.fromhex("{digits}")'
    if bits >= 5:
        blocks = zip(chunks(inputs, 16), chunks(vector, 16), strict=True)
        yield "blocks", "\n".join(f"x {joined(a, '{:x}', ' ')}\nS(x) {joined(b, '{:x}', ' ')}" for a, b in blocks)
        rows = [f"{16 * i:02x} {joined(row, padded, ' ')}" for i, row in enumerate(chunks(vector, 16))]
        yield "grid", "\n".join([joined(range(16), "{:02x}", " "), *rows])
        yield "dump", "\n".join(row.replace(" ", ": ", 1) for row in rows)


@pytest.mark.parametrize("bits", range(1, 11))
def test_every_spelling_of_a_random_function_reads_the_same_as_argument_and_as_file(bits):
    wrong = {}
    for function in Function.sample(12 if bits < 5 else 1, bits, bits):
        for name, text in spellings(function.vector):
            try:
                found = read_argument(text).given, parse(text, "a.txt", "a.txt").function
            except (RevdbError, AttributeError) as error:
                found = error
            if found != (function, function):
                wrong[name] = text[:200], str(found)[:200]
    assert not wrong, "\n".join(f"{name}: {found}" for name, found in wrong.items())


@pytest.mark.parametrize(
    ("text", "digits", "note"),
    [
        ("1 2 3 4 5 6 8 7", "01234576", "counted from 1"),
        ("12345687", "01234576", "counted from 1"),
        ("i 1 2 3 4\nf(i) 2 1 4 3", "1032", "counted from 1"),
        ("1234576", "01234576", "leading zero"),
        ("10302", "0132", "leading zero"),
        ("3 7 1 4 3 0 2 6 5", THREE, "'3' as a heading"),
        ("8\n7 1 4 3 0 2 6 5", THREE, "'8' as a heading"),
        ("3 3\n7 1 4 3 0 2 6 5", THREE, "'3 3' as a heading"),
        ("0 1 2 3 4 5 6 7\n7 1 4 3 0 2 6 5", THREE, "upper row"),
        ("(0,1)(2,3)(4,5)(6,7)", "10325476", "as cycles on 0..7"),
        ("(0 1)\n(2 3)", "1032", "as cycles"),
        ("p = (0, 7, 5, 2, 4) (1) (3) (6);", THREE, "as cycles"),
        ("(01)(67)", "10234576", "as cycles"),
        ("(e f)", "0123456789abcdfe", "as cycles"),
        ("(7 8)(0)", "0123456879abcdef", "as cycles"),
        ("Permutation([(1, 2, 3), (5, 6)])", "02314657", "as cycles"),
        ("(7, 1, 4, 3, 0, 2, 6, 5)", THREE, "as a vector"),
        ("(0, 1, 3, 2)", "0132", "as a vector"),
        ("((7,1,4,3),(0,2,6,5))", THREE, "as a vector"),
        ("a b | p q\n0 0 | 0 0\n0 1 | 0 1\n1 0 | 1 1\n1 1 | 1 0", "0321", "first, are a, b"),
        ("x1,x0,y1,y0\n0,0,0,0\n0,1,0,1\n1,0,1,1\n1,1,1,0", "0132", "first, are x0, x1"),
    ],
)
def test_a_guess_is_stated(text, digits, note):
    parsed = read_argument(text)
    assert parsed.given.hex == digits
    assert note in " ".join(parsed.notes)


@pytest.mark.parametrize("text", [PRESENT, "C56B 90AD 3EF8 4712", "S = [3, 2, 1, 0]", "x 0 1\nS(x) 1 0"])
def test_what_is_no_guess_has_no_note(text):
    assert read_argument(text).notes == ()


ADDER = Table(3, 2, (0, 1, 1, 2, 1, 2, 2, 3), (3,) * 8)
OPEN = Table(2, 2, (3, 0, 1, 0), (3, 0, 3, 0))


@pytest.mark.parametrize(
    ("text", "table"),
    [
        ("[0,1,1,2,1,2,2,3]", ADDER),
        ("01121223", ADDER),
        ("00 01 01 10 01 10 10 11", ADDER),
        ("x 0 1 2 3 4 5 6 7\nf 0 1 1 2 1 2 2 3", ADDER),
        ("000 00\n001 01\n010 01\n011 10\n100 01\n101 10\n110 10\n111 11", ADDER),
        ("[3,-,1,-]", OPEN),
        ("3 x 1 X", OPEN),
        ("3-1-", OPEN),
        ("[3, None, 1, None]", OPEN),
        ("0 -> 3, 1 -> -, 2 -> 1, 3 -> x", OPEN),
        ("00 11\n10 01\n-1 --", OPEN),
        ("00 1-\n01 00\n1- -1", Table(2, 2, (2, 0, 1, 1), (2, 3, 1, 1))),
        ("x x 1 1", Table(2, 1, (0, 0, 1, 1), (0, 0, 1, 1))),
        ("[0,1,4,9]", Table(2, 4, (0, 1, 4, 9), (15,) * 4)),
        ("[0,1,2,3,4,5,6,7,0,1,2,3,4,5,6,7]", Table(4, 3, (*range(8),) * 2, (7,) * 16)),
        (
            "a,b,sum,carry\n0,0,0,0\n0,1,1,0\n1,0,1,0\n1,1,0,1",
            Table(2, 2, (0, 1, 1, 2), (3,) * 4, ("a", "b"), ("sum", "carry")),
        ),
        ("f,p,q\n0,0,0\n0,0,1\n1,1,0\n0,1,1", Table(2, 1, (0, 1, 0, 0), (1,) * 4, ("p", "q"), ("f",))),
        (
            "| p | q | less |\n|--|--|--|\n| 0 | 0 | 0 |\n| 0 | 1 | 1 |\n| 1 | 0 | 0 |\n| 1 | 1 | - |",
            Table(2, 1, (0, 0, 1, 0), (1, 1, 1, 0), ("p", "q"), ("less",)),
        ),
    ],
)
def test_irreversible_and_open_tables(text, table):
    assert read_argument(text).given == table


def test_a_slip_in_an_sbox_is_pointed_out():
    for text in ["c56b90ad3ef84711", "c56b 90ad 3ef8 4711", "{12,5,6,11,9,0,10,13,3,14,15,8,4,7,1,1}"]:
        (note,) = read_argument(text).notes
        assert "(repeated: 1; missing: 2); read as a table of 4 inputs and 4 outputs" in note


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("(0 1 3 2)", "the vector [0,1,3,2] or as cycles [1,3,0,2]"),
        ("(1,2,4,3)", "the vector [0,1,3,2], counted from 1, or as cycles [1,3,0,2]"),
        ("[(0,1),(2,3)]", "the vector [0,1,2,3] or as cycles [1,0,3,2]"),
        ("(3 4)", "[0,1,2,4,3,5,6,7] (cycles counted from 0) or [0,1,3,2] (counted from 1)"),
        ("(0 1)(1 2)", "1 occurs twice"),
        ("(0 1024)", "limit of 10 bits"),
        ("[0,1,2]", "3 values"),
        ("[0,1,2,-3]", "out of range: -3"),
        ("[0,1,2,3,4,5,6,7.5]", "'7.5' is not a whole number"),
        ("S = {0x0, 0x1, 0xg, 0x3}", "'0xg' is not a whole number"),
        ("1.23457E+15", "rounded"),
        (str(list(range(2048))), "11-bit function; the limit is 10 bits"),
        ("x 0 1 2 3\nS(x) 1 0 2", "3 values for 4 inputs"),
        ("0 -> 1\n1 -> 0\n3 -> 2", "input 2 is missing"),
        ("0 -> 1\n1 -> 0\n0 -> 0", "gives 1 on line 1, but 0 on line 3"),
        ("00 1\n01 0\n1- 0\n11 1", "is 0 on line 3, but 1 on line 4"),
        ("00 11\n01 00\n10 01", "3 of its 4 rows"),
        (f"S = [{joined(THREE)}]\nT = [{joined(THREE[::-1])}]", "several functions"),
        (f"S[2][8] = {{{{{joined(THREE)}}}, {{{joined(THREE[::-1])}}}}}", "several functions"),
        (f"x {joined(range(8))}\nS0 {joined(THREE)}\nS1 {joined(THREE[::-1])}", "several functions"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(RevdbError, match=re.escape(cause)):
        read_argument(text)


@pytest.mark.parametrize("text", ["hwb5", "4_49+hwb", "my s-box", "App2.3", "face", "round 2", "f10"])
def test_a_name_is_left_alone(text):
    assert read_argument(text) is None


def test_python_values():
    for values in [(1, 0, 3, 2), np.array([1, 0, 3, 2]), b"\1\0\3\2", {2: 3, 3: 2, 0: 1, 1: 0}, ["0x1", "0", "3", "2"]]:
        assert read_values(values).given == Function([1, 0, 3, 2])
    assert read_values([3, None, 1, None]).given == read_values([3, "-", 1, "x"]).given == OPEN
    for values, cause in [({1, 0}, "no order"), ({0: 1, 2: 0}, "every input"), ([0.5, 1], "whole"), (7, "whole")]:
        with pytest.raises(RevdbError, match=cause):
            read_values(values)
    with pytest.raises(RevdbError, match="limit is 10 bits"):
        read_values(iter(int, 1))


def test_one_changed_character_never_gives_another_permutation_in_silence():
    rng, outcomes = random.Random(3), set()
    for function in Function.sample(3, lines=3) + Function.sample(3):
        for _, text in [*spellings(function.vector)] * 6:
            start = rng.randrange(len(text))
            changed = text[:start] + rng.choice(["", *"0179afx-,. \n()[]{}&|=:\\'\"#\u00b2"]) + text[start + 1 :]
            try:
                loaded = parse(changed, "a.txt", "a.txt")
            except RevdbError:
                outcomes.add("refused")
                continue
            outcomes.add(type(loaded.parsed.given))
            assert loaded.function in (None, function) or loaded.notices, changed
    assert outcomes == {"refused", Function, Table}

"""Boolean expressions."""

import random

import pytest

from revdb.errors import RevdbError
from revdb.model.expression import table_of


def random_expression(draw, depth):
    if not depth:
        return draw.choice("abc01")
    left, right = random_expression(draw, depth - 1), random_expression(draw, draw.randrange(depth))
    return draw.choice(["~{}", "({})", "{}", "~({})"]).format(f"{left} {draw.choice('&|^')} {right}")


def test_operators_bind_as_in_python():
    draw = random.Random(1)
    for _ in range(200):
        text = "a & b & c & 0 | " + random_expression(draw, 3)
        expected = tuple(eval(text, {"a": x & 1, "b": x >> 1 & 1, "c": x >> 2}) & 1 for x in range(8))
        assert table_of(text).values == expected, text


def test_outputs_have_names_and_variables_are_sorted():
    table = table_of("sum = x10 xor X2, x10 AND not X2 or cin && !cin")
    assert (table.input_names, table.output_names) == (("cin", "X2", "x10"), ("sum", "f1"))
    assert table.values == (0, 0, 1, 1, 3, 3, 0, 0)


def test_deep_brackets_do_not_overflow():
    assert table_of("(~" * 5001 + "a" + ")" * 5001).values == (1, 0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "ends where a variable"),
        ("a &", "ends where a variable"),
        ("a,", "ends where a variable"),
        ("a b", "'b' at character 3"),
        ("a + b", r"write \| for or"),
        ("a & 2", "'2' at character 5"),
        ("(a & (b)", "character 1 is never closed"),
        ("a) & b", "character 2 closes no bracket"),
        ("print(a)", r"'\(' at character 6"),
        ("1 & 0", "no variable"),
        ("f = a, f = b", "two outputs 'f'"),
        ("&".join("abcdefghijk"), "11 variables"),
    ],
)
def test_a_fault_is_named_with_its_place(text, cause):
    with pytest.raises(RevdbError, match=cause):
        table_of(text)

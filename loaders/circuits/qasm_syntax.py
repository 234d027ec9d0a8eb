"""The text of OpenQASM 2 and 3: statements, gate calls and constant expressions."""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from revdb.loaders.limits import MAX_EXPRESSION_CHARACTERS
from revdb.loaders.source import Source
from revdb.loaders.text import quoted

NAME = r"[^\W\d]\w*+"
_COMMENT = re.compile(r'"[^"\n]*+"|//[^\n]*+|/\*.*?(?:\*/|\Z)|^[ \t]*+(?:#|pragma\b)[^\n]*+', re.DOTALL | re.MULTILINE)
_STATEMENT = re.compile(r'\s*+((?:[^;{}\["]++|\[[^\[\];]*+\]|"[^"\n]*+"|[\["])*+)([;{}]|\Z)')
_WORD = re.compile(rf"\s*+({NAME})\s*+")
_CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e}
_FUNCTIONS = {"ln": math.log} | {name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt")}
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


class Statement(NamedTuple):
    """A statement's first line, its text, and the `;`, `{` or `}` that ends it."""

    number: int
    text: str
    end: str


class Call(NamedTuple):
    """`ctrl(2) @ name(parameters) operands`. Each modifier is a word and its arguments."""

    number: int
    modifiers: list[tuple[str, list[str]]]
    name: str
    parameters: list[str]
    operands: list[str]


def statements(source: Source) -> Iterator[Statement]:
    """The file's statements. Its comments go to `source.comments`."""

    def blanked(match: re.Match[str]) -> str:
        if match[0].startswith('"'):
            return match[0]
        source.comments.append(match[0].strip())
        return " " + "\n" * match[0].count("\n")

    text = _COMMENT.sub(blanked, "\n".join(line for _, line in source.rows))
    number, counted = 1, 0
    for match in _STATEMENT.finditer(text):
        number += text.count("\n", counted, match.start(1))
        counted = match.start(1)
        if match[1] and not match[2]:
            raise source.error(number, f"the file is cut off: {quoted(match[1].strip())} has no closing semicolon")
        if match[1] or match[2] in ("{", "}"):
            yield Statement(number, match[1].rstrip(), match[2])


def split_list(text: str) -> list[str]:
    """The items of a list with commas, which may hold brackets."""
    items, depth, start = [], 0, 0
    for mark in re.finditer(r"[,()\[\]]", text):
        depth += (mark[0] in "([") - (mark[0] in ")]")
        if mark[0] == "," and not depth:
            items.append(text[start : mark.start()].strip())
            start = mark.end()
    return [*items, last] if (last := text[start:].strip()) else items


def parse_call(source: Source, number: int, text: str) -> Call:
    """A gate call, or the head of a definition, which has the same form."""
    *modifiers, last = (_head(source, number, part) for part in text.split("@"))
    if any(rest or word not in ("ctrl", "negctrl", "inv", "pow") for word, _, rest in modifiers):
        raise source.error(number, f"{quoted(text)} has a modifier other than ctrl, negctrl, inv and pow")
    return Call(number, [modifier[:2] for modifier in modifiers], last[0], last[1], split_list(last[2]))


def _head(source: Source, number: int, text: str) -> tuple[str, list[str], str]:
    """A word, its arguments in parentheses, and the rest."""
    word = _WORD.match(text)
    if not word:
        raise source.error(number, f"expected a gate, but found {quoted(text.strip())}")
    rest, depth = text[word.end() :], 0
    if not rest.startswith("("):
        return word[1], [], rest
    for mark in re.finditer(r"[()]", rest):
        depth += 1 if mark[0] == "(" else -1
        if not depth:
            return word[1], split_list(rest[1 : mark.start()]), rest[mark.end() :].strip()
    raise source.error(number, f"a parenthesis after {quoted(word[1])} is not closed")


def evaluate(source: Source, number: int, text: str, values: Mapping[str, float]) -> float:
    """The value of an expression of numbers and named `values`. It is parsed, and never run."""

    def value(node: ast.expr) -> float:
        match node:
            case ast.Constant(value=int() | float() as constant):
                return float(constant)
            case ast.Name(id=name):
                return values[name[1:]] if name[1:] in values else _CONSTANTS[name[1:]]
            case ast.UnaryOp(op=sign, operand=operand):
                return _OPERATORS[type(sign)](value(operand))
            case ast.BinOp(left=left, op=sign, right=right):
                return _OPERATORS[type(sign)](value(left), value(right))
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]):
                return float(_FUNCTIONS[name[1:]](value(argument)))
        raise ValueError

    try:
        if len(text) > MAX_EXPRESSION_CHARACTERS or re.search(r"[^\w\s.+\-*/%^()]|[\d.][^\W\deE]|\d[eE][^\d+-]", text):
            raise ValueError
        # The underscore keeps a name such as `lambda` from being Python's keyword.
        python = re.sub(rf"(?<![\w.])(?={NAME})", "_", " ".join(text.split())).replace("^", "**")
        result = float(text) if text.isdigit() else value(ast.parse(python, mode="eval").body)
        if abs(result) < 1e12:
            return result
    except (ArithmeticError, KeyError, MemoryError, RecursionError, SyntaxError, ValueError):
        pass
    raise source.error(number, f"{quoted(text)} is not a number that revdb can work out")


def whole(source: Source, number: int, text: str, values: Mapping[str, float]) -> int:
    """The value of an expression that must be a whole number."""
    result = evaluate(source, number, text.strip(), values)
    if not result.is_integer():
        raise source.error(number, f"{quoted(text)} is not a whole number")
    return int(result)

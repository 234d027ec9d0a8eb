"""Boolean expressions such as `a & b | ~c`, read as truth tables."""

import operator
import re
from collections.abc import Iterator
from typing import NamedTuple

from revdb.errors import RevdbError
from revdb.model.function import WIDEST
from revdb.model.simulate import all_inputs
from revdb.model.table import Table

_TOKEN = re.compile(r"[A-Za-z_]\w*(?:\[[0-9]+\])?|[0-9]\w*|&&|\|\||\S", re.ASCII)
_SPELLINGS = {"!": "~", "¬": "~", "not": "~", "&&": "&", "*": "&", "∧": "&", "and": "&"}
_SPELLINGS |= {"⊕": "^", "xor": "^", "||": "|", "∨": "|", "or": "|", ";": ","}  # noqa: RUF001
_BINDING = {"(": 0, "|": 1, "^": 2, "&": 3, "~": 4}
_BINARY = {"|": operator.or_, "^": operator.xor, "&": operator.and_}


class _Token(NamedTuple):
    text: str  # empty at the end
    column: int

    @property
    def is_name(self) -> bool:
        return bool(re.match("[A-Za-z_]", self.text))

    def unexpected(self, expected: str) -> RevdbError:
        found = f"has {self.text[:40]!r} at character {self.column}" if self.text else "ends"
        hint = "; write | for or and ^ for exclusive or" if self.text == "+" else ""
        return RevdbError(f"the expression {found} where {expected} should stand{hint}")


def table_of(text: str) -> Table:
    """The table of expressions that commas separate, each of which may begin with `name =`.

    The operators are `~`, `&`, `^` and `|`, the tightest first. Variables are the inputs, in alphabetical order.
    """
    tokens = [_Token(_SPELLINGS.get(m[0].lower(), m[0]), m.start() + 1) for m in _TOKEN.finditer(text)]
    outputs = [(name, list(_postfix(part))) for name, part in _outputs([*tokens, _Token("", 0)])]
    variables = sorted({t.text for _, postfix in outputs for t in postfix if t.is_name}, key=_alphabetical)
    if not variables:
        raise RevdbError("the expression has no variable")
    for count, what in ((len(variables), "variables"), (len(outputs), "outputs")):
        if count > WIDEST:
            raise RevdbError(f"the expression has {count} {what}; the limit is {WIDEST}")
    names = [name or (f"f{place}" if len(outputs) > 1 else "f") for place, (name, _) in enumerate(outputs)]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise RevdbError(f"the expression names two outputs {repeated[0][:40]!r}")
    rows = 1 << len(variables)
    known = dict(zip(variables, all_inputs(len(variables)), strict=True)) | {"0": 0, "1": -1}
    columns = [_column(postfix, known) for _, postfix in outputs]
    values = tuple(sum((column >> x & 1) << bit for bit, column in enumerate(columns)) for x in range(rows))
    return Table(len(variables), len(names), values, ((1 << len(names)) - 1,) * rows, tuple(variables), tuple(names))


def _alphabetical(name: str) -> tuple[str, str]:
    """Sorts x2 before x10."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name.lower()), name


def _outputs(tokens: list[_Token]) -> Iterator[tuple[str, list[_Token]]]:
    """Each output's name, if it has one, and its tokens with the one that ends them."""
    start = 0
    for end, token in enumerate(tokens, 1):
        if token.text in (",", ""):
            part, start = tokens[start:end], end
            yield (part[0].text, part[2:]) if part[0].is_name and part[1].text == "=" else ("", part)


def _postfix(tokens: list[_Token]) -> Iterator[_Token]:
    """Operands before their operators, by the shunting-yard method, which no depth of brackets overflows."""
    waiting: list[_Token] = []
    operand_due = True
    for token in tokens:
        if operand_due:
            if token.text in ("(", "~"):
                waiting.append(token)
                continue
            if not token.is_name and token.text not in ("0", "1"):
                raise token.unexpected("a variable, 0, 1, ~ or (")
            operand_due = False
            yield token
            continue
        if token.text not in (*_BINARY, ")", ",", ""):
            raise token.unexpected("&, ^ or |")
        while waiting and _BINDING[waiting[-1].text] >= _BINDING.get(token.text, 1):
            yield waiting.pop()
        if token.text in _BINARY:
            waiting.append(token)
            operand_due = True
        elif token.text == ")":
            if not waiting:
                raise RevdbError(f"the expression's ) at character {token.column} closes no bracket")
            waiting.pop()
        elif waiting:
            raise RevdbError(f"the expression's ( at character {waiting[-1].column} is never closed")


def _column(postfix: list[_Token], known: dict[str, int]) -> int:
    """Bit x is the expression's value in row x."""
    stack: list[int] = []
    for text, _ in postfix:
        if text in _BINARY:
            stack.append(_BINARY[text](stack.pop(), stack.pop()))
        else:
            stack.append(~stack.pop() if text == "~" else known[text])
    return stack[0]

"""One gate as .real and .tfc files write it: a word such as `t3`, then its operands."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from revdb.loaders.limits import MAX_GATE_OPERANDS
from revdb.loaders.source import Source
from revdb.loaders.text import quoted
from revdb.model.gate import Gate, Kind

KINDS: dict[str, Kind] = {
    "t": "toffoli",
    "f": "fredkin",
    "p": "peres",
    "pi": "inverse_peres",
    "v": "v",
    "v+": "v_dagger",
}
_WORDS = {kind: word for word, kind in KINDS.items()}
_GATE_WORD = re.compile(r"(t|f|pi|p|v\+|v)([0-9]{0,9})")
_QUANTUM_WORD = re.compile(r"c?(h|[yzsq]|r[xyz]?|u|t(?=[+*]|dg)|sx)(dg|[+*])?[0-9]*([:(].*)?")
_TOFFOLI_SIZES = {f"{letter}{size}": size for letter in "tT" for size in range(1, 100)}


def gate_word(gate: Gate) -> str:
    """The word that opens a gate's line."""
    return _WORDS[gate.kind] + (str(len(gate.operands)) if gate.kind in ("toffoli", "fredkin") else "")


def split_word(word: str) -> tuple[str, int | None]:
    """A gate word's letters, in lower case, and its size digit if it has one."""
    match = _GATE_WORD.fullmatch(word.lower())
    return (match[1], int(match[2]) if match[2] else None) if match else (word.lower(), None)


class GateReader:
    """Reads gates on the lines `names`, which the directive `declared_by` listed."""

    def __init__(self, source: Source, names: Sequence[str], declared_by: str) -> None:
        self._source, self._declared_by = source, declared_by
        self.lines = {name: line for line, name in enumerate(names)}
        self._line_of = self.lines.__getitem__

    def plain_toffoli(self, words: list[str]) -> Gate | None:
        """The gate if `words` are a faultless Toffoli gate with positive controls, as nearly all are."""
        try:
            size = _TOFFOLI_SIZES[words[0]]
            controls = sorted(map(self._line_of, words[1:-1]))
            target = self._line_of(words[-1])
        except LookupError:
            return None
        if size != len(words) - 1 or len({*controls, target}) != size:
            return None
        return tuple.__new__(Gate, ("toffoli", tuple(controls), (target,), ()))  # a third of Gate()'s time

    def gate(self, number: int, word: str, operands: Sequence[str]) -> Gate:
        """Any gate, or an error that says what is wrong with line `number`."""
        letters, size = split_word(word)
        if letters not in KINDS:
            fault = "not a classical reversible gate" if _QUANTUM_WORD.fullmatch(letters) else "an unknown gate"
            raise self._source.error(number, f"{quoted(word)} is {fault}; revdb reads t, f, p, pi, v and v+")
        kind, given = KINDS[letters], len(operands)
        targets = 2 if letters in ("f", "p", "pi") else 1
        if size is not None and size != given:
            raise self._source.error(number, f"{word} says {size} operands, but the gate has {given}")
        if letters in ("p", "pi") and given != 3:
            raise self._source.error(number, f"{word} takes 3 operands, but the gate has {given}")
        lines, negative = self.operands(number, word, operands, targets)
        last = lines[-targets:]
        return Gate(kind, tuple(sorted(lines[:-targets])), tuple(sorted(last) if letters == "f" else last), negative)

    def operands(
        self, number: int, word: str, operands: Sequence[str], targets: int
    ) -> tuple[list[int], tuple[int, ...]]:
        """The operands' lines in order, and the negative ones sorted. The last `targets` are no controls."""
        controls = len(operands) - targets
        if controls < 0:
            cause = f"{quoted(word)} has {len(operands)} operands, but needs at least {targets}"
            raise self._source.error(number, cause)
        if controls >= MAX_GATE_OPERANDS:
            raise self._source.error(number, f"the gate has more than the limit of {MAX_GATE_OPERANDS:,} operands")
        lines: dict[int, bool] = {}
        for position, operand in enumerate(operands):
            name = operand
            if name not in self.lines:
                name = (name[1:] if name.startswith("-") else name.removesuffix("'")) or operand
            line = self.line(number, name)
            if line in lines:
                raise self._source.error(number, f"operand {quoted(name)} is repeated")
            if name != operand and position >= controls:
                raise self._source.error(number, f"{quoted(operand)} is negative, but only a control can be")
            lines[line] = name != operand
        return list(lines), tuple(sorted(line for line, negative in lines.items() if negative))

    def line(self, number: int, name: str) -> int:
        """The line called `name`, in another letter case too if that leaves no doubt."""
        line = self.lines[name] if name in self.lines else self._caseless.get(name.lower())
        if line is None:
            raise self._source.error(number, f"operand {quoted(name)} is undeclared: it is not in {self._declared_by}")
        return line

    @cached_property
    def _caseless(self) -> dict[str, int]:
        counts = Counter(name.lower() for name in self.lines)
        return {name.lower(): line for name, line in self.lines.items() if counts[name.lower()] == 1}

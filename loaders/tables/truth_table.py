"""The rows of a truth table. Its first column is the first variable: revdb's least significant bit."""

from revdb.loaders.source import Directive, Source
from revdb.loaders.text import quoted
from revdb.model.function import MAX_LINES, Function


class TruthTable:
    """Collects the rows of a function of `bits` bits, as declared on line `number`."""

    def __init__(self, source: Source, number: int, bits: int) -> None:
        if not 1 <= bits <= MAX_LINES:
            cause = f"the table has {bits} bits; revdb covers functions of up to {MAX_LINES} bits"
            raise source.error(number, cause)
        self._source, self.bits = source, bits
        self._outputs: dict[str, str] = {}
        self._numbers: dict[str, int] = {}  # the line of each output

    def add(self, row: Directive, inputs_implied: bool = False) -> None:
        """Add a row of inputs and outputs. With `inputs_implied`, a row may be the next outputs alone."""
        cells = "".join((row.word + row.rest).replace("|", "").split())
        error, size = self._source.error, 1 << self.bits
        if wrong := set(cells) - set("01"):
            if wrong <= set("-~2x*"):
                raise error(row.number, "the table has don't-cares; revdb needs a completely specified function")
            raise error(row.number, f"expected a row of 0s and 1s, but found {quoted(row.word + row.rest)}")
        if inputs_implied and len(cells) == self.bits:
            if len(self._outputs) == size:
                raise error(row.number, f"the table has more than the {size} rows of {self.bits} bits")
            cells = f"{len(self._outputs):0{self.bits}b}{cells}"
        if len(cells) != 2 * self.bits:
            expected = self.bits if inputs_implied else 2 * self.bits
            raise error(row.number, f"the row has {len(cells)} bits, but should have {expected}")
        inputs, outputs = cells[: self.bits], cells[self.bits :]
        if inputs in self._outputs:
            raise error(row.number, f"input {inputs} has two rows")
        if outputs in self._numbers:
            cause = f"the table is not a bijection: output {outputs} is also on line {self._numbers[outputs]}"
            raise error(row.number, cause)
        self._outputs[inputs], self._numbers[outputs] = outputs, row.number

    def function(self, end: int) -> Function:
        """The function, once the table has ended on line `end`."""
        rows = [f"{x:0{self.bits}b}"[::-1] for x in range(1 << self.bits)]
        if missing := [row for row in rows if row not in self._outputs]:
            cause = f"the table has {len(self._outputs)} of its {len(rows)} rows: input {min(missing)} is missing"
            raise self._source.error(end, cause)
        return Function(int(self._outputs[row][::-1], 2) for row in rows)

"""Rows of bits, in which `-` stands for both values. The first column is the first variable."""

from collections.abc import Sequence

from revdb.loaders.tables.parsed import TableError
from revdb.model.simulate import all_inputs
from revdb.model.table import Table

OPEN_MARKS = str.maketrans("xX*?", "----")


class TruthTable:
    """Collects rows. A set of inputs is a number whose bit x stands for input x."""

    def __init__(self, inputs: int, outputs: int) -> None:
        self.inputs, self.outputs = inputs, outputs
        self.everything = (1 << (1 << inputs)) - 1
        self.marked = {mark: [0] * outputs for mark in "01-"}  # the inputs for which each output has the mark
        self.rows: list[tuple[int, int, str]] = []  # the line, the inputs covered and the outputs
        self._columns = all_inputs(inputs)

    def add(self, number: int, inputs: str, outputs: str) -> None:
        """Add the row on line `number`. An output other than 0, 1 and `-` says nothing."""
        covered = self.everything
        for mark, column in zip(inputs, self._columns, strict=True):
            covered &= column if mark == "1" else ~column if mark == "0" else covered
        for output, mark in enumerate(outputs):
            if mark in self.marked:
                self.marked[mark][output] |= covered
        self.rows.append((number, covered, outputs))

    def check_agreement(self) -> None:
        """Refuse rows that give one output of one input both values."""
        for output in range(self.outputs):
            if both := self.marked["0"][output] & self.marked["1"][output]:
                x = (both & -both).bit_length() - 1
                (first, mark), (second, other) = sorted(
                    next((n, mark) for n, covered, marks in self.rows if covered >> x & 1 and marks[output] == mark)
                    for mark in "01"
                )
                cause = f"output {output + 1} of input {self.row_text(x)} is {mark} on line {first}"
                raise TableError(f"the table contradicts itself: {cause}, but {other} on line {second}", second)

    def missing(self) -> list[str]:
        """The inputs that no row covers."""
        covered = 0
        for _, own, _ in self.rows:
            covered |= own
        return sorted(self.row_text(x) for x in range(1 << self.inputs) if not covered >> x & 1)

    def whole(self, end: int, input_names: Sequence[str] = (), output_names: Sequence[str] = ()) -> Table:
        """The table, which ends on line `end`, where every input must have a row and no two rows may disagree."""
        self.check_agreement()
        if missing := self.missing():
            size = 1 << self.inputs
            cause = f"the table has {size - len(missing)} of its {size} rows: input {missing[0]} is missing"
            raise TableError(f"{cause}; write - for outputs that do not matter", end)
        ones, zeros = self.marked["1"], self.marked["0"]
        return self.table(ones, [one | zero for one, zero in zip(ones, zeros, strict=True)], input_names, output_names)

    def table(
        self, ones: Sequence[int], cares: Sequence[int], input_names: Sequence[str], output_names: Sequence[str]
    ) -> Table:
        """The table in which each output matters for the inputs `cares`, and is 1 for those among `ones`."""
        cared = self._by_row(cares)
        values = tuple(value & care for value, care in zip(self._by_row(ones), cared, strict=True))
        return Table(self.inputs, self.outputs, values, cared, tuple(input_names), tuple(output_names))

    def row_text(self, x: int) -> str:
        """Input x as a row writes it."""
        return f"{x:0{self.inputs}b}"[::-1]

    def _by_row(self, columns: Sequence[int]) -> tuple[int, ...]:
        return tuple(sum((column >> x & 1) << i for i, column in enumerate(columns)) for x in range(1 << self.inputs))

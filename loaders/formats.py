"""Telling the format of a text, and reading it. Each reader is imported when it is first needed."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePosixPath

from revdb.errors import FileFormatError, RevdbError
from revdb.loaders.circuits.comments import claimed_cost
from revdb.loaders.limits import MAX_CIRCUIT_LINES
from revdb.loaders.source import Source
from revdb.loaders.tables.parsed import Parsed, TableError
from revdb.model.circuit import Circuit, Wire
from revdb.model.function import Function
from revdb.model.gate import Gate
from revdb.model.notation import parse_gates, starts_with_gate
from revdb.model.table import Table

CIRCUIT_SUFFIXES = frozenset({".real", ".tfc", ".qc", ".qasm", ".qasm2", ".qasm3"})
LIST_SUFFIXES = frozenset({".txt", ".csv"})
SUFFIXES = CIRCUIT_SUFFIXES | {".spec", ".pla"} | LIST_SUFFIXES
SUFFIX_LIST = ", ".join(sorted(SUFFIXES - {".qasm2"}))

_FIRST_WORD = re.compile(r"(?:\s++|(?:#|//)[^\n]*+|/\*.*?\*/)*+([^\s\[]*)", re.DOTALL)
_TABLE_ROW = re.compile(r"\.begin(?:\s++|#[^\n]*+)++[-01]", re.IGNORECASE)
_QC_GATE = re.compile(r"^[ \t]*+(?:tof|cnot|[hxz]|zd)[ \t]", re.IGNORECASE | re.MULTILINE)
_OPENINGS = {".i": ".pla", ".type": ".pla"} | dict.fromkeys(("openqasm", "include", "qreg", "qubit"), ".qasm")


@dataclass(frozen=True)
class LoadedFile:
    """What one file holds: a circuit, a function or a table."""

    name: str  # the base name, with its suffix
    path: str  # for messages; `archive.zip/member` for a member of an archive
    circuit: Circuit | None = None
    parsed: Parsed | None = None
    claimed_qc: int | None = None  # the cost that a header comment claims
    wires: tuple[Wire, ...] = ()  # of a circuit or a .spec file
    notices: tuple[str, ...] = ()  # what was skipped or guessed

    @property
    def function(self) -> Function | None:
        """The table, if it is a whole permutation."""
        return self.parsed.given if self.parsed and isinstance(self.parsed.given, Function) else None

    @property
    def table(self) -> Table | None:
        """The table, if it is irreversible or has open bits."""
        return self.parsed.given if self.parsed and isinstance(self.parsed.given, Table) else None

    @property
    def partial(self) -> bool:
        """Whether it declares constants or garbage."""
        return any(wire.garbage or wire.constant is not None for wire in self.wires)

    def tell(self, notice: Callable[[str], None]) -> None:
        """Pass on the notices, under the file's name."""
        for text in self.notices:
            notice(f"{self.name}: {text}")

    def required_circuit(self) -> Circuit:
        """The circuit; an error if the file holds a function instead."""
        if self.circuit is None:
            raise FileFormatError(
                self.path, None, "it holds a function's table, not a circuit; `revdb synth` finds one"
            )
        return self.circuit


def format_of(text: str, name: str = "") -> str | None:
    """The suffix of the text's format, `notation` for gates such as `Tab-c`, or None for values and the unknown."""
    suffix = PurePosixPath(name).suffix.lower()
    first = _FIRST_WORD.match(text)
    word = first[1].lower() if first else ""
    if suffix == ".spec" and not word.startswith(".") and _resembles_table(text):
        return None
    if suffix in SUFFIXES - LIST_SUFFIXES:
        return suffix
    if word in (".version", ".numvars", ".variables"):
        return ".spec" if _TABLE_ROW.search(text) else ".real"
    if word == ".v":
        return ".qc" if _QC_GATE.search(text) else ".tfc"
    if word in _OPENINGS:
        return _OPENINGS[word] if word.startswith(".") or ";" in text else None
    return "notation" if first and starts_with_gate(first[1]) else None


def is_readable(text: str, name: str) -> bool:
    """Whether a file whose suffix tells nothing is meant as a circuit or a table."""
    return bool(format_of(text, name)) or _resembles_table(text)


def _resembles_table(text: str) -> bool:
    from revdb.loaders.tables.pasted import resembles_table

    return resembles_table(text)


def parse(text: str, name: str, file: str) -> LoadedFile:
    """Read the text of the file `name`, which messages call `file`."""
    if not text or text.isspace():
        raise FileFormatError(file, None, "the file is empty")
    format_ = format_of(text, name)
    source, wires = Source(text, file), list[Wire]()
    if format_ not in (None, ".pla", ".spec"):
        circuit = _circuit(source, format_)
        return LoadedFile(name, file, circuit, None, claimed_cost(source.comments), circuit.wires, (*source.notices,))
    try:
        if format_ == ".pla":
            from revdb.loaders.tables.pla import read_pla

            parsed = read_pla(source)
        elif format_ == ".spec":
            from revdb.loaders.tables.spec import read_spec

            parsed, wires = read_spec(source)
        elif PurePosixPath(name).suffix.lower() in SUFFIXES or _resembles_table(text):
            from revdb.loaders.tables.pasted import read_text

            parsed = read_text(text)
        else:
            raise FileFormatError(file, None, f"this is not a format that revdb reads ({SUFFIX_LIST})")
    except TableError as error:
        raise FileFormatError(file, error.number, str(error)) from None
    return LoadedFile(name, file, None, parsed, None, tuple(wires), (*source.notices, *parsed.notes))


def _circuit(source: Source, format_: str | None) -> Circuit:
    if format_ == "notation":
        return _read_notation(source)
    if format_ == ".real":
        from revdb.loaders.circuits.real import read_real

        return read_real(source)
    if format_ == ".tfc":
        from revdb.loaders.circuits.tfc import read_tfc

        return read_tfc(source)
    if format_ == ".qc":
        from revdb.loaders.circuits.qc import read_qc

        return read_qc(source)
    from revdb.loaders.circuits.qasm import read_qasm

    return read_qasm(source)


def _read_notation(source: Source) -> Circuit:
    """Gates such as `Tab-c Ca-b`, on as many lines as they use."""
    gates: list[Gate] = []
    for number, line in source.rows:
        try:
            gates += parse_gates(re.sub(r"[,;]|(?:#|//).*", " ", line))
        except RevdbError as error:
            raise source.error(number, str(error)) from None
    lines = 1 + max((max(gate.operands) for gate in gates), default=0)
    if lines > MAX_CIRCUIT_LINES:
        raise source.error(None, f"the circuit has {lines:,} lines; the limit is {MAX_CIRCUIT_LINES:,}")
    source.notices.append(f"read as a circuit on {lines} line{'s' * (lines > 1)}, as many as its gates use")
    return Circuit(lines, tuple(gates))

"""The header that .tfc and .qc files share: `.v` lists the lines, `.i` and `.o` the inputs and outputs in order."""

import re
from collections.abc import Sequence
from typing import Literal

from revdb.loaders.circuits.comments import heading, with_notes
from revdb.loaders.circuits.gate_lines import GateReader
from revdb.loaders.source import Directive, Source
from revdb.loaders.text import quoted
from revdb.model.circuit import Circuit, Wire
from revdb.model.gate import Gate

_DIRECTIVES = (".v", ".i", ".o", ".c", ".il", ".ol")
_CONSTANT = re.compile(r"[01](_?[0-9]+)?")  # published files number their constants: 0,02,03


def _items(text: str) -> list[str]:
    return [item for part in text.split(",") if (item := part.strip())] if "," in text else text.split()


def listed_names(text: str, reader: GateReader) -> list[str]:
    """The lines that `text` lists. A name may hold spaces."""
    return [text] if text in reader.lines else _items(text)


def _moved_labels(names: Sequence[str], inputs: Sequence[int], outputs: Sequence[int]) -> dict[int, str]:
    """Where every line is an output, the name of the line whose output each one carries."""
    if len(outputs) < len(names):
        return {}
    places = inputs if len(inputs) == len(names) else range(len(names))
    return {line: names[own] for line, own in zip(outputs, places, strict=True)}


class LineLists:
    """A header being read. Lines outside `.i` are constants, and lines outside `.o` are garbage."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._header: dict[str, Directive] = {}

    def add(self, directive: Directive) -> None:
        """Note a line that stands before BEGIN."""
        if directive.word not in _DIRECTIVES:
            cause = f"expected {', '.join(_DIRECTIVES)} or BEGIN, but found {quoted(directive.word)}"
            raise self._source.error(directive.number, cause)
        self._source.keep(self._header, directive)

    def close(self, begin: int) -> GateReader:
        """Check the header, once BEGIN is reached on line `begin`, and give a reader for gates on its lines."""
        source, header = self._source, self._header
        if ".v" not in header:
            raise source.error(begin, "there is no .v before BEGIN")
        names = _items(header[".v"].rest)
        source.check_names(header[".v"], names)
        reader = GateReader(source, names, ".v")
        inputs, outputs = self._lines(".i", reader), self._lines(".o", reader)
        if ".o" not in header and len(inputs) == len(names):
            outputs = inputs
        fixed = sorted(set(range(len(names))) - set(inputs))
        constants = dict.fromkeys(fixed, "0") | self._values(".c", fixed, "lines outside .i")
        if wrong := [value for value in constants.values() if not _CONSTANT.fullmatch(value)]:
            raise source.error(header[".c"].number, f".c holds {quoted(wrong[0])}; each entry is 0 or 1")
        input_labels = self._values(".il", inputs, "inputs")
        output_labels = self._values(".ol", outputs, "outputs") or _moved_labels(names, inputs, outputs)
        kept = set(outputs)
        self._orders = tuple(inputs), tuple(outputs)
        self._wires = [
            Wire(
                name,
                input_labels.get(line, name),
                output_labels.get(line, name),
                int(constants[line][0]) if line in constants else None,
                line not in kept,
            )
            for line, name in enumerate(names)
        ]
        return reader

    def circuit(self, gates: tuple[Gate, ...]) -> Circuit:
        """The gates on the lines of the closed header."""
        return Circuit(len(self._wires), gates, with_notes(self._wires, self._source.comments), *self._orders)

    def _lines(self, word: str, reader: GateReader) -> list[int]:
        if word not in self._header:
            return list(reader.lines.values())
        directive, names = self._header[word], list(reader.lines)
        listed = [reader.line(directive.number, name) for name in listed_names(directive.rest, reader)]
        if listed:
            self._source.check_names(directive, [names[line] for line in listed])
        return listed

    def _values(self, word: str, owners: list[int], what: str) -> dict[int, str]:
        given = _items(self._header[word].rest) if word in self._header else []
        if given and len(given) != len(owners):
            cause = f"{word} has {len(given)} entries, but there are {len(owners)} {what}"
            raise self._source.error(self._header[word].number, cause)
        return dict(zip(owners, given, strict=False))


def write_lists(circuit: Circuit, title: str, names: Sequence[str], format_: Literal["tfc", "qc"]) -> list[str]:
    """The rows before BEGIN. Readers of .qc seldom know `.ol` and `.c`, so it gets only what changes the function."""
    wires, inputs, outputs = circuit.wires, circuit.ordered_inputs, circuit.ordered_outputs
    renamed = {wire.name: name for wire, name in zip(wires, names, strict=True)}
    implied = dict(enumerate(names)) | _moved_labels(names, inputs, outputs)
    labels = {line: renamed.get(wires[line].output) or _plain(wires[line].output) for line in outputs}
    constants = [str(wire.constant) for wire in wires if wire.constant is not None]
    lists = {".v": list(names), ".i": [names[line] for line in inputs], ".o": [names[line] for line in outputs]}
    if format_ == "tfc" and not labels.items() <= implied.items():
        lists[".ol"] = list(labels.values())
        implied = dict(enumerate(names)) | labels
    if constants and (format_ == "tfc" or "1" in constants):
        lists[".c"] = constants
    separator = "," if format_ == "tfc" else " "
    return [
        *heading(circuit, title, [Wire(name, name, implied[line]) for line, name in enumerate(names)]),
        *(f"{word} {separator.join(items)}".rstrip() for word, items in lists.items()),
    ]


def _plain(label: str) -> str:
    return "".join("_" if char in ' ,#"' or not char.isprintable() else char for char in label) or "_"

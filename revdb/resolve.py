"""Turning what a user gives as a FUNCTION into a named specification."""

import difflib
import hashlib
import os
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from revdb.errors import FileFormatError, RevdbError
from revdb.loaders.arguments import is_expression, looks_like_values, read_argument
from revdb.loaders.files import SUFFIXES, LoadedFile, read_file
from revdb.loaders.tables.parsed import Parsed, bits_reversed, shown, with_dont_cares
from revdb.model.catalogue import catalogue
from revdb.model.circuit import Circuit, Wire, native, whole_function
from revdb.model.embedding import specification_of
from revdb.model.function import MAX_LINES, WIDEST, Function
from revdb.model.specification import Reading, Specification
from revdb.model.table import Table
from revdb.store import circuits, functions
from revdb.store.functions import Named, Namer, name_taken, spells_function
from revdb.store.loaded import loaded_from
from revdb.workspace import Workspace

FunctionLike = str | os.PathLike[str] | Function | Table | Circuit | Iterable[int | None]
_MAX_NAME = 200
_PLAIN = Reading()


@dataclass(frozen=True)
class Target:
    """What to search for, under the name that its results get. The name stands for `given`, whatever the options."""

    name: str
    specification: Specification
    collection: str = "user"
    given: Function | Table | None = None

    @classmethod
    def of(cls, name: str, function: Function, collection: str = "user") -> "Target":
        """A whole permutation, with no options."""
        return cls(name, Specification.of(function), collection, function)

    @property
    def function(self) -> Function | None:
        """The permutation that is asked for, if no bit is open."""
        return self.specification.function

    def row(self) -> Named:
        """Its row of `functions`."""
        return Named.of(self.name, self.given or self.function, self.collection, self.specification.lines)


class _Input(NamedTuple):
    """What was given, once it is read."""

    given: Function | Table | Circuit
    numbers: bool = False  # whether it has a bit order
    named: Named | None = None
    file: LoadedFile | None = None
    wish: str = ""  # a name for it
    wires: Sequence[Wire] = ()  # of a table that has constants or garbage


def _is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except (OSError, ValueError):  # too long for a path, or not one at all
        return False


class Resolver:
    """Resolves functions against one reading of the database. `texts` are the names it may be asked about."""

    def __init__(self, workspace: Workspace, texts: Sequence[object], reading: Reading = _PLAIN) -> None:
        self._workspace, self._reading = workspace, reading
        self._bound = {key: Named(e.name, e.function.lines, e.function, e.collection) for key, e in catalogue().items()}
        if workspace.file.exists():
            names = [text.strip() for text in texts if isinstance(text, str) and text.isprintable()]
            with workspace.file.read() as connection:
                self._bound |= {asked.lower(): named for asked, named in functions.find(connection, names).items()}

    @cached_property
    def _namer(self) -> Namer:
        with ExitStack() as stack:
            file = self._workspace.file
            return Namer(stack.enter_context(file.read()) if file.exists() else None)

    @cached_property
    def _all_names(self) -> dict[str, str]:
        names = [named.name for named in self._bound.values()]
        if self._workspace.file.exists():
            with self._workspace.file.read() as connection:
                names += functions.spoken_names(connection)
        return {name.lower(): name for name in names}

    def knows(self, text: str) -> bool:
        """Whether `text` is a catalogue or stored name."""
        return text.strip().lower() in self._bound

    def stored(self, text: str) -> Named:
        """The catalogue or stored function with this name."""
        if named := self._bound.get(text.strip().lower()):
            return named
        matches = difflib.get_close_matches(text[:_MAX_NAME].lower(), self._all_names, 3, 0.6)
        near = [self._all_names[name] for name in matches]
        hint = f"did you mean {' or '.join(near)}?" if near else "`revdb functions` lists the names"
        raise RevdbError(f"no function is named {text[:_MAX_NAME]!r}; {hint}")

    def target(self, given: FunctionLike, name: str | None = None, place: str = "") -> Target:
        """What `given` asks for, called `name` if there is one. Notices begin with `place`, or a file's name."""
        notes: list[str] = []
        read = self._in_bit_order(self._read(given, notes), notes)
        try:
            specification, meaning = self._specified(read, notes.append)
        except RevdbError as error:
            if read.file:
                raise FileFormatError(read.file.path, None, str(error)) from None
            raise
        finally:
            prefix = "".join(f"{part}: " for part in (place, read.file and read.file.name) if part)
            for note in notes:
                self._workspace.reporter.notice(prefix + note)
        name, collection = self._own_name(read, meaning) if name is None else self._chosen_name(name, meaning)
        return Target(name, specification, collection, meaning)

    def _read(self, given: FunctionLike, notes: list[str]) -> _Input:
        given = native(given)
        if isinstance(given, os.PathLike):
            return _from_file(read_file(Path(given)), notes)
        if isinstance(given, str):
            return self._from_text(given.strip(), notes)
        if isinstance(given, Function | Table | Circuit):
            return _Input(given, not isinstance(given, Circuit))
        from revdb.loaders.tables.pasted import read_values

        return _from_parsed(read_values(given), notes)

    def _from_text(self, text: str, notes: list[str]) -> _Input:
        file_like = Path(text).suffix.lower() in SUFFIXES and "\n" not in text
        if self.knows(text) and not (file_like and _is_file(text)):
            return self._from_name(text, notes)
        if file_like or (not looks_like_values(text) and _is_file(text)):
            return _from_file(read_file(Path(text)), notes)
        if not looks_like_values(text) and (loaded := self._loaded(text)):
            return loaded
        if is_expression(text, self._reading.oracle):
            from revdb.model.expression import table_of

            return _Input(table_of(text), wish=" ".join(text.split()) if len(text) <= _MAX_NAME else "")
        read = read_argument(text)
        if isinstance(read, LoadedFile):
            return _from_file(read, notes)._replace(file=None, wish="")
        return _from_parsed(read, notes) if read else self._from_name(text, notes)

    def _from_name(self, text: str, notes: list[str]) -> _Input:
        named = self.stored(text)
        given: Function | Table | Circuit | None = named.meaning
        entry = catalogue().get(named.name.lower())
        wires = entry.wires if entry and (entry.function, entry.collection) == (given, named.collection) else ()
        needs_circuit = given is None or (self._reading.dont_cares and not wires)
        if needs_circuit and named.lines <= WIDEST and self._workspace.file.exists():
            with self._workspace.file.read() as connection:
                given = circuits.loaded_as(connection, named.name) or given
            if named.meaning and isinstance(given, Circuit):
                notes.append(f"the constants and garbage are those of the first circuit loaded as {named.name}")
        if given is None:
            cause = f"searches cover up to {WIDEST} (optimize takes any width)"
            raise RevdbError(f"{named.name} has {named.lines} lines; {cause}")
        return _Input(given, not (isinstance(given, Circuit) or wires), named, wires=wires)

    def _loaded(self, stem: str) -> _Input | None:
        """The circuit that was loaded from a file of this name, whose function has a name of its own."""
        if not (re.fullmatch(r"[\w.+^-]++", stem) and self._workspace.file.exists()):
            return None
        with self._workspace.file.read() as connection:
            found = loaded_from(connection, stem)
        return _Input(found[0], named=found[1], wish=stem) if found else None

    def _in_bit_order(self, read: _Input, notes: list[str]) -> _Input:
        if not self._reading.msb_first:
            return read
        if isinstance(read.given, Circuit) or not read.numbers:
            notes.append("--msb-first changes nothing here: the lines are named, not counted as bits of a number")
            return read
        given = bits_reversed(read.given)
        if given == read.given:
            return read
        if isinstance(given, Function):
            notes.append(
                f"with the first line as the least significant bit, as results show it, that is {shown(given)}"
            )
        wish = read.named.name if read.named and not spells_function(read.named.name) else read.wish
        return read._replace(given=given, named=None, wish=wish and f"{wish}_msb")

    def _specified(self, read: _Input, notice: Callable[[str], None]) -> tuple[Specification, Function | Table]:
        """The specification, and what a name for it stands for."""
        given, reading = read.given, replace(self._reading, msb_first=self._reading.msb_first and read.numbers)
        if not isinstance(given, Circuit):
            if read.wires and reading.dont_cares:
                return specification_of(with_dont_cares(given, read.wires), reading, notice), given
            if read.wires:
                notice("it has constants or garbage; the answer is for its whole table; --dont-cares could do better")
            if isinstance(given, Function) and reading == Reading(reading.msb_first, reading.free_outputs):
                return Specification.of(given, reading.free_outputs), given  # as below, but sooner
            return specification_of(given, reading, notice), given
        specification = specification_of(given, reading, notice)
        if given.output_lines:
            notice("the circuit reorders its outputs; the answer is for its lines as they stand")
        if function := whole_function(given):
            return specification, function
        own = specification_of(given, Reading(dont_cares=True), lambda _: None)
        return specification, Table(own.lines, own.lines, own.values, own.cares)

    def _own_name(self, read: _Input, meaning: Function | Table) -> tuple[str, str]:
        """The name and collection of something that the user has not named."""
        if read.named:
            return read.named.name, read.named.collection
        wish, collection = read.wish, "file" if read.file else "user"
        if not wish and isinstance(meaning, Function) and meaning.lines <= MAX_LINES:
            if meaning.lines >= 3:  # no name can spell such a function
                return meaning.hex, collection
            wish = meaning.hex
        lines = meaning.inputs if isinstance(meaning, Table) else meaning.lines
        if not wish:
            stem = "table" if isinstance(meaning, Table) else "function"
            wish = f"{stem}{lines}_{hashlib.sha256(repr(meaning).encode()).hexdigest()[:8]}"
        return self._namer.name(wish, lines, meaning, collection), collection

    def _chosen_name(self, name: str, meaning: Function | Table) -> tuple[str, str]:
        name = name.strip()
        if not name or len(name) > _MAX_NAME or not name.isprintable():
            raise RevdbError(f"a name must be 1 to {_MAX_NAME} printable characters, not {name[:_MAX_NAME]!r}")
        if (spelled := spells_function(name)) and not (self.knows(name) and spelled.lines > MAX_LINES):
            if spelled != meaning:
                raise RevdbError(f"the name {name!r} is itself another function; choose another name")
            name = spelled.hex if spelled.lines <= MAX_LINES else name
        bound = self._bound.setdefault(name.lower(), Named.of(name, meaning, "user"))
        if bound.meaning != meaning:
            raise name_taken(bound)
        return bound.name, bound.collection


def _from_parsed(parsed: Parsed, notes: list[str]) -> _Input:
    notes += parsed.notes
    return _Input(parsed.given, parsed.numbers)


def _from_file(file: LoadedFile, notes: list[str]) -> _Input:
    notes += file.notices
    given = file.parsed.given if file.parsed else file.required_circuit()
    numbers, wires = bool(file.parsed and file.parsed.numbers), file.wires if file.partial else ()
    return _Input(given, numbers, None, file, Path(file.name).stem, wires)


def resolve(workspace: Workspace, given: FunctionLike, name: str | None = None, reading: Reading = _PLAIN) -> Target:
    """One function."""
    return Resolver(workspace, [given, name], reading).target(given, name)


def list_rows(workspace: Workspace, path: Path) -> Sequence[tuple[int, str | None, str]]:
    """Each row of a batch file: its line, its name if it has one, and its function's text."""
    from revdb.loaders.tables.function_list import read_function_list

    return read_function_list(path, workspace.reporter.notice, lambda text: Resolver(workspace, [text]).knows(text))


def stored_name(workspace: Workspace, given: FunctionLike) -> str:
    """The name under which results for `given` are stored. Unlike a search, this takes any width."""
    resolver = Resolver(workspace, [given])
    if isinstance(given, str) and resolver.knows(given):
        return resolver.stored(given).name
    return resolver.target(given).name

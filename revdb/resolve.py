"""Turning what a user gives as a FUNCTION into a named function."""

import difflib
import os
import re
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from revdb.errors import FileFormatError, RevdbError
from revdb.loaders.files import SUFFIXES, read_file
from revdb.model.catalogue import catalogue
from revdb.model.circuit import Circuit
from revdb.model.function import MAX_LINES, Function
from revdb.store import functions
from revdb.store.functions import Named, Namer, name_taken, spells_function
from revdb.workspace import Workspace

FunctionLike = str | os.PathLike[str] | Function | Circuit | Iterable[int]
_MAX_NAME = 200


class Target(NamedTuple):
    """A function to search for, under the name that its results get."""

    name: str
    function: Function
    collection: str = "user"

    def row(self) -> Named:
        """Its row of `functions`."""
        return Named(self.name, self.function.lines, self.function, self.collection)


def _looks_like_values(text: str) -> bool:
    return bool(
        re.fullmatch(r"(0[xX])?[0-9a-fA-F]{6,}|[0-9]+|[\[({].*|-?\w{1,4}([\s,;]+-?[\w.]+){3,}[\s,;]*", text, re.S)
    )


def _is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except (OSError, ValueError):  # too long for a path, or not one at all
        return False


class Resolver:
    """Resolves functions against one reading of the database. `texts` are the names it may be asked about."""

    def __init__(self, workspace: Workspace, texts: Sequence[object]) -> None:
        self._workspace = workspace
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
        near = [self._all_names[name] for name in difflib.get_close_matches(text.lower(), self._all_names, 3, 0.6)]
        hint = f"did you mean {' or '.join(near)}?" if near else "`revdb functions` lists the names"
        raise RevdbError(f"no function is named {text[:_MAX_NAME]!r}; {hint}")

    def target(self, given: FunctionLike, name: str | None = None) -> Target:
        """`given` as a 3- or 4-bit function, called `name` if there is one."""
        target = self._read(given)
        if target.function.lines < 3:
            raise RevdbError(
                f"{target.function} has {len(target.function.vector)} values; "
                "a 3-bit function has 8 and a 4-bit function 16"
            )
        if name is None:
            return target
        name = name.strip()
        if not name or len(name) > _MAX_NAME or not name.isprintable():
            raise RevdbError(f"a name must be 1 to {_MAX_NAME} printable characters, not {name[:_MAX_NAME]!r}")
        if spelled := spells_function(name):
            if spelled != target.function:
                raise RevdbError(f"the name {name!r} is itself another function; choose another name")
            name = spelled.hex
        bound = self._bound.setdefault(name.lower(), Target(name, target.function).row())
        if bound.function != target.function:
            raise name_taken(bound)
        return Target(bound.name, target.function, bound.collection)

    def _read(self, given: FunctionLike) -> Target:
        if isinstance(given, os.PathLike):
            return self._from_file(Path(given))
        if isinstance(given, str):
            text = given.strip()
            file_like = Path(text).suffix.lower() in SUFFIXES
            if self.knows(text) and not (file_like and _is_file(text)):
                return self._from_name(text)
            if _looks_like_values(text) and not file_like:
                given = Function.parse(text)
            elif file_like or _is_file(text):
                return self._from_file(Path(text))
            else:
                return self._from_name(text)
        if isinstance(given, Circuit):
            if not given.function:
                raise RevdbError(_no_function(given))
            given = given.function
        function = given if isinstance(given, Function) else Function(given)
        return Target(function.hex, function)

    def _from_name(self, text: str) -> Target:
        named = self.stored(text)
        if named.function is None:
            raise RevdbError(f"{named.name} has {named.lines} lines; searches cover 3 and 4 (optimize takes any width)")
        return Target(named.name, named.function, named.collection)

    def _from_file(self, path: Path) -> Target:
        file = read_file(path)
        function = file.circuit.function if file.circuit else file.function
        if function is None:
            raise FileFormatError(file.path, None, _no_function(file.circuit))
        notice = self._workspace.reporter.notice
        if file.partial:
            notice(
                f"{file.name} has constant inputs or garbage outputs; "
                f"the answer is for its full permutation, {function}"
            )
        if file.circuit and file.circuit.output_lines:
            notice(f"{file.name} reorders its outputs; the answer is for its lines as they stand, {function}")
        return Target(self._namer.name(Path(file.name).stem, function.lines, function), function, "file")


def _no_function(circuit: Circuit | None) -> str:
    if circuit and circuit.lines > MAX_LINES:
        return f"the circuit has {circuit.lines} lines; searches cover 3 and 4 (optimize takes any width)"
    return "the circuit's V gates do not make a permutation"


def resolve(workspace: Workspace, given: FunctionLike, name: str | None = None) -> Target:
    """One function."""
    return Resolver(workspace, [given, name]).target(given, name)


def stored_name(workspace: Workspace, given: FunctionLike) -> str:
    """The name under which results for `given` are stored. Unlike a search, this takes any width."""
    resolver = Resolver(workspace, [given])
    if isinstance(given, str) and resolver.knows(given):
        return resolver.stored(given).name
    return resolver.target(given).name

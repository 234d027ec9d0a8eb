"""The `functions` table: names and what they are bound to."""

import json
from collections.abc import Iterable
from itertools import count
from typing import Any, NamedTuple

from revdb.errors import RevdbError
from revdb.model.function import Function
from revdb.store.sql import Connection, insert_rows, literal


class Named(NamedTuple):
    """A row of `functions`. Above four lines there is no `function`."""

    name: str
    lines: int
    function: Function | None
    collection: str


def _named(name: str, lines: int, key: int | None, collection: str) -> Named:
    return Named(name, lines, None if key is None else Function.from_key(key), collection)


def listing(connection: Connection) -> list[dict[str, object]]:
    """The functions with their published costs, less those of a census, in the order stored."""
    return connection.sql(
        """SELECT name, lines, hex, collection, earlier_qc, paper_qc
        FROM functions LEFT JOIN published_records ON function = name
        WHERE collection <> 'census' ORDER BY functions.rowid"""
    ).to_dicts()


def published_record(connection: Connection, function: Function, name: str) -> dict[str, Any] | None:
    """The paper's record for the function, under `name` if the paper has it twice."""
    rows = connection.sql(
        f"""SELECT published_records.* FROM published_records JOIN functions ON name = function
        WHERE key = {function.key}::UBIGINT ORDER BY name <> {literal(name)}, paper_qc"""
    ).to_dicts()
    return rows[0] if rows else None


def spoken_names(connection: Connection) -> list[str]:
    """The names that are not just a function's hex digits."""
    return [
        name for (name,) in connection.execute("SELECT name FROM functions WHERE name IS DISTINCT FROM hex").fetchall()
    ]


def find(connection: Connection, names: Iterable[str]) -> dict[str, Named]:
    """The functions that have one of these names, in any letter case, by the name asked for."""
    rows = connection.execute(
        """SELECT asked, name, lines, key, collection
        FROM (SELECT unnest(from_json($1, '["VARCHAR"]')) AS asked) JOIN functions ON lower(name) = lower(asked)""",
        [json.dumps(list(names))],
    ).fetchall()
    return {asked: _named(*row) for asked, *row in rows}


def name_taken(bound: Named) -> RevdbError:
    """The error for giving a name to a second function."""
    what = bound.function or f"a circuit of {bound.lines} lines"
    return RevdbError(f"the name {bound.name!r} already belongs to {what}; choose another name")


def register(connection: Connection, functions: Iterable[Named]) -> None:
    """Add those that are new. A name that is bound to something else is an error."""
    wanted = {named.name: named for named in functions}
    for asked, bound in find(connection, wanted).items():
        if wanted.pop(asked)[:3] != bound[:3]:
            raise name_taken(bound)
    rows = [(name, lines, f and f.key, f and f.hex, collection) for name, lines, f, collection in wanted.values()]
    insert_rows(connection, "functions", rows)


class Namer:
    """Gives names to the functions of files, from one reading of the table."""

    def __init__(self, connection: Connection | None) -> None:
        from revdb.model.catalogue import catalogue

        rows = [(entry.name, entry.function.key, entry.function.hex) for entry in catalogue().values()]
        if connection:
            rows = connection.execute("SELECT name, key, hex FROM functions ORDER BY rowid").fetchall()
        self._taken = {name.lower() for name, _, _ in rows}
        self._known = {key: name for name, key, hex_ in reversed(rows) if key is not None and name != hex_}
        self.new: list[Named] = []

    def name(self, wish: str, lines: int, function: Function | None, collection: str = "file") -> str:
        """The function's known name. Without one it is `wish`, numbered if that is taken, and goes in `new`."""
        if function and function.key in self._known:
            return self._known[function.key]
        wish = "".join(char if char.isprintable() else "_" for char in wish).strip() or "unnamed"
        choices = (wish if number == 1 else f"{wish}~{number}" for number in count(1))
        name = next(choice for choice in choices if choice.lower() not in self._taken and not spells_function(choice))
        self._taken.add(name.lower())
        if function:
            self._known[function.key] = name
        self.new.append(Named(name, lines, function, collection))
        return name


def spells_function(name: str) -> Function | None:
    """The 3- or 4-bit function that a name would be read as, were it not a name."""
    try:
        function = Function.parse(name)
    except RevdbError:
        return None
    return function if function.lines >= 3 else None

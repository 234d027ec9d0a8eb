"""The `functions` table: names and what they are bound to."""

import json
from collections.abc import Iterable, Sequence
from itertools import count
from typing import Any, NamedTuple

from revdb.errors import RevdbError
from revdb.model.function import MAX_LINES, Function
from revdb.model.specification import Specification
from revdb.model.table import Table
from revdb.store.questions import digest, insert_lists, listed, specification_id
from revdb.store.sql import Connection, dicts, insert_rows, literal

Meaning = Function | Table | None  # None for a circuit that is too wide to tabulate


class Named(NamedTuple):
    """A row of `functions`, with the permutation or the table that it stands for, if it is known."""

    name: str
    lines: int
    function: Function | None
    collection: str
    table: Table | None = None

    @classmethod
    def of(cls, name: str, meaning: Meaning, collection: str, lines: int = 0) -> "Named":
        """`lines` is needed only without a meaning."""
        if isinstance(meaning, Table):
            return cls(name, meaning.inputs, None, collection, meaning)
        return cls(name, meaning.lines if meaning else lines, meaning, collection)

    @property
    def meaning(self) -> Meaning:
        """The permutation or the table."""
        return self.function or self.table


def identity(meaning: Function | Table) -> str:
    """What equal functions share: the hex on up to four lines, and else a digest."""
    if isinstance(meaning, Function):
        return specification_id(Specification.of(meaning))
    return digest(meaning.outputs, meaning.values, meaning.cares, meaning.input_names, meaning.output_names)


def meanings(connection: Connection, names: Iterable[str]) -> dict[str, Function | Table]:
    """What names without a key stand for."""
    rows = connection.execute(f"SELECT * EXCLUDE (identity) FROM revdb_tables WHERE name IN {listed(names)}")
    return {
        name: Function(vector) if lists[0] is None else Table(inputs, outputs, tuple(vector), *map(tuple, lists))
        for name, inputs, outputs, vector, *lists in rows.fetchall()
    }


def save_meanings(connection: Connection, functions: Iterable[Named]) -> None:
    """Write what these names stand for, where no key says it."""
    rows: list[tuple[object, ...]] = []
    for name, lines, function, _, table in functions:
        if table:
            labels = table.input_names, table.output_names
            rows.append((name, identity(table), lines, table.outputs, table.values, table.cares, *labels))
        elif function and lines > MAX_LINES:
            rows.append((name, identity(function), lines, lines, function.vector, None, None, None))
    insert_lists(connection, "revdb_tables", rows)


def listing(connection: Connection) -> list[dict[str, object]]:
    """The functions with their published costs, less those of a census, in the order stored."""
    return dicts(
        connection.sql(
            """SELECT name, lines, hex, collection, earlier_qc, paper_qc
        FROM functions LEFT JOIN published_records ON function = name
        WHERE collection <> 'census' ORDER BY functions.rowid"""
        )
    )


def published_record(connection: Connection, function: Function, name: str) -> dict[str, Any] | None:
    """The paper's record for the function, under `name` if the paper has it twice."""
    if function.lines > MAX_LINES:
        return None
    rows = dicts(
        connection.sql(
            f"""SELECT published_records.* FROM published_records JOIN functions ON name = function
        WHERE key = {function.key}::UBIGINT ORDER BY name <> {literal(name)}, paper_qc"""
        )
    )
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
    keyless = [name for _, name, _, key, _ in rows if key is None]
    tables = meanings(connection, keyless) if keyless else {}
    return {
        asked: Named.of(name, tables.get(name) if key is None else Function.from_key(key), collection, lines)
        for asked, name, lines, key, collection in rows
    }


def name_taken(bound: Named) -> RevdbError:
    """The error for giving a name to a second function."""
    what = str(bound.function) if bound.function and bound.lines <= MAX_LINES else f"a function of {bound.lines} lines"
    what = f"a table of {bound.lines} inputs" if bound.table else what
    return RevdbError(f"the name {bound.name!r} already belongs to {what}; choose another name")


def register(connection: Connection, functions: Iterable[Named]) -> None:
    """Add those that are new. A name that is bound to something else is an error."""
    wanted = {named.name: named for named in functions}
    for asked, bound in find(connection, wanted).items():
        named = wanted.pop(asked)
        if (named.name, named.lines, named.meaning) != (bound.name, bound.lines, bound.meaning):
            raise name_taken(bound)
    add(connection, list(wanted.values()))


def add(connection: Connection, functions: Sequence[Named]) -> None:
    """Add names that are known to be new."""
    keyed = [named.function if named.lines <= MAX_LINES else None for named in functions]
    rows = [(n.name, n.lines, f and f.key, f and f.hex, n.collection) for n, f in zip(functions, keyed, strict=True)]
    insert_rows(connection, "functions", rows)
    save_meanings(connection, functions)


def bind(connection: Connection, uses: Sequence[tuple[str, str, Meaning, Specification]]) -> dict[str, Meaning]:
    """Register each (name, collection, meaning) that a specification was asked under, and return the meanings.

    A name without a meaning stands for a whole permutation that is asked, or else keeps the meaning it has.
    """
    unsure = [name for name, _, meaning, specification in uses if not meaning and not specification.plain]
    bound = find(connection, unsure) if unsure else {}
    wanted = []
    for name, collection, meaning, asked in uses:
        meaning = meaning or (asked.function if asked.plain else None)
        if not meaning and name in bound:
            wanted.append(bound[name]._replace(name=name))
        else:
            meaning = meaning or spells_function(name) or Table(asked.lines, asked.lines, asked.values, asked.cares)
            wanted.append(Named.of(name, meaning, collection))
    register(connection, wanted)
    return {named.name: named.meaning for named in wanted}


class Namer:
    """Gives names to the functions of files, from one reading of the table."""

    def __init__(self, connection: Connection | None) -> None:
        from revdb.model.catalogue import catalogue

        if connection:
            rows = connection.execute(
                """SELECT name, coalesce(hex, identity) FROM functions LEFT JOIN revdb_tables USING (name)
                ORDER BY functions.rowid"""
            ).fetchall()
        else:
            rows = [(entry.name, identity(entry.function)) for entry in catalogue().values()]
        self._taken = {name.lower() for name, _ in rows}
        self._known: dict[str, str] = {same: name for name, same in reversed(rows) if same not in (None, name)}
        self.new: list[Named] = []

    def name(self, wish: str, lines: int, meaning: Meaning, collection: str = "file") -> str:
        """The function's known name. Without one it is `wish`, numbered if that is taken, and goes in `new`."""
        same = meaning and identity(meaning)
        if same in self._known:
            return self._known[same]
        wish = "".join(char if char.isprintable() else "_" for char in wish).strip() or "unnamed"
        choices = (wish if number == 1 else f"{wish}~{number}" for number in count(1))
        name = next(choice for choice in choices if choice.lower() not in self._taken and not spells_function(choice))
        self._taken.add(name.lower())
        if same:
            self._known[same] = name
        self.new.append(Named.of(name, meaning, collection, lines))
        return name


def spells_function(name: str) -> Function | None:
    """The 3- or 4-bit function that a name would be read as, were it not a name."""
    try:
        function = Function.parse(name)
    except RevdbError:
        return None
    return function if function.lines >= 3 else None

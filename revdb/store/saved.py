"""The saved queries. Each file starts with comment lines: what it gives, then one line for each parameter.

A parameter's line is `-- $name: meaning`, or `-- $name = default: meaning`.
"""

import difflib
import re
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from revdb.errors import RevdbError
from revdb.store.sql import Connection, dicts

_PARAMETER = re.compile(r"^-- \$(\w+)(?: = (\S+))?: ", re.MULTILINE)


class SavedQuery(NamedTuple):
    """One file of `queries/`. A parameter without a default has None."""

    name: str
    summary: str
    parameters: dict[str, str | None]
    sql: str

    def bind(self, given: Mapping[str, object]) -> dict[str, object]:
        """`given`, with the defaults for the rest."""
        return {**{name: value for name, value in self.parameters.items() if value is not None}, **given}

    def rows(self, connection: Connection, **given: object) -> list[dict[str, Any]]:
        """The query's rows, by column name."""
        return dicts(connection.sql(self.sql, params=self.bind(given)))


@cache
def saved_queries() -> dict[str, SavedQuery]:
    """Every saved query by name."""
    found = {
        file.name[:-4]: file.read_text("utf-8")
        for file in files("revdb.queries").iterdir()
        if file.name.endswith(".sql")
    }
    return {
        name: SavedQuery(
            name, sql.splitlines()[0].removeprefix("-- "), {m[1]: m[2] for m in _PARAMETER.finditer(sql)}, sql
        )
        for name, sql in sorted(found.items())
    }


def saved_query(name: str) -> SavedQuery:
    """The saved query with this name."""
    wanted = name.lower().replace("-", "_").removesuffix(".sql")
    if wanted not in saved_queries():
        near = difflib.get_close_matches(wanted, saved_queries(), 1)
        hint = f"did you mean {near[0]}?" if near else "`revdb query --list` lists them"
        raise RevdbError(f"no saved query is named {name!r}; {hint}")
    return saved_queries()[wanted]

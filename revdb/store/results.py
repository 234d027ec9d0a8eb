"""A query's rows as values, as text, as JSON and as files. DuckDB does the conversions, so every type has one."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from revdb.errors import RevdbError
from revdb.system.paths import require_folder_of

if TYPE_CHECKING:
    from duckdb import DuckDBPyRelation as Relation

_SEPARATORS = {".csv": ",", ".tsv": "\t"}
_FORMULA = r"^(\s*[=+\-@]|[\t\r])"  # what a spreadsheet would calculate


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


class Rows:
    """The result of `Database.execute`, to be read once, inside its block. Iterating gives a tuple for each row.

    `guard` puts an apostrophe before text that a spreadsheet would take for a formula.
    """

    def __init__(self, relation: Relation, stream: Callable[[Relation], Iterator[tuple[Any, ...]]]) -> None:
        self._relation, self._stream = relation, stream
        self.columns: list[str] = relation.columns

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return self._stream(self._relation)

    def _headers(self, guard: bool) -> list[str]:
        return ["'" + name if guard and name.lstrip().startswith(tuple("=+-@")) else name for name in self.columns]

    def _as_text(self, relation: Relation, guard: bool) -> Relation:
        columns = []
        for number, (name, type_) in enumerate(zip(self._headers(guard), relation.types, strict=True), 1):
            text = f"#{number}::VARCHAR"
            if guard and type_.id in ("varchar", "enum", "blob"):
                text = rf"regexp_replace({text}, '{_FORMULA}', '''\1')"
            columns.append(f"{text} AS {_quoted(name)}")
        return relation.project(", ".join(columns))

    def text(
        self, *, headers: bool = False, guard: bool = False, limit: int | None = None
    ) -> Iterator[tuple[str | None, ...]]:
        """Each row with its cells as DuckDB prints them, and None for NULL."""
        if headers:
            yield tuple(self._headers(guard))
        yield from self._stream(self._as_text(self._relation if limit is None else self._relation.limit(limit), guard))

    def json(self) -> Iterator[str]:
        """Each row as a JSON object. Keys are strings, since JSON readers round numbers above 2^53."""
        import json

        columns, names = [], list[str]()
        for number, (name, type_) in enumerate(zip(self.columns, self._relation.types, strict=True), 1):
            value = f"#{number}"
            if "UBIGINT" in str(type_):
                value += "::" + str(type_).replace("UBIGINT", "VARCHAR")
            elif type_.id in ("float", "double"):
                value = f"CASE WHEN isfinite({value}) THEN {value} END"
            columns.append(f"coalesce(to_json({value})::VARCHAR, 'null')")
            while name in names:
                name += "_"
            names.append(name)
        keys = [json.dumps(name) for name in names]
        for row in self._stream(self._relation.project(", ".join(columns))):
            yield "{" + ", ".join(f"{key}: {value}" for key, value in zip(keys, row, strict=True)) + "}"

    @staticmethod
    def check_path(path: str | os.PathLike[str]) -> None:
        """Refuse a file that `save` cannot write, before any work is spent on it."""
        if Path(path).suffix.lower() not in (*_SEPARATORS, ".parquet"):
            raise RevdbError(f"cannot tell the format of {path}; end its name with .csv, .tsv or .parquet")
        require_folder_of(Path(path))

    def save(self, path: str | os.PathLike[str], *, headers: bool = True, guard: bool = True) -> None:
        """Write CSV, TSV or Parquet, whole or not at all."""
        from revdb.system.atomic import replacing

        self.check_path(path)
        with replacing(Path(path)) as temporary:
            if separator := _SEPARATORS.get(Path(path).suffix.lower()):
                self._as_text(self._relation, guard).write_csv(str(temporary), sep=separator, header=headers)
            else:
                self._relation.write_parquet(str(temporary))

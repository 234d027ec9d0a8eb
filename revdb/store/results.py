"""A query's rows as text, as JSON and as files. DuckDB does the conversions, so every type has one."""

import json
from collections.abc import Iterator
from pathlib import Path

from revdb.errors import RevdbError
from revdb.store.query import Relation
from revdb.system.atomic import replacing
from revdb.system.paths import require_folder_of

_SEPARATORS = {".csv": ",", ".tsv": "\t"}
_FORMULA = r"^(\s*[=+\-@]|[\t\r])"  # what a spreadsheet would calculate


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def as_text(relation: Relation, *, guard: bool = False) -> Relation:
    """Every column as text. `guard` puts an apostrophe before text that a spreadsheet would take for a formula."""
    columns = []
    for number, (name, type_) in enumerate(zip(relation.columns, relation.types, strict=True), 1):
        text = f"#{number}::VARCHAR"
        if guard and type_.id in ("varchar", "enum", "blob"):
            text = rf"regexp_replace({text}, '{_FORMULA}', '''\1')"
        columns.append(f"{text} AS {_quoted(name)}")
    return relation.project(", ".join(columns))


def headers(relation: Relation, *, guard: bool = False) -> list[str]:
    """The column names, guarded as `as_text` guards cells."""
    return ["'" + name if guard and name.lstrip().startswith(tuple("=+-@")) else name for name in relation.columns]


def json_objects(relation: Relation) -> Iterator[str]:
    """Each row as a JSON object. Keys are strings, since JSON readers round numbers above 2^53."""
    columns, names = [], list[str]()
    for number, (name, type_) in enumerate(zip(relation.columns, relation.types, strict=True), 1):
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
    for row in relation.project(", ".join(columns)).iter_rows():
        yield "{" + ", ".join(f"{key}: {value}" for key, value in zip(keys, row, strict=True)) + "}"


def check_file_name(path: Path) -> None:
    """Refuse a file that `write_file` cannot write."""
    if path.suffix.lower() not in (*_SEPARATORS, ".parquet"):
        raise RevdbError(f"cannot tell the format of {path}; end its name with .csv, .tsv or .parquet")
    require_folder_of(path)


def write_file(relation: Relation, path: Path, *, with_headers: bool, guard: bool) -> None:
    """Write CSV, TSV or Parquet, whole or not at all."""
    with replacing(path) as temporary:
        if separator := _SEPARATORS.get(path.suffix.lower()):
            renamed = (f"#{number} AS {_quoted(name)}" for number, name in enumerate(headers(relation, guard=guard), 1))
            as_text(relation, guard=guard).project(", ".join(renamed)).write_csv(
                str(temporary), sep=separator, header=with_headers
            )
        else:
            relation.write_parquet(str(temporary))

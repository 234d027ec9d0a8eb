"""Running a user's SQL, and describing what there is to ask."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any

from revdb.store.query import blank, streaming
from revdb.store.results import Rows
from revdb.workspace import Workspace


def execute(
    workspace: Workspace, sql: str, parameters: Mapping[str, object], write: bool, saved: bool
) -> AbstractContextManager[Rows | None]:
    """The rows of `sql`, or of the saved query that it names."""
    if saved:
        from revdb.jobs.saved import prepared

        sql, parameters = prepared(workspace, sql, parameters)
    return streaming(workspace.file, workspace.cache, sql, parameters, write, **workspace.sql_settings)


def saved_queries() -> list[dict[str, Any]]:
    """Each saved query's name, parameters and summary."""
    from revdb.store import saved

    return [{"name": q.name, "parameters": q.parameters, "summary": q.summary} for q in saved.saved_queries().values()]


def schema() -> list[dict[str, Any]]:
    """Each table, view and SQL function, with its comment and columns."""
    from revdb.store.describe import describe

    with blank() as connection:
        described = describe(connection)
    keys = ("name", "type", "comment")
    return [
        item._asdict() | {"columns": [dict(zip(keys, column, strict=True)) for column in item.columns]}
        for item in described
    ]

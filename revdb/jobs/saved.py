"""Preparing a saved query."""

from collections.abc import Mapping

from revdb.store.saved import saved_query
from revdb.workspace import Workspace


def prepared(workspace: Workspace, name: str, given: Mapping[str, object]) -> tuple[str, dict[str, object]]:
    """The query's SQL and all its parameters. `function` may be anything that a command takes."""
    query = saved_query(name)
    parameters = query.bind(given)
    if "function" in query.parameters and "function" in parameters:
        from revdb.resolve import stored_name

        parameters["function"] = stored_name(workspace, str(parameters["function"]))
    return query.sql, parameters

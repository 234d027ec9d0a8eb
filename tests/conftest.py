"""Every test gets a folder and a database of its own, and all share one cache of layers and kernels.

REVDB_TEST_CACHE names a cache to keep between runs, which saves the slow tests most of their time.
"""

import json
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from typer.testing import CliRunner

import revdb
from revdb.cli.main import app

KEPT = os.environ.get("REVDB_TEST_CACHE")
CACHE = Path(KEPT or tempfile.mkdtemp(prefix="revdb-tests-"))
os.environ["REVDB_TEST_CACHE"] = str(CACHE)  # for pytest's workers
os.environ["REVDB_CACHE"] = os.environ["NUMBA_CACHE_DIR"] = str(CACHE)
os.environ.pop("REVDB_DB", None)


def pytest_unconfigure():
    if not KEPT:
        shutil.rmtree(CACHE, ignore_errors=True)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def db():
    with revdb.Database() as database:
        yield database


@pytest.fixture(scope="module")
def engine():
    from support import new_engine

    made = new_engine()
    yield made
    made.close()


@pytest.fixture
def cli():
    """Run a command in this process, and check its exit code. With --json, the result has `.json`."""

    def run(*arguments, code=0, stdin=None):
        result = CliRunner().invoke(app, list(map(str, arguments)), input=stdin, catch_exceptions=False)
        assert result.exit_code == code, result.output
        if "--json" in arguments and result.stdout:
            result.json = json.loads(result.stdout)
        return result

    return run

"""The documentation's examples run, and its references are current."""

import doctest
import re
import shlex
import shutil

import pytest
from support import ROOT, named
from typer.main import get_command

import revdb
from revdb.cli.main import app
from revdb.store.saved import saved_queries

DOCS = ROOT / "docs"


def text(name):
    return (DOCS / name).read_text("utf-8")


def run_console_blocks(cli, page, ignore=None):
    blocks = "".join(re.findall(r"```console\n(.*?)```", page, re.S))
    steps = re.findall(r"^\$ revdb (.*)\n((?:(?!\$ ).*\n)*)", blocks, re.M)
    assert steps
    for command, shown in steps:
        printed = cli(*shlex.split(command)).stdout
        shown = re.sub(ignore, "...", shown, flags=re.S) if ignore else shown
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


def test_the_tutorial(cli):
    for name in ("adder.txt", "primes.real"):
        shutil.copy(DOCS / name, ".")
    run_console_blocks(cli, text("tutorial.md"))


@pytest.mark.parametrize("page", ["partial.md", "ordered.md"])
def test_the_commands_of_other_pages(cli, page):
    run_console_blocks(cli, text(page))


def test_the_readme_and_the_example_queries(cli):
    page = (ROOT / "README.md").read_text("utf-8")
    cli(*shlex.split(re.search(r"pip install \. && revdb (.*)", page)[1]))
    # Which of the cheapest circuits is found depends on the layers that are built.
    run_console_blocks(cli, page, ignore=r"(?<=15\]\n).*(?=qc 19 is proven)|(?<=as circuit )\d+")
    assert revdb.Circuit.parse(re.search(r"15\]\n(.*)", page)[1]).function == named("hwb4")
    shutil.copytree(DOCS, "docs")
    examples = re.findall(r"^revdb (\S+ .*?) +# ", page, re.M)
    assert [bool(cli(*shlex.split(command)).stdout) for command in examples] == [True] * 3
    for sql in re.findall(r"```sql\n(.*?)```", text("querying.md"), re.S):
        assert cli("query", sql, "--json").json


def test_the_python_examples():
    failed, attempted = doctest.testfile(str(DOCS / "python-api.md"), module_relative=False, encoding="utf-8")
    assert (failed, attempted > 15) == (0, True)


def test_the_sql_reference_is_generated_and_leaves_nothing_unexplained(cli):
    assert cli("schema", "--markdown").stdout == text("sql-reference.md")
    for item in cli("schema", "--json").json:
        assert all(part["comment"] for part in [item, *item["columns"]]), item["name"]
    assert "toffoli_depth" in cli("schema", "circuits").stdout


def test_every_command_option_query_and_name_is_documented():
    for name, command in get_command(app).commands.items():
        assert f"### revdb {name}" in text("commands.md")
        assert f"Example: revdb {name}" in command.help
        for option in (option for parameter in command.params for option in parameter.opts if option.startswith("-")):
            assert re.search(rf"{option}\b", text("commands.md")), option
    assert all(f"`{name}`" in text("querying.md") for name in saved_queries())
    assert [
        name for name in [*revdb.__all__, *dir(revdb.Database)] if name[0] != "_" and name not in text("python-api.md")
    ] == []


@pytest.mark.parametrize("page", ["paper.md", "least-cost.md"])
def test_the_circuits_in_the_docs_have_the_function_and_cost_shown(page):
    found = re.findall(r"^\| (\S+) \|.* (\d+) \| `([<NCT].*)` \|$", text(page), re.M)
    assert len(found) >= 6
    for name, cost, gates in found:
        assert (revdb.Circuit.parse(gates).function, revdb.Circuit.parse(gates).qc) == (named(name), int(cost))


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *DOCS.glob("*.md")]:
        for link in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / link).exists(), link

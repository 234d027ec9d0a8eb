"""The page for cipher designers shows what revdb prints."""

import re
import subprocess
import sys

import pytest
from support import ROOT, expected
from test_docs import run_console_blocks, text


def test_the_pasted_sbox(cli):
    run_console_blocks(cli, text("ciphers.md"))


def test_the_query_gives_the_census_without_a_database(cli):
    (sql,) = re.findall(r"```sql\n(.*?)```", text("ciphers.md"), re.S)
    census = [[*map(int, row.values())] for row in expected("toffoli_census")]
    assert [[*row.values()] for row in cli("query", sql, "--json").json] == census


@pytest.mark.slow
def test_the_table():
    script = ROOT / "tests" / "benchmarks" / "cipher_table.py"
    printed = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True).stdout
    assert f"\n\n{printed}\n" in text("ciphers.md")

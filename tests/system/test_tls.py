"""The TLS recipe of docs/batch.md, run as it is printed, on 127.0.0.1."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
from dask_cluster import running_cluster
from support import ROOT, finish, rows, start


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_the_tls_recipe_admits_only_a_client_with_the_certificate(db, tmp_path, monkeypatch):
    import dask.config
    import distributed  # noqa: F401  (which adds its default settings)

    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "batch.md").read_text("utf-8"), re.S)
    recipe = "".join(block for block in blocks if ".pem" in block)

    def settings(folder):
        script = f"{recipe}env | grep ^DASK_"
        printed = subprocess.run(["sh", "-ec", script], cwd=folder, capture_output=True, text=True, check=True).stdout
        return dict(line.split("=", 1) for line in printed.splitlines())

    ours = settings(tmp_path)
    for name, value in ours.items():
        monkeypatch.setenv(name, value)
    Path("list.txt").write_text("g1\n")
    with (
        dask.config.set(dask.config.merge(dask.config.config, dask.config.collect_env(ours))),
        running_cluster(tmp_path, workers=1, protocol="tls") as cluster,
    ):
        assert cluster.address.startswith("tls://127.0.0.1:")
        batch = ["batch", tmp_path / "list.txt", "--minimize", "gc", "--scheduler", cluster.address]
        # Another certificate's holder, who trusts our scheduler but is not trusted by it.
        Path("other").mkdir()
        theirs = settings("other") | {
            "DASK_DISTRIBUTED__COMM__TLS__CA_FILE": str(tmp_path / "cert.pem"),
            "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "1s",
        }
        assert cluster.address in finish(start(*batch, environment=theirs, cwd="other"), 1)[1]
        finish(start(*batch))
    assert rows(db, "select function, gc from circuits") == [("g1", 3)]

"""Atomic files, temporaries, and where spills go."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest
from support import FIXTURES, rows

import revdb
from revdb.system import atomic, resources


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.real", lambda: revdb.write_circuit(revdb.Circuit.parse("Na"), "a.real")),
        ("revdb.duckdb", lambda: revdb.Database().load(FIXTURES / "adder.tfc")),
    ],
)
def test_the_folder_is_synced_once_the_file_is_in_it(monkeypatch, name, write):
    synced, sync = [], os.fsync

    def noting(descriptor):
        if os.path.samestat(os.fstat(descriptor), Path().stat()):
            synced.extend(path.name for path in Path().iterdir())
        sync(descriptor)

    monkeypatch.setattr(os, "fsync", noting)
    write()
    assert name in synced


def test_a_writer_in_another_container_keeps_its_temporary():
    own_processes = ["unshare", "--map-root-user", "--pid", "--fork", "--mount-proc"]
    if sys.platform != "linux" or subprocess.run([*own_processes, "true"], capture_output=True).returncode:
        pytest.skip("this user cannot make a process namespace")
    sweep = "from revdb.system.atomic import *; sweep(Path())"
    with atomic.replacing(Path("result")) as temporary:
        temporary.write_text("half")
        subprocess.run([*own_processes, sys.executable, "-c", sweep], check=True)
    assert Path("result").read_text() == "half"


def test_temporaries_from_elsewhere_go_only_when_long_untouched():
    def made(name, days):
        Path(name).mkdir() if name.endswith("/") else Path(name).touch()
        os.utime(name, (time.time() - days * 86400,) * 2)

    kept = [".revdb-999999999-1.tmp", ".revdb-h0123456789ab-999999999-1.tmp", ".revdb-h0123456789ab-1-2.tmp"]
    made(kept[0], 0), made(kept[1], 1), made(kept[2] + "/", 30), made(kept[2] + "/in use", 0)
    os.utime(kept[2], (0, 0))
    made(".revdb-1-1.tmp", 30), made(".revdb-h0123456789ab-1-1.tmp.wal", 30)
    atomic.sweep(Path())
    assert {path.name for path in Path().iterdir()} == set(kept)


def test_the_host_programs_arrays_are_not_free_memory(monkeypatch):
    import psutil

    machine = psutil.virtual_memory()._replace(available=100_000_000)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: machine)
    held = np.ones(400_000_000, np.uint8)
    assert resources.free_memory() < held.nbytes


@pytest.mark.skipif(not os.access("/dev/shm", os.W_OK), reason="there is no folder in memory to try")
def test_spills_do_not_go_to_a_folder_in_memory(db, monkeypatch):
    db.load(FIXTURES / "adder.tfc")
    with tempfile.TemporaryDirectory(dir="/dev/shm") as in_memory:
        monkeypatch.setattr(tempfile, "tempdir", in_memory)
        ((spills,),) = rows(db, "select current_setting('temp_directory')")
        assert Path(spills).parent.stat().st_dev != Path(in_memory).stat().st_dev

"""Reading folders and zip archives."""

import os
import random
import zipfile
from collections import Counter
from pathlib import Path

import pytest

from revdb.errors import FileFormatError
from revdb.loaders import files, text
from revdb.loaders.files import read_paths

GOOD = b".variables a b\n.begin\nt2 a b\n.end\n"
TREE = {
    "z.real": GOOD,
    "a b/deep/one.REAL": GOOD,
    "bad.real": GOOD.replace(b"t2", b"t3"),
    "list.txt": b"0 1 2 3 4 5 7 6",
    "faulty.txt": b"0 1 2 3 4 5 7",
    "README.txt": b"These 3 circuits come from\nthe 2012 paper.\nSee table 4\nor a later one for more.",
    "index.csv": b"file,gates\nz.real,1\nbad.real,1\n",
    "costs.csv": b"gc,qc\n12,47\n11,31\n15,53\n",
    "batch.txt": b"01234567\n76543210\n10234567\n01234576\n",
    "binary.txt": b"\1\2\0\3\4\5\6\7",
    "notes.md": b"text",
    ".hidden.real": b"",
    ".git/x.real": b"",
    "__MACOSX/z.real": b"",
}
FOUND = ["a b/deep/one.REAL", "bad.real:3", "faulty.txt:1", "list.txt", "z.real"]


def places(path):
    found = [f"{r.file}:{r.line}" if isinstance(r, FileFormatError) else r.path for r in read_paths([path])]
    return [Path(place).relative_to(path).as_posix() for place in found]


def zipped(path, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


def only_cause(path):
    (error,) = read_paths([path])
    return error.cause


def test_a_folder_gives_good_and_bad_files_in_order_and_skips_the_rest(tmp_path):
    for name, data in TREE.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(data)
    zipped(tmp_path / "zz.zip", {"in.real": GOOD})
    assert places(tmp_path) == [*FOUND, "zz.zip/in.real"]


def test_an_archive_reads_as_a_folder_does(tmp_path):
    path = zipped(tmp_path / "all.ZIP", TREE)
    assert places(path) == FOUND
    assert next(read_paths([path])).name == "one.REAL"


def test_each_path_with_nothing_to_load_is_an_error(tmp_path):
    (tmp_path / "cut.zip").write_bytes(b"PK\3\4")
    (tmp_path / "empty").mkdir()
    assert "holds no circuit" in only_cause(tmp_path / "empty")
    assert "holds no circuit" in only_cause(zipped(tmp_path / "a.zip", {"a.md": b""}))
    assert "not a readable zip" in only_cause(tmp_path / "cut.zip")
    assert "no such file" in only_cause(tmp_path / "absent.zip")
    assert "inside an archive" in only_cause(zipped(tmp_path / "b.zip", {"a.zip": b""}))
    assert "Deflate" in only_cause(zipped(tmp_path / "c.zip", {"a.real": GOOD}, zipfile.ZIP_BZIP2))


@pytest.mark.parametrize(("module", "limit"), [(text, "MAX_FILE_BYTES"), (files, "MAX_ARCHIVE_BYTES")])
def test_an_archive_that_unpacks_beyond_a_limit_is_refused(tmp_path, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 10_000)
    assert "limit" in only_cause(zipped(tmp_path / "a.zip", {"a.real": GOOD + b" " * 100_000}))


def test_a_damaged_archive_never_gives_a_wrong_circuit(tmp_path):
    path, rng = zipped(tmp_path / "a.zip", {"a.real": GOOD, "é.real": GOOD}), random.Random(1)
    whole = path.read_bytes()
    assert [str(found.circuit) for found in read_paths([path])] == ["Ca-b"] * 2
    outcomes = Counter()
    for _ in range(400):
        data = bytearray(whole)
        data[rng.randrange(len(data))] = rng.randrange(256)
        path.write_bytes(data)
        results = ["refused" if isinstance(r, FileFormatError) else str(r.circuit) for r in read_paths([path])]
        assert results
        outcomes.update(results)
    assert outcomes.keys() == {"refused", "Ca-b"}
    assert min(outcomes.values()) > 100
    with zipfile.ZipFile(path, "w", zipfile.ZIP_STORED) as archive:
        archive.writestr("a.real", GOOD)
    path.write_bytes(path.read_bytes().replace(b"t2 a b", b"t2 b a"))  # damage that still reads as a circuit
    assert [type(found) for found in read_paths([path])] == [FileFormatError]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs pipes and links")
def test_links_in_a_circle_and_pipes_do_not_hang(tmp_path):
    (tmp_path / "a.real").write_bytes(GOOD)
    (tmp_path / "broken.real").symlink_to("nowhere")
    (tmp_path / "loop").symlink_to(tmp_path)
    os.mkfifo(tmp_path / "pipe.real")
    assert places(tmp_path) == ["a.real", "broken.real:None"]


def test_a_name_that_is_not_unicode_comes_back_as_text(tmp_path):
    try:
        (tmp_path / os.fsdecode(b"caf\xe9.real")).write_bytes(GOOD)
    except (OSError, UnicodeError):
        pytest.skip("this file system takes only Unicode names")
    (loaded,) = read_paths([tmp_path])
    assert (loaded.name, loaded.path) == ("café.real", str(tmp_path / "café.real"))

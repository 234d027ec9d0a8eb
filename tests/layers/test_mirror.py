"""The mirror, which may err in one direction alone, and its image."""

from pathlib import Path

import numpy as np
import pytest
from support import MCT, ask, dijkstra, named, new_engine

import revdb
from revdb import Circuit, Function
from revdb.kernels import scan, tags
from revdb.kernels.keys import compose, paired_tables
from revdb.layers import image, mirror
from revdb.layers.arrays import arrays_of, widen
from revdb.layers.exact import ExactLevels
from revdb.model.library import library_for


def test_tags_never_miss_and_seldom_err():
    keys = np.random.default_rng(0).integers(0, 2**63, 60_000, np.uint64)
    words, levels = np.zeros(8 * 1000, np.uint64), np.empty(len(keys), np.int32)
    for rank in range(3):
        tags.enter(words, keys[rank * 10_000 :][:10_000], rank)
    tags.look_up(words, keys, np.array([0, 5, 7, 99], np.int32), levels)
    right = np.repeat([0, 5, 7, 99], [10_000, 10_000, 10_000, 30_000])
    assert np.count_nonzero(words.view(np.uint16)) == 30_000
    assert (levels <= right).all()
    assert 0 < (levels < right).mean() < 0.01


@pytest.fixture(params=["true", "mistaken"])
def any_engine(request, tmp_path, monkeypatch):
    """With mirrors as they are, and with mirrors that take a seventh of all functions for shallow ones."""
    if request.param == "true":
        return new_engine()
    levels = mirror.Mirror.levels
    monkeypatch.setattr(
        mirror.Mirror, "levels", lambda self, keys: np.minimum(levels(self, keys), 1 + 99 * (keys % 7 > 0))
    )
    monkeypatch.setattr(mirror, "_CLASSES_PER_BLOOM_WORD", 25)
    return new_engine(tmp_path)


@pytest.mark.parametrize(("measure", "depth"), [("gc", 4), ("qc", 8)])
def test_a_scan_to_any_level_misses_nothing(engine, measure, depth):
    library = library_for(4, MCT, measure)
    loaded, arrays = engine.mirror(library, depth), arrays_of(library)
    layers = engine.sizes(library).mirrored(loaded.depth)
    exact, far = ExactLevels(engine, layers), np.array([f.key for f in Function.sample(200)], np.uint64)
    near = np.concatenate([engine.piece(layer, 0).canonical[:40] for layer in layers])
    for keys, tails in ((near, arrays.moves), (np.append(near, far), np.append(arrays.moves[:1], np.tile(far, 9)))):
        products = compose(keys[:, None], tails).ravel()
        for level in range(-1, loaded.depth + 2):
            wanted = set(products[exact.levels(products).astype(int) <= level].tolist())
            found = set(loaded.scan(keys, paired_tables(tails), level).product.tolist())
            assert wanted <= found
            assert len(found) <= 1.05 * len(wanted) + 3
        assert wanted


def test_the_mirror_gives_lightest_circuits_and_searches_are_right_even_if_it_errs_often(any_engine):
    library, least = library_for(3, MCT, "qc"), dijkstra(3, "qc")
    loaded = any_engine.mirror(library, 9)
    for function in Function.sample(60, lines=3):
        moves = loaded.circuit(widen(np.array([function.key], np.uint64), 3)[0], 9)
        assert (moves is None) == (least[function.vector] > 9)
        if moves is not None:
            circuit = Circuit(3, tuple(gate for move in moves for gate in move.gates))
            assert (circuit.function, circuit.qc) == (function, least[function.vector])
        assert ask(any_engine, function, "qc").bounds == (least[function.vector],)


def image_file():
    (path,) = Path("cache").glob("*/*.mirror")
    return path


def test_a_second_process_maps_the_image_and_only_the_deepest_is_kept():
    library, first, second = library_for(4, MCT, "gc"), new_engine(Path("cache")), new_engine(Path("cache"))
    first.mirror(library, 3)
    assert np.array_equal(first.mirror(library, 4).words, second.mirror(library, 4).words)
    assert second.work.reporter.tasks == []
    assert revdb.Database(cache="cache").info()["mirrors"] == [
        {"lines": 4, "objective": "gc", "gate_set": "mct", "coupling": None, "weights": None, "depth": 4}
        | {"bytes": image_file().stat().st_size}
    ]


def zero_a_stretch(path, _patch):
    content = path.read_bytes()
    path.write_bytes(content[:-20_000] + bytes(19_000) + content[-1000:])


DAMAGE = {
    "zeroed": zero_a_stretch,
    "one bit": lambda path, _: path.write_bytes(bytes([path.read_bytes()[0] ^ 1]) + path.read_bytes()[1:]),
    "truncated": lambda path, _: path.write_bytes(path.read_bytes()[:-1]),
    "emptied": lambda path, _: path.write_bytes(b""),
    "renamed": lambda path, _: path.rename(str(path).replace("-4.mirror", "-3.mirror")),
    "hashed otherwise": lambda _, patch: patch.setattr(scan, "add_to_bloom", lambda bloom, *_: bloom.fill(2**64 - 1)),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_or_stale_image_is_never_searched(damage, monkeypatch):
    new_engine(Path("cache")).mirror(library_for(4, MCT, "gc"), 4)
    DAMAGE[damage](image_file(), monkeypatch)
    assert "image of the 4-line gc mirror" in revdb.Database(cache="cache").check()[0]
    engine = new_engine(Path("cache"))
    assert ask(engine, named("imark"), "gc").bounds == (7,)
    assert any("damaged or stale" in text for text in engine.work.reporter.texts)
    assert revdb.Database(cache="cache").check() == []


def test_check_finds_an_image_that_lacks_classes_although_its_checksum_agrees():
    engine, library = new_engine(Path("cache")), library_for(4, MCT, "gc")
    loaded = engine.mirror(library, 4)
    loaded.words[-800:] = 0
    image.save(loaded, engine.sizes(library), engine.files, engine.work)
    assert len(revdb.Database(cache="cache").check(repair=True)) == 1
    assert list(Path("cache").glob("*/*.mirror")) == []

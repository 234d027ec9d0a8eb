"""The affine classes, against plain Python and against a count of their members."""

import random
from collections import Counter
from itertools import permutations, product
from math import factorial

import numpy as np
import pytest
from support import expected

from revdb import Function
from revdb.kernels.affine import NEVER, _coset, affine_classes, toffoli_counts
from revdb.kernels.jit import kernel
from revdb.kernels.keys import compose, inverse
from revdb.layers.arrays import gate_keys, wide_key
from revdb.model.function import is_odd
from revdb.model.gate import nct_gates
from revdb.model.simulate import classical_vector
from revdb.store.affine_view import attach_affine_classes
from revdb.store.sql import connect


def keys_of(functions):
    return np.array([wide_key(function) for function in functions])


def linear_maps():
    vectors = np.zeros((1, 1), np.uint64)
    for _ in range(4):
        vectors = np.array([[*v, *(x ^ image for x in v)] for v in vectors.tolist() for image in {*range(16)} - {*v}])
    return (vectors.astype(np.uint64) << np.arange(60, -4, -4, dtype=np.uint64)).sum(axis=1)


def test_the_census_is_one_query():
    with connect() as connection:
        attach_affine_classes(connection)
        census = connection.execute(
            "SELECT toffoli_count, count(*), sum(functions) FROM affine_classes WHERE lines = 4 GROUP BY 1 ORDER BY 1"
        ).fetchall()
        stored = connection.execute("SELECT lines, member, functions, nct_toffoli_count FROM affine_classes").fetchall()
    assert census == [tuple(map(int, row.values())) for row in expected("toffoli_census")]
    assert sum(size for lines, _, size, _ in stored if lines == 3) == factorial(8)
    for lines, member, _, without_t4 in stored:
        function = Function.from_key(member)
        assert function.lines == lines
        assert (without_t4 is None) == (lines == 4 and is_odd(function))


def test_the_invariant_tells_every_two_classes_apart():
    """Members with different invariants are of different classes. If those classes hold 16! functions, none is missed.

    A class has 322,560 squared functions, over the number of affine A for which f A f^-1 is affine too.
    """
    classes, linear, ones = affine_classes(4), linear_maps(), np.uint64(0x1111111111111111)
    maps = (linear[:, None] ^ np.arange(16, dtype=np.uint64) * ones).ravel()
    tables = (maps[:, None] >> np.arange(60, -4, -4, dtype=np.uint64) & np.uint64(15)).astype(np.uint8)
    sizes = []
    for member in classes.members:
        f, back = (np.array(Function.from_key(int(key)).vector, np.uint8) for key in (member, inverse(member[None])[0]))
        kept = f[tables[:, back[0]]] ^ f[tables[:, back[1]]] == f[tables[:, back[2]]] ^ f[tables[:, back[3]]]
        conjugates = compose(compose(member, maps[kept], invert_first=True), member)
        sizes.append(len(maps) ** 2 // np.isin(conjugates ^ (conjugates >> np.uint64(60)) * ones, linear).sum())
    assert len(set(classes.of(classes.members))) == len(sizes) == 302
    assert sum(sizes) == factorial(16)
    assert sizes == classes.sizes()


def test_affine_gates_on_either_side_keep_the_class():
    draw, classes = random.Random(1), affine_classes(4)
    affine = [gate for gate in nct_gates(4) if len(gate.controls) < 2]
    maps = gate_keys(draw.choices(affine, k=30) for _ in range(12))
    for before, after in product(maps, maps):
        assert (classes.of(compose(compose(before, classes.members), after)) == np.arange(302)).all()


def test_a_coset_has_one_form_which_is_its_own():
    maps = linear_maps()[::997] ^ np.uint64(0x5555555555555555)

    @kernel
    def forms(keys):
        return [_coset(key) for key in keys]

    for key in keys_of(Function.sample(40, seed=2)):
        (form,) = set(forms(compose(key, maps)))
        between = Function.from_key(int(compose(key, np.uint64(form), invert_first=True))).vector
        assert all(between[x ^ y] == between[0] ^ between[x] ^ between[y] for x in range(16) for y in range(x))
        assert form & 0xFFF == 0x210


def test_three_lines_agree_with_a_plain_search():
    steps = [(classical_vector([gate], 3), len(gate.controls) // 2) for gate in nct_gates(3)]
    least, level, count = {}, [tuple(range(8))], 0
    while level:
        following = []
        for vector in level:
            if vector not in least:
                least[vector] = count
                for step, heavy in steps:
                    (following if heavy else level).append(tuple(step[y] for y in vector))
        level, count = following, count + 1
    vectors = list(permutations(range(8)))
    assert toffoli_counts(keys_of(map(Function, vectors)), 3).tolist() == [least[vector] for vector in vectors]
    classes = affine_classes(3)
    assert dict(zip(classes.counts().tolist(), classes.sizes(), strict=True)) == Counter(least.values())


@pytest.mark.parametrize("t4", [True, False])
def test_counts_of_the_sboxes(t4):
    rows = expected("sbox_measures")
    counts = toffoli_counts(keys_of(Function.parse(row["hex"]) for row in rows), t4=t4)
    odd = [not t4 and row["nct_gc"] == "impossible" for row in rows]
    assert counts.tolist() == [NEVER if no else int(row["toffoli_count"]) for row, no in zip(rows, odd, strict=True)]

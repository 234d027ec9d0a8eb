"""The five-line kernels against plain Python."""

import math
import random

import numpy as np
import pytest
from support import MCT

from revdb import Function
from revdb.kernels.five import keys, slots
from revdb.kernels.keys import ONES
from revdb.layers.arrays import arrays_of
from revdb.layers.space import narrow, space_of, widen
from revdb.model.function import class_members, relabelled
from revdb.model.library import library_for
from revdb.model.simulate import classical_vector

SPACE, LIBRARY = space_of(5), library_for(5, MCT, "gc")


def vectors(found):
    return [Function(key) for key in found.tolist()]


def some_functions(count):
    """Random ones, and short circuits, which have symmetries of their own."""
    draw = random.Random(count)
    short = [Function(classical_vector(draw.choices(MCT.gates(5), k=number % 4), 5)) for number in range(count // 2)]
    return short + Function.sample(count - len(short), count, 5)


@pytest.mark.parametrize("count", [0, 1, 70])
def test_vector_composition_inversion_representatives_and_ranks_on_five_lines(count):
    first, second = some_functions(count), Function.sample(count, 2, 5)
    given = SPACE.keys_of(first)
    assert vectors(SPACE.inverse(given)) == [f.inverse() for f in first]
    assert vectors(SPACE.compose(given, SPACE.keys_of(second))) == list(map(Function.then, first, second))
    least, which = SPACE.canonical(given, arrays_of(LIBRARY).symmetry_tables)
    for function, representative, symmetry in zip(first, vectors(least), which, strict=True):
        own = [relabelled(function, lines) for lines in LIBRARY.symmetries]
        assert representative == function.canonical()
        assert symmetry == (own.index(representative) if representative in own else ONES)
    first += [Function(range(31, -1, -1))]
    stored = narrow(SPACE.keys_of(first), 5)
    assert vectors(widen(stored, 5)) == first
    for (high, low), vector in zip(stored.tolist(), (f.vector for f in first), strict=True):
        rank = sum(sum(z < y for z in vector[x:]) * math.factorial(31 - x) for x, y in enumerate(vector))
        assert (high >> 3) * math.factorial(19) + ((high & 7) << 54 | low) == rank


def test_vector_scan_on_five_lines_passes_every_member_of_a_class_and_little_else():
    entered, factors, bloom = Function.sample(2, 4, 5), Function.sample(3, 5, 5), np.zeros(1000, np.uint64)
    SPACE.add_to_bloom(bloom, SPACE.keys_of(entered))
    members = [member for function in entered for member in sorted(class_members(function))]
    firsts = [member.then(factors[-1].inverse()) for member in members] + Function.sample(137, 6, 5)
    for inverted in (False, True):
        given = SPACE.keys_of([f.inverse() if inverted else f for f in firsts])
        products, found = SPACE.passing(given, inverted, keys.paired_tables(SPACE.keys_of(factors)), bloom)
        assert (vectors(products), found.tolist()) == (members, list(range(2, 3 * len(members), 3)))


def test_slots_that_share_a_word_stay_apart_merge_their_values_and_sort():
    words = np.random.default_rng(0).integers(1, 40, (3000, 2), np.uint64) << np.array([0, 10], np.uint64)
    values = np.random.default_rng(1).integers(2, 512, 3000, np.uint64) | np.arange(3000, dtype=np.uint64) % 2 * 512
    table, merged = np.zeros((2000, 2), np.uint64), {}
    assert slots.insert(table, words | np.stack([0 * values, values], axis=1))
    for key, value in zip(map(tuple, words.tolist()), values.tolist(), strict=True):
        old = merged.get(key, value)
        merged[key] = old & value & 512 | min(old & 511, value & 511)
    found = table[: slots.gather_valued(table)]
    slots.sort(found, np.empty(len(found) + 1, np.int64))
    assert found.tolist() == sorted([high, low | value] for (high, low), value in merged.items() if value & 511 > 1)
    assert not slots.insert(np.zeros((100, 2), np.uint64), found)

"""Each kernel against plain Python."""

from itertools import permutations

import numpy as np
import pytest

from revdb import Function
from revdb.kernels import keys, scan, table
from revdb.layers.arrays import class_keys
from revdb.model.function import class_members
from revdb.model.gate_set import GateSet


def packed_keys(functions):
    return np.array([function.key for function in functions], np.uint64)


@pytest.mark.parametrize("count", [0, 1, 7, 8, 61])
def test_vector_composition_inversion_and_representatives(count):
    first, second = Function.sample(count, 1), Function.sample(count, 2)
    assert keys.inverse(packed_keys(first)).tolist() == [f.inverse().key for f in first]
    assert keys.compose(packed_keys(first), packed_keys(second)).tolist() == [
        f.then(g).key for f, g in zip(first, second, strict=True)
    ]
    mixed = first + Function.sample(count, 3, lines=3)
    assert class_keys(mixed, GateSet()) == [function.canonical().key for function in mixed]


@pytest.mark.parametrize("tails", [1, 3, 24])
def test_vector_scan_passes_every_member_of_a_class_and_little_else(tails):
    entered, factors = Function.sample(5, 4), Function.sample(tails, 5)
    bloom, work = np.zeros(1000, np.uint64), keys.scratch(scan.WORK_WORDS)
    scan.add_to_bloom(bloom, packed_keys(entered), work)
    members = [member for function in entered for member in sorted(class_members(function))]
    firsts = [member.then(factors[-1].inverse()) for member in members] + Function.sample(37, 6)
    products, found = keys.scratch(len(firsts) * tails + 1), np.empty(len(firsts) * tails + 1, np.int32)
    for inverted in (False, True):
        given = packed_keys(f.inverse() if inverted else f for f in firsts)
        count = scan.scan(given, inverted, keys.paired_tables(packed_keys(factors)), bloom, work, products, found)
        assert products[:count].tolist() == [member.key for member in members]
        assert found[:count].tolist() == [index * tails + tails - 1 for index in range(len(members))]


def test_slots_keep_their_keys_and_their_order():
    functions = [
        Function([*f.vector[:12], *tail]) for f in Function.sample(200) for tail in permutations(f.vector[12:])
    ]
    ordered = np.sort(packed_keys(functions))
    slots, back, values = np.empty_like(ordered), np.empty_like(ordered), np.empty(len(ordered), np.uint16)
    table.to_slots(ordered, 200, slots)
    table.from_slots(slots, back, values)
    assert (slots[1:] > slots[:-1]).all()
    assert (back.tolist(), set(values.tolist())) == (ordered.tolist(), {200})


def test_the_table_merges_values_and_reports_being_full():
    held, absent = packed_keys(Function.sample(300, 1)), packed_keys(Function.sample(300, 2))
    slots, words, values = np.empty_like(held), np.zeros(400, np.uint64), np.empty(600, np.uint16)
    for value in (1024 + 5, 9, 1024 + 7):
        table.to_slots(held, value, slots)
        assert table.insert(words, slots)
    table.lookup(words, np.concatenate([held, absent]), values)
    assert values.tolist() == [5] * 300 + [table.ABSENT] * 300
    table.to_slots(absent, 1, slots)
    assert not table.insert(words, slots)

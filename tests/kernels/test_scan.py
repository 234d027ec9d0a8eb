"""The scan and its Bloom filter against plain Python, bit for bit: every processor must make the same filter."""

import random

import numpy as np
import pytest

from revdb import Function
from revdb.kernels import keys, scan
from revdb.model.function import class_members


def signed_word(number):
    return (number + 2**15) % 2**16 - 2**15


def fingerprint(function):
    """Two sums over the points of the function with every line negated before and after."""
    forward, backward = ([15 - f.vector[15 - x] for x in range(16)] for f in (function, function.inverse()))
    first = second = 0
    for x, (image, source) in enumerate(zip(forward, backward, strict=True)):
        lesser, greater = sorted(5 * y.bit_count() + (y ^ x).bit_count() for y in (image, source))
        word = lesser + 32 * x.bit_count() + 256 * (greater + 32 * (image ^ source).bit_count())
        y, z = signed_word(word * 0x6F4B), signed_word(word * 0x3A95)
        first, second = first + y * z, second + z * z
    return first % 2**32 + (second % 2**32 << 32)


def probe(function, words):
    """The function's word in a filter of that many, and its bits there."""
    hashed = fingerprint(function)
    for factor in (0x9FB21C651E98DF25, 0xC2B2AE3D27D4EB4F):
        hashed = (hashed ^ hashed >> 32) * factor % 2**64
    return (hashed >> 32) * words >> 32, sum({1 << (hashed >> shift) % 64 for shift in (8, 14, 20, 26)})


def passes(function, bloom):
    word, bits = probe(function, len(bloom))
    return int(bloom[word]) & bits == bits


def packed(functions):
    return np.array([function.key for function in functions], np.uint64)


def test_a_class_has_one_fingerprint_and_classes_rarely_share_one():
    functions = Function.sample(300, 1)
    assert len(set(map(fingerprint, functions))) == 300
    assert all(len(set(map(fingerprint, class_members(function)))) == 1 for function in functions[:10])


@pytest.mark.parametrize("count", [0, 1, 8, 127, 128, 129, 300])
def test_vector_filter_has_exactly_the_bits_of_its_keys(count):
    functions, bloom, right = Function.sample(count, count), np.zeros(997, np.uint64), [0] * 997
    scan.add_to_bloom(bloom, packed(functions), keys.scratch(scan.WORK_WORDS))
    for word, bits in (probe(function, 997) for function in functions):
        right[word] |= bits
    assert bloom.tolist() == right


@pytest.mark.parametrize(("count", "tails"), [(0, 2), (1, 40), (7, 3), (9, 16), (17, 17), (131, 1), (150, 5)])
@pytest.mark.parametrize("inverted", [False, True])
def test_vector_scan_finds_exactly_the_products_that_pass(count, tails, inverted):
    draw, firsts, factors = random.Random(count), Function.sample(count, 2), Function.sample(tails, 3)
    bloom = np.array([draw.getrandbits(64) | draw.getrandbits(64) for _ in range(101)], np.uint64)  # a third pass
    every = [(first.inverse() if inverted else first).then(factor) for first in firsts for factor in factors]
    right = [(index, product.key) for index, product in enumerate(every) if passes(product, bloom)]
    products, found = keys.scratch(len(every) + 1), np.empty(len(every) + 1, np.int32)
    work = keys.scratch(scan.WORK_WORDS)
    passed = scan.scan(packed(firsts), inverted, keys.paired_tables(packed(factors)), bloom, work, products, found)
    assert sorted(zip(found[:passed].tolist(), products[:passed].tolist(), strict=True)) == right
    assert 0 < len(right) < len(every) or not count

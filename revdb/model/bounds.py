"""Lower bounds that need no search."""

from collections.abc import Iterable

from revdb.model.completion import column
from revdb.model.costs import TOFFOLI_TIME, gate_cost
from revdb.model.function import is_odd
from revdb.model.gate import toffoli
from revdb.model.question import Question
from revdb.model.simulate import all_inputs
from revdb.model.specification import Specification


def _outside(basis: dict[int, int], vector: int) -> int:
    """What is left of a vector once the basis, which is by highest bit, has taken all it can."""
    while vector.bit_length() in basis:
        vector ^= basis[vector.bit_length()]
    return vector


def _rank_added(basis: dict[int, int], vectors: Iterable[int]) -> int:
    before = len(basis)
    for vector in vectors:
        if left := _outside(basis, vector):
            basis[left.bit_length()] = left
    return len(basis) - before


def _needs_every_line(specification: Specification) -> bool:
    """From four lines, only a gate on all of them is an odd permutation."""
    return specification.lines > 3 and specification.function is not None and is_odd(specification.function)


def least_toffolis(specification: Specification) -> int:
    """A gate of k controls counts at least k - 1, multiplies k values, and adds one product to what sums can reach.

    So an output of degree d needs d - 1, and outputs of which no sum is affine need one each.
    """
    lines, products = specification.lines, [-1]
    for inputs in all_inputs(lines):
        products += [product & inputs for product in products]
    by_degree = [[p for mask, p in enumerate(products) if mask.bit_count() == d] for d in range(lines + 1)]
    outputs = [(column(specification.values, line), column(specification.cares, line)) for line in range(lines)]
    least = (2 * lines - 5) * _needs_every_line(specification)
    for care in {care for _, care in outputs}:
        values, basis = [value & care for value, own in outputs if own & care == care], dict[int, int]()
        _rank_added(basis, (product & care for product in by_degree[0] + by_degree[1]))
        least, degree = max(least, _rank_added(basis.copy(), values)), 1
        while any(_outside(basis, value) for value in values):
            least, degree = max(least, degree), degree + 1
            _rank_added(basis, (product & care for product in by_degree[degree]))
    return least


def implied(question: Question, gates: int, toffolis: int) -> dict[str, int]:
    """A bound on every measure, from bounds on the gate count and the Toffoli count."""
    lines, weights = question.lines, [weight for _, weight in question.gate_set.weights]
    widest = gate_cost(toffoli(range(1, lines), 0), lines) - 1 if _needs_every_line(question.specification) else 0
    depth = -(-gates // lines)
    return {
        "gc": gates,
        "toffoli_count": toffolis,
        "qc": gates + max(2 * toffolis, widest),  # a Peres pair costs 2 more than it has gates
        "qc_plain": gates + max(4 * toffolis, widest),
        "weight": gates * min(weights, default=0),
        "depth": depth,
        "full_depth": max(depth, TOFFOLI_TIME * -(-toffolis // (lines // 3 or 1))),
    }

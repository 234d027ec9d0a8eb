"""Circuits without any search, and the turning of any Toffoli gates into those that are allowed."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain

from revdb.model.completion import Crowd, column, completion, even_completion
from revdb.model.construction import Impossible, constructed
from revdb.model.coupling import connected_parts, edges_of
from revdb.model.function import Function, line_permutation
from revdb.model.gate import Gate, toffoli
from revdb.model.gate_set import GateSet
from revdb.model.lowering import lowered
from revdb.model.placement import filled
from revdb.model.simulate import all_inputs
from revdb.model.specification import Placement, Specification
from revdb.synthesis.partial.products import line_by_line

Candidate = tuple[list[Gate], Placement]


def first_circuits(specification: Specification, gate_set: GateSet) -> Iterator[Candidate]:
    """At least one circuit. Raises `Impossible` if there is none."""
    function, placement = _completed(specification, gate_set)
    yield constructed(function, gate_set), placement
    yield constructed(function.inverse(), gate_set)[::-1], placement
    narrow = without_ancillas(specification)
    for gates, placement in line_by_line(narrow):
        yield from widened((gates, placement), specification, gate_set)


def without_ancillas(specification: Specification) -> Specification:
    """Without the last lines that start and end at 0."""
    half, values, cares = len(specification.values) // 2, specification.values, specification.cares
    clean = not any(cares[half:]) and max(values) < half and all(care >= half for care in cares if care)
    if half == 1 or specification.free == specification.lines or not clean:
        return specification
    narrow = tuple(care & ~half for care in cares[:half])
    return without_ancillas(Specification(values[:half], narrow, specification.wires[:-1], specification.free))


def widened(narrow: Candidate, specification: Specification, gate_set: GateSet) -> Iterator[Candidate]:
    """Circuits of allowed gates, from one that does without the ancillas and may use any gates."""
    gates, placement = narrow
    lines, ancillas = specification.lines, range(len(placement), specification.lines)
    for most in (lines, 3, 2) if ancillas else (lines,):
        with suppress(Impossible):
            parts = (part for gate in gates for part in _through(gate, ancillas, most))
            yield [small for part in parts for small in lowered(part, lines, gate_set)], (*placement, *ancillas)


def _through(gate: Gate, ancillas: Sequence[int], most: int) -> list[Gate]:
    """The gate with at most `most` controls, as far as ancillas can hold the products of two."""
    if len(gate.controls) <= most or not ancillas:
        return [gate]
    pair, rest = gate.controls[:2], gate.controls[2:]
    product = toffoli(pair, ancillas[0], set(pair) & set(gate.negative))
    smaller = toffoli((*rest, ancillas[0]), gate.targets[0], set(rest) & set(gate.negative))
    return [product, *_through(smaller, ancillas[1:], most), product]


def _nearest_placement(specification: Specification) -> Placement:
    """Each output on the line whose input is most like it."""
    free, inputs, placed = specification.free, all_inputs(specification.lines), dict[int, int]()
    outputs = [(column(specification.values, output), column(specification.cares, output)) for output in range(free)]
    pairs = [(output, line) for output in range(free) for line in range(free) if outputs[output][1]]
    for output, line in sorted(pairs, key=lambda p: ((outputs[p[0]][0] ^ inputs[p[1]]) & outputs[p[0]][1]).bit_count()):
        if output not in placed and line not in placed.values():
            placed[output] = line
    return filled(placed, specification.lines)


def _completed(specification: Specification, gate_set: GateSet) -> tuple[Function, Placement]:
    """A permutation that meets the specification and that the gates can make."""
    lines, tried = specification.lines, set()
    parts = connected_parts(range(lines), edges_of(gate_set.coupling, lines))
    for placement in chain([_nearest_placement(specification)], specification.placements() if parts[1:] else ()):
        sides = tuple(next(part[0] for part in parts if line in part) for line in placement)
        if sides in tried:
            continue
        tried.add(sides)
        moved = line_permutation(placement)
        values, cares = ([moved[bits] for bits in rows] for rows in (specification.values, specification.cares))
        pieces = [_on_part(values, cares, part, gate_set) for part in parts]
        if all(pieces):
            return Function(map(sum, zip(*pieces, strict=True))), placement
    if specification.function:
        constructed(specification.function, gate_set)  # which says why not
    if parts[1:]:
        raise Impossible(
            f"the coupling {gate_set.coupling} cuts the lines into {len(parts)} parts, and no completion of the table "
            f"can be made of {gate_set.name} gates within them; add edges that join the parts"
        )
    raise Impossible(
        f"every completion of the table is an odd permutation, and on {lines} lines {gate_set.name} gates make only "
        f"even ones; use --gate-set {replace(gate_set, base='mct').name}, or add a line with --ancillas 1"
    )


def _on_part(values: list[int], cares: list[int], part: list[int], gate_set: GateSet) -> list[int]:
    """For each input, the outputs on some lines as a function of those lines alone. Empty if there is none."""
    packed = [sum((x >> line & 1) << place for place, line in enumerate(part)) for x in range(len(values))]
    own_values, own_cares = [0] * (1 << len(part)), [0] * (1 << len(part))
    for row, value, care in zip(packed, values, cares, strict=True):
        if (own_values[row] ^ packed[value]) & own_cares[row] & packed[care]:
            return []
        own_values[row] |= packed[value]
        own_cares[row] |= packed[care]
    complete = even_completion if gate_set.base == "nct" and len(part) > 3 else completion
    found = complete(own_values, own_cares, len(part))
    if found is None or isinstance(found, Crowd):
        return []
    return [sum((found[row] >> place & 1) << line for place, line in enumerate(part)) for row in packed]

"""Which lines are wired to which."""

import re
from collections.abc import Iterable
from functools import cache

from revdb.errors import RevdbError
from revdb.model.notation import line_letter

Edges = frozenset[tuple[int, int]]  # each in both directions


def normal_coupling(text: str) -> str:
    """`linear`, `ring`, or edges such as `a-b,b-c` in alphabetical order."""
    text = text.strip().lower()
    if text in ("linear", "ring"):
        return text
    edges = set()
    for word in re.split(r"[\s,;]+", re.sub(r"\s*-\s*", "-", text).strip(",;")):
        if not re.fullmatch(r"[a-z]-[a-z]", word):
            raise RevdbError(f"{word[:40]!r} is not an edge; a coupling is linear, ring, or edges such as a-b,b-c,b-d")
        if word[0] == word[2]:
            raise RevdbError(f"the edge {word} joins a line to itself")
        edges.add(min(word, word[::-1]))
    return ",".join(sorted(edges))


@cache
def edges_of(coupling: str | None, lines: int) -> Edges:
    """The edges of a normal coupling on `lines` lines. None joins every two."""
    if coupling is None:
        pairs = [(first, second) for first in range(lines) for second in range(first)]
    elif coupling in ("linear", "ring"):
        pairs = [(line, line + 1) for line in range(lines - 1)] + [(0, lines - 1)] * (coupling == "ring" and lines > 2)
    else:
        pairs = [(ord(edge[0]) - ord("a"), ord(edge[2]) - ord("a")) for edge in coupling.split(",")]
        if (highest := max(second for _, second in pairs)) >= lines:
            raise RevdbError(
                f"the coupling names line {line_letter(highest)}, but the lines are a to {line_letter(lines - 1)}"
            )
    return frozenset(edge for pair in pairs for edge in (pair, pair[::-1]))


def connected_parts(lines: Iterable[int], edges: Edges) -> list[list[int]]:
    """`lines` in groups, each connected by edges between its own members."""
    left, parts = sorted(lines), []
    while left:
        part = [left.pop(0)]
        for line in part:
            part += [other for other in left if (line, other) in edges]
            left = [other for other in left if other not in part]
        parts.append(sorted(part))
    return parts

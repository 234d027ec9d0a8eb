"""Circuits on up to five lines as a few integers of gate codes."""

from collections.abc import Sequence
from typing import NamedTuple

from revdb.model.gate import Gate
from revdb.model.gate_set import GateSet

MAX_PACKED_LINES = 5
_EVERY_KIND = GateSet(negative=True, swap=True, fredkin=True)

# Every gate of any gate set, `NCT_GATES` first. A gate's index is its code, so this order is part of the format.
GATES = tuple(dict.fromkeys(_EVERY_KIND.gates(4) + _EVERY_KIND.gates(MAX_PACKED_LINES)))
CODES = {gate: code for code, gate in enumerate(GATES)}


class Packing(NamedTuple):
    """Codes of `bits` bits in 64-bit `words`."""

    bits: int
    words: tuple[str, ...]
    places: tuple[tuple[int, int], ...]  # the word and the shift of each gate

    def words_for(self, gates: int) -> int:
        """How many words a circuit of `gates` gates uses. The others are 0."""
        return self.places[max(gates - 1, 0)][0] + 1

    def pack(self, gates: Sequence[Gate]) -> tuple[int, ...] | None:
        """The words; None for a circuit that does not fit."""
        if len(gates) > len(self.places) or any(CODES.get(gate, -1) >> self.bits for gate in gates):
            return None
        words = [0] * len(self.words)
        for gate, (word, shift) in zip(gates, self.places, strict=False):
            words[word] |= CODES[gate] << shift
        return tuple(words)

    def codes(self, words: Sequence[int], gates: int) -> tuple[int, ...]:
        """The gate codes of a packed circuit."""
        return tuple(words[word] >> shift & (1 << self.bits) - 1 for word, shift in self.places[:gates])

    def gates(self, words: Sequence[int], gates: int) -> tuple[Gate, ...]:
        """The gates of a packed circuit."""
        return tuple(GATES[code] for code in self.codes(words, gates))


# Positive Toffoli gates on four lines, twelve to a word, the first lowest.
MCT = Packing(5, ("head", "tail"), tuple((place // 12, 5 * (place % 12)) for place in range(24)))
# Any gates, seven to a word. The first word has the first gate highest: neighbours in a listing share their
# first gates, so its values lie close together, which DuckDB stores in fewer bits.
ANY = Packing(
    9,
    tuple(f"word{number}" for number in range(1, 8)),
    tuple((place // 7, 9 * (place % 7 if place >= 7 else 6 - place)) for place in range(49)),
)


def unpack_codes(head: int, tail: int, gc: int) -> tuple[int, ...]:
    """The gate codes of a circuit packed as `MCT`."""
    return MCT.codes((head, tail), gc)

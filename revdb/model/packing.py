"""Circuits on up to four lines as a few integers of gate codes, the first gate lowest."""

from collections.abc import Sequence
from typing import NamedTuple

from revdb.model.gate import Gate
from revdb.model.gate_set import GateSet

# Every gate of any gate set, `NCT_GATES` first. A gate's index is its code, so this order is part of the format.
GATES = GateSet(negative=True, swap=True, fredkin=True).gates(4)
CODES = {gate: code for code, gate in enumerate(GATES)}


class Packing(NamedTuple):
    """Codes of `bits` bits, as many as fit in each of the 64-bit `words`."""

    bits: int
    words: tuple[str, ...]

    @property
    def per_word(self) -> int:
        """The gates in a word."""
        return 64 // self.bits

    @property
    def most(self) -> int:
        """The most gates in a circuit."""
        return self.per_word * len(self.words)

    def pack(self, gates: Sequence[Gate]) -> tuple[int, ...] | None:
        """The words; None for a circuit that does not fit."""
        if len(gates) > self.most or any(CODES.get(gate, len(GATES) * 2) >> self.bits for gate in gates):
            return None
        parts = (gates[start : start + self.per_word] for start in range(0, self.most, self.per_word))
        return tuple(sum(CODES[gate] << self.bits * place for place, gate in enumerate(part)) for part in parts)

    def codes(self, words: Sequence[int], gates: int) -> tuple[int, ...]:
        """The gate codes of a packed circuit."""
        places = (divmod(position, self.per_word) for position in range(gates))
        return tuple(words[word] >> self.bits * place & (1 << self.bits) - 1 for word, place in places)

    def gates(self, words: Sequence[int], gates: int) -> tuple[Gate, ...]:
        """The gates of a packed circuit."""
        return tuple(GATES[code] for code in self.codes(words, gates))


MCT = Packing(5, ("head", "tail"))  # positive Toffoli gates alone
ANY = Packing(7, tuple(f"word{number}" for number in range(1, 7)))
MAX_PACKED_GATES = MCT.most


def unpack_codes(head: int, tail: int, gc: int) -> tuple[int, ...]:
    """The gate codes of a circuit packed as `MCT`."""
    return MCT.codes((head, tail), gc)

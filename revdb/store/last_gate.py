"""The packed column `last_gate` of a layer."""

from typing import TYPE_CHECKING, Any

from revdb.model.library import Library
from revdb.model.notation import format_gates
from revdb.store.sql import literal

if TYPE_CHECKING:
    from numpy import bool_
    from numpy.typing import NDArray

    Packed = NDArray[Any]


class LastGate:
    """The index of the lightest move that can end an optimal circuit, under one bit: no light move can start one."""

    def __init__(self, library: Library) -> None:
        self._library, self._heavy_first = library, 1 << (len(library.moves) - 1).bit_length()
        self._light_moves = library.weights[library.light].stop
        self.all_light = self._light_moves == len(library.moves)
        bits = self._heavy_first.bit_length() - self.all_light
        self._dtype = "uint8" if bits <= 8 else "uint16"
        packing = "uncompressed" if bits == 8 else "bitpacking"
        self.column = f"{'UTINYINT' if bits <= 8 else 'USMALLINT'} NOT NULL USING COMPRESSION {packing}"

    def packed(self, moves: "Packed", heavy_first: "NDArray[bool_]") -> "Packed":
        """The column, from its two parts."""
        column: Packed = (moves + heavy_first.astype(moves.dtype) * self._heavy_first).astype(self._dtype)
        return column

    def move(self, packed: int) -> int:
        """The index of one class's last move."""
        return packed % self._heavy_first

    def ends_light(self, packed: "Packed") -> "NDArray[bool_]":
        """Whether a light move can end an optimal circuit of each representative."""
        light: NDArray[bool_] = packed & (self._heavy_first - 1) < self._light_moves
        return light

    def starts_light(self, packed: "Packed") -> "NDArray[bool_]":
        """Whether a light move can start one, and so end one of the inverse."""
        return packed < self._heavy_first

    def as_text(self, column: str) -> str:
        """SQL for the last move in the paper's notation."""
        texts = (literal(format_gates(move.gates)) for move in self._library.moves)
        return f"[{', '.join(texts)}][{column} % {self._heavy_first} + 1]"

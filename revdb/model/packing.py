"""Circuits of up to 24 NCT gates on four lines, as two integers of twelve 5-bit gate codes."""

from collections.abc import Sequence

from revdb.model.gate import GATE_CODES, Gate

MAX_PACKED_GATES = 24


def pack_gates(gates: Sequence[Gate]) -> tuple[int, int] | None:
    """(head, tail), the first gate lowest; None for a circuit that does not fit."""
    if len(gates) > MAX_PACKED_GATES or not all(gate in GATE_CODES for gate in gates):
        return None
    tail, head = divmod(sum(GATE_CODES[gate] << 5 * i for i, gate in enumerate(gates)), 1 << 60)
    return head, tail


def unpack_codes(head: int, tail: int, gc: int) -> tuple[int, ...]:
    """The gate codes of a packed circuit."""
    return tuple((tail << 60 | head) >> 5 * i & 31 for i in range(gc))

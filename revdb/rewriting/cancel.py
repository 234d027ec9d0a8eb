"""Cancelling equal gates that can meet, in time linear in the circuit."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from revdb.model.gate import Gate, as_toffolis


@lru_cache(maxsize=1 << 16)
def reads(gate: Gate) -> frozenset[int]:
    """The lines whose values decide what the gate does."""
    return frozenset(line for part in as_toffolis(gate) for line in part.controls)


def cancelled(gates: Sequence[Gate], min_operands: int = 1) -> list[Gate]:
    """The gates less each two equal Toffoli or Fredkin gates that commute with everything between them.

    Only gates on at least `min_operands` lines are dropped. Nothing moves past a V gate.
    """
    kept: list[Gate | None] = []
    equal: dict[Gate, list[int]] = defaultdict(list)
    readers: dict[int, list[int]] = defaultdict(list)
    writers: dict[int, list[int]] = defaultdict(list)

    def latest(positions: list[int]) -> int:
        while positions and kept[positions[-1]] is None:
            positions.pop()
        return positions[-1] if positions else -1

    for gate in gates:
        if not gate.classical:
            equal.clear()
            kept.append(gate)
            continue
        twins, read = equal[gate], reads(gate)
        if twins and gate.kind in ("toffoli", "fredkin") and len(gate.operands) >= min_operands:
            between = [writers[line] for line in read] + [readers[line] for line in gate.targets]
            if all(latest(positions) <= twins[-1] for positions in between):
                kept[twins.pop()] = None
                continue
        for positions in (twins, *(readers[line] for line in read), *(writers[line] for line in gate.targets)):
            positions.append(len(kept))
        kept.append(gate)
    return [gate for gate in kept if gate]

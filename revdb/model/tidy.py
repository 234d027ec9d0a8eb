"""The removal of cancelling gates from a short circuit."""

from collections.abc import Sequence

from revdb.model.costs import measure
from revdb.model.gate import Gate, commute


def tidied(gates: Sequence[Gate], lines: int) -> list[Gate]:
    """Toffoli gates less each two equal ones that can meet, where dropping them raises no cost.

    A search by quantum cost writes a lone Toffoli as a Peres pair and a CNOT; this turns it back.
    """
    gates = list(gates)
    for first, gate in enumerate(gates):
        for second in range(first + 1, len(gates)):
            if gates[second] == gate:
                shorter = gates[:first] + gates[first + 1 : second] + gates[second + 1 :]
                if second == first + 1 or measure(shorter, lines).qc <= measure(gates, lines).qc:
                    return tidied(shorter, lines)
            elif not commute(gate, gates[second]):
                break
    return gates

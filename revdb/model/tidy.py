"""The removal of cancelling gates from a short circuit."""

from collections.abc import Callable, Sequence

from revdb.model.gate import Gate, as_toffolis, commute


def tidied(gates: Sequence[Gate], cost: Callable[[Sequence[Gate]], int]) -> list[Gate]:
    """Toffoli and Fredkin gates less each two equal ones that can meet, where dropping them raises no cost.

    A search by quantum cost writes a lone Toffoli as a Peres pair and a CNOT; this turns it back.
    """
    gates, first = list(gates), 0
    while first < len(gates):
        for second in range(first + 1, len(gates)):
            if gates[second] == gates[first]:
                shorter = gates[:first] + gates[first + 1 : second] + gates[second + 1 :]
                if second == first + 1 or cost(shorter) <= cost(gates):
                    gates, first = shorter, -1
                    break
            elif not all(commute(g, h) for g in as_toffolis(gates[first]) for h in as_toffolis(gates[second])):
                break
        first += 1
    return gates

"""Circuits without search: a quick first circuit for any function, and the removal of cancelling gates."""

from collections.abc import Sequence

from revdb.model.costs import measure
from revdb.model.function import Function
from revdb.model.gate import Gate, commute, toffoli


def transformation_circuit(function: Function) -> list[Gate]:
    """A correct but dear circuit, by Miller, Maslov and Dueck's method: mend one output after another."""
    vector, gates = list(function.vector), []
    for x in range(len(vector)):
        for raising in (True, False):
            for line in range(function.lines):
                y = vector[x]
                if (x & ~y if raising else y & ~x) >> line & 1:
                    # Controls that are at least x as a number disturb no output that is mended already.
                    usable = y & ~(1 << line)
                    masks = (mask for mask in range(x, len(vector)) if mask & usable == mask)
                    mask = min(masks, key=int.bit_count)
                    gates.append(toffoli([c for c in range(function.lines) if mask >> c & 1], line))
                    vector = [value ^ 1 << line if value & mask == mask else value for value in vector]
    return gates[::-1]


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

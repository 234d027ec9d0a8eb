"""Merging two large Toffoli gates that differ in one line into one, between two small gates.

With C the controls they share:

    T(C; s) T(C; t)         =  Cs-t T(C; s) Cs-t
    T(C, x; t) T(C, y; t)   =  Cx-y T(C, y; t) Cx-y
    T(C, x; t) T(C; t)      =  Nx T(C, x; t) Nx
"""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterator, Sequence

from revdb.model.gate import Gate, commute, toffoli
from revdb.rewriting.cancel import reads

_MIN_CONTROLS = 3  # smaller pairs fit in a window of four lines


def _sandwich(first: Gate, second: Gate) -> tuple[Gate, Gate] | None:
    """(small, large) such that `small large small` equals the two gates."""
    if first.targets != second.targets:
        same = first.controls == second.controls
        return (toffoli(first.targets, second.targets[0]), first) if same else None
    first, second = sorted((first, second), key=lambda gate: -len(gate.controls))
    own, other = set(first.controls) - set(second.controls), set(second.controls) - set(first.controls)
    return (toffoli(other, min(own)), first) if len(own) == 1 else None


def _likenesses(gate: Gate) -> Iterator[object]:
    """Keys, of which two gates that can merge share one."""
    yield gate.controls
    yield gate.controls, gate.targets
    for left_out in range(len(gate.controls)):
        yield gate.controls[:left_out] + gate.controls[left_out + 1 :], gate.targets


def merged(gates: Sequence[Gate], max_controls: int) -> list[Gate]:
    """An equal circuit, in which like gates of 3 to `max_controls` controls have merged wherever they can meet."""
    cores: list[Gate] = []
    wrappers: dict[int, list[Gate]] = defaultdict(list)  # around a core, outermost first
    alike: dict[object, int] = {}
    readers: dict[int, list[int]] = defaultdict(lambda: [-1])
    writers: dict[int, list[int]] = defaultdict(lambda: [-1])

    def note(gate: Gate, position: int) -> None:
        for positions in (*(readers[line] for line in reads(gate)), *(writers[line] for line in gate.targets)):
            insort(positions, position)

    def merge(gate: Gate) -> bool:
        blocked = max(*(writers[line][-1] for line in gate.controls), readers[gate.targets[0]][-1])
        for position in (alike.get(key, -1) for key in _likenesses(gate)):
            reachable = position >= max(blocked, 0) and all(commute(gate, small) for small in wrappers[position])
            if reachable and (found := _sandwich(cores[position], gate)):
                wrappers[position].append(found[0])
                cores[position] = found[1]
                note(found[0], position)
                note(found[1], position)
                return True
        return False

    for gate in gates:
        large = gate.kind == "toffoli" and _MIN_CONTROLS <= len(gate.controls) <= max_controls and not gate.negative
        if large and merge(gate):
            continue
        if large:
            alike.update(dict.fromkeys(_likenesses(gate), len(cores)))
        if gate.classical:
            note(gate, len(cores))
        else:
            alike.clear()
        cores.append(gate)
    return [
        gate for at, core in enumerate(cores) for gate in (*wrappers.get(at, ()), core, *wrappers.get(at, [])[::-1])
    ]

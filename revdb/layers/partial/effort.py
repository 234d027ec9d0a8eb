"""A limit on a search that does not depend on the machine."""

import math

from revdb.system.work import Work

STEPS_PER_SECOND = 125_000_000  # roughly, on one core. A step is about one look-up of a state
CALL_STEPS = 5_000  # what Python adds to the call of a kernel


class Spent(Exception):
    """The effort is used up."""


class Effort:
    """Counts steps, and watches the time limit. Threads may share one."""

    def __init__(self, work: Work, seconds: float = math.inf) -> None:
        self.work, self.seconds, self.left = work, seconds, seconds * STEPS_PER_SECOND

    def spend(self, steps: float) -> None:
        """Raise `TimeLimitError` or `Spent` if there is nothing left to pay with."""
        self.work.check_time()
        if self.left < 0:
            raise Spent
        self.left -= steps

    def expected(self) -> float:
        """About how many more steps will be taken."""
        seconds = self.work.time_left()
        return min(self.left, math.inf if seconds is None else seconds * STEPS_PER_SECOND * self.work.threads)

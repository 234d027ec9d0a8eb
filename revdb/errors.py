"""The errors revdb raises on purpose. Each message names the cause and is fit to show as it is."""


class RevdbError(Exception):
    """The base of every error that bad input or the machine's state can cause."""


class FileFormatError(RevdbError):
    """A circuit, function or list file that cannot be read. `line` counts from 1."""

    def __init__(self, file: str, line: int | None, cause: str) -> None:
        super().__init__(file, line, cause)
        self.file, self.line, self.cause = file, line, cause

    def __str__(self) -> str:
        return f"{self.file}{'' if self.line is None else f':{self.line}'}: {self.cause}"


class Unanswerable(RevdbError):
    """A question that has no answer, or no solver. In a batch it is one row's error."""


class LimitError(RevdbError):
    """A time or memory limit stopped the work before there was a partial result to return."""


class TimeLimitError(LimitError):
    """The limit was the time limit."""

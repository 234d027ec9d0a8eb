"""How long work reports to whoever started it."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Reporter:
    """Receives notices and progress. This one sends notices to the `revdb` logger; subclass it for more."""

    def notice(self, text: str) -> None:
        """Something the user should know, such as that layers are being built."""
        logging.getLogger("revdb").info("%s", text)

    @contextmanager
    def task(self, description: str, total: float) -> Iterator[Callable[[float], None]]:
        """A piece of work of size `total`. Yields a function to call with each amount done."""
        yield lambda _amount: None

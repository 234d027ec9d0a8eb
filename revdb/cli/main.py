"""The `revdb` program: its commands, and how errors and signals become exit codes."""

import io
import os
import signal
import sys
import threading
from contextlib import suppress
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from revdb.cli import file_commands, paper_command, search_commands, sql_commands, upkeep_commands
from revdb.cli import options as o
from revdb.cli.output import say
from revdb.errors import RevdbError, TimeLimitError
from revdb.version import __version__

_GRACE_SECONDS = 1.2  # after Ctrl-C; revdb's files are safe at any moment, so it may then simply leave
_interrupted = threading.Event()


class _Commands(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        o.skip_needless_conversions(self, ctx)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise typer.Exit(o.EXIT_CLOSED_PIPE) from None
        except Exception as error:
            if _interrupted.is_set():  # libraries turn an interrupt into errors of their own
                raise KeyboardInterrupt from None
            if not isinstance(error, RevdbError | OSError | MemoryError | UnicodeError):
                raise
            say(f"error: {_describe(error)}")
            raise typer.Exit(o.EXIT_LIMIT if isinstance(error, TimeLimitError) else o.EXIT_ERROR) from None


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "the system refused more memory; give a lower --max-memory"
    return f"text that is not valid Unicode: {error}" if isinstance(error, UnicodeError) else str(error)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"revdb {__version__}")
        raise typer.Exit


app = typer.Typer(
    cls=_Commands,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


@app.callback()
def _root(
    db: o.Db = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Optimal reversible circuits on three and four lines: the cheapest, all of them, and SQL over them."""


for _command in (
    *(search_commands.synth, search_commands.enumerate_, sql_commands.query, file_commands.optimize),
    *(file_commands.load, file_commands.show, file_commands.export, file_commands.report, file_commands.plot),
    *(search_commands.batch, paper_command.reproduce, search_commands.census, search_commands.build),
    *(upkeep_commands.functions, sql_commands.schema, upkeep_commands.info, upkeep_commands.check),
    *(upkeep_commands.remove, upkeep_commands.clear_cache),
):
    _takes_sql = _command in (sql_commands.query, file_commands.export)
    app.command(_command.__name__.strip("_").replace("_", "-"), cls=o.WithParameters if _takes_sql else None)(_command)


def _leave() -> NoReturn:
    """Exit after Ctrl-C without waiting for a thread that is inside a kernel."""
    with suppress(OSError, ValueError):
        os.write(2, b"\x1b[?25h\nInterrupted.\n" if os.isatty(2) else b"Interrupted.\n")  # with the cursor back
    os._exit(o.EXIT_INTERRUPTED)


def _on_interrupt(_signal: int, _frame: object) -> None:
    if _interrupted.is_set():
        _leave()
    _interrupted.set()
    threading.Timer(_GRACE_SECONDS, _leave).start()
    raise KeyboardInterrupt


def main() -> None:
    """Run the command line."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    signal.signal(signal.SIGINT, _on_interrupt)
    sys.unraisablehook = lambda error: None if _interrupted.is_set() else sys.__unraisablehook__(error)
    try:
        app(prog_name="revdb")
    finally:
        if _interrupted.is_set():
            _leave()

"""Standard output for results, and standard error for problems and progress."""

import io
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NoReturn, cast

import typer
from rich.console import Console, RenderableType

from phmeval.decoding import shown_path
from phmeval.language import tr
from phmeval.problems import Notice
from phmeval.progress import Progress
from phmeval.terminal.page import Page, printable

EVALUATED = 0
FAILED = 1
WRONG_INPUT = 2
CRASHED = 3
UNFORESEEN = 4

_PIPE_WIDTH = 100
_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LOG_LINES = 5.0
_SECONDS_BETWEEN_FRAMES = 0.2


def new_console() -> Console:
    console = Console(highlight=False)
    if not sys.stdout.isatty():
        console.width = _PIPE_WIDTH
    return console


def new_page(*, full: bool = False) -> Page:
    return Page(new_console(), full=full)


def stdout_is_utf8() -> bool:
    return (sys.stdout.encoding or "").lower().replace("-", "") == "utf8"


class _Screen(io.RawIOBase):
    """Takes pieces of UTF-8, and shows them in the screen's own encoding."""

    def write(self, piece: Any) -> int:
        lines = bytes(piece).decode(errors="replace").split("\n")
        sys.stdout.write("\n".join(printable(line, sys.stdout.encoding) for line in lines))
        return len(piece)


@contextmanager
def data_stream() -> Iterator[BinaryIO]:
    """Data for another program is UTF-8, whatever the locale. Only a screen gets its own encoding."""
    yield cast(BinaryIO, _Screen()) if sys.stdout.isatty() else sys.stdout.buffer
    sys.stdout.flush()


def write_data(pieces: Iterable[str]) -> None:
    with data_stream() as stream:
        stream.writelines(piece.encode() for piece in pieces)


def complain(lines: Iterable[object]) -> None:
    """One unwrapped line each, so that editors can follow a file:line."""
    for line in lines:
        sys.stderr.write(printable(str(line), sys.stderr.encoding or "ascii") + "\n")


def tell_written(path: Path) -> None:
    complain([tr("Wrote {path}", path=shown_path(path))])


def warn(warnings: Iterable[Notice]) -> None:
    """For an output that has no place for its warnings."""
    complain(tr("warning: {message}", message=warning.message) for warning in warnings)


def warn_except_of_crashes(warnings: Iterable[Notice]) -> None:
    """`finish` tells of those."""
    warn(warning for warning in warnings if warning.code != "plugin-crashed")


def finish(crashes: Sequence[object], *, failed: bool = False) -> NoReturn:
    """End a command that has given its results."""
    complain(dict.fromkeys(map(str, crashes)))
    if crashes:
        raise typer.Exit(CRASHED)
    raise typer.Exit(FAILED if failed else EVALUATED)


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """Once work has taken a second: a live bar on a terminal, or a line now and then in a log."""
    latest: tuple[str, float | None] = (tr("Starting"), None)
    started = time.monotonic()
    finished = threading.Event()

    def status() -> str:
        return printable(f"{latest[0]} ({time.monotonic() - started:.0f} s)", sys.stderr.encoding or "ascii")

    def report() -> None:
        if finished.wait(_QUIET_SECONDS):
            return
        console = Console(stderr=True)
        if not (sys.stderr.isatty() and console.is_interactive):
            while not finished.is_set():
                complain([status()])
                finished.wait(_SECONDS_BETWEEN_LOG_LINES)
            return
        from rich.live import Live

        with Live(console=console, transient=True, redirect_stdout=False, redirect_stderr=False) as live:
            while not finished.is_set():
                live.update(_bar(status(), latest[1]), refresh=True)
                finished.wait(_SECONDS_BETWEEN_FRAMES)

    def note(step: str, done: float | None) -> None:
        nonlocal latest
        latest = step, done

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield note
    finally:
        finished.set()
        reporter.join()


def _bar(status: str, done: float | None) -> RenderableType:
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    row = Table.grid(padding=(0, 1))
    row.add_row(ProgressBar(None if done is None else 1, done or 0, width=24), Text(status))
    return row

"""Standard output and error, guarded so that a failed write cannot give a misleading exit status.

Left alone, Python, Typer and Rich each exit with 1, which is the status of --fail-on.
"""

import errno
import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, BinaryIO, TextIO

from phmeval.export.replacing import write_remedy
from phmeval.problems import Location, refusal


@contextmanager
def guarded_stdout() -> Iterator[None]:
    """A write that fails raises InputError, unless the reader has merely left, as `head` does."""
    with redirect_stdout(_guarded(sys.stdout, is_essential=True)):
        try:
            yield
        finally:
            sys.stdout.flush()


@contextmanager
def guarded_stderr() -> Iterator[None]:
    """A write that fails is dropped, since there is nowhere left to tell of it."""
    with redirect_stderr(_guarded(sys.stderr, is_essential=False)):
        yield


def _guarded(stream: TextIO | None, *, is_essential: bool) -> TextIO:
    if stream is None:
        # Python gives None for a stream that was closed before it started.
        return io.TextIOWrapper(_Guard(None, is_essential), "utf-8", write_through=True)
    if not hasattr(stream, "buffer"):
        return stream
    stream.flush()
    guard = _Guard(stream.buffer, is_essential)
    return io.TextIOWrapper(guard, stream.encoding, stream.errors, line_buffering=True, write_through=True)


class _Guard(io.BufferedIOBase):
    name = "<guarded stream>"

    def __init__(self, stream: BinaryIO | None, is_essential: bool) -> None:
        self._stream = stream
        self._is_essential = is_essential
        self._has_failed = False

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._stream is not None and self._stream.isatty()

    def fileno(self) -> int:
        return super().fileno() if self._stream is None else self._stream.fileno()

    def write(self, data: Any) -> int:
        whole = memoryview(data).cast("B")
        rest = whole
        while rest and not self._has_failed:
            try:
                if self._stream is None:
                    raise OSError(errno.EBADF, "it is closed")
                # Under PYTHONUNBUFFERED, a disk that fills up takes a part and raises nothing.
                rest = rest[self._stream.write(rest) :]
            except OSError as error:
                self._fail(error)
        return len(whole)

    def flush(self) -> None:
        if self._stream is None or self._stream.closed or self._has_failed:
            return
        try:
            self._stream.flush()
        except OSError as error:
            self._fail(error)

    def _fail(self, error: OSError) -> None:
        self._has_failed = True
        is_harmless = not self._is_essential or self._is_closed_pipe(error)
        # Python flushes the stream once more as it exits, and would then change the status to 120.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), self.fileno())
        if not is_harmless:
            what = f"cannot write all of the output ({error.strerror})"
            remedy = write_remedy(error, otherwise="send it somewhere else")
            raise refusal(Location("standard output"), what, remedy) from None

    def _is_closed_pipe(self, error: OSError) -> bool:
        if error.errno == errno.EINVAL:
            # This is how Windows reports a closed pipe. From a file, it is a real failure.
            with suppress(OSError):
                return not stat.S_ISREG(os.fstat(self.fileno()).st_mode)
            return True
        return isinstance(error, BrokenPipeError)

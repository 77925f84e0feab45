"""Writing a file whole, or not at all."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from phmeval.decoding import shown_path
from phmeval.language import tr
from phmeval.problems import Location, refusal

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def write_remedy(error: OSError, otherwise: str) -> str:
    return tr("make room on the disk, or write to another") if error.errno in _NO_ROOM else otherwise


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` only once it is complete."""
    target = Path(os.path.realpath(path))
    try:
        # A device or a pipe is written to, since a file must not take its place.
        is_special = path.exists() and not path.is_file()
        with path.open("wb") if is_special else _beside(target) as stream:
            yield stream
    except OSError as error:
        remedy = write_remedy(error, tr("close it in other programs, or choose a file that you may write"))
        if not os.path.isdir(target.parent):
            remedy = tr("make its folder first")
        what = tr("cannot write the file ({reason})", reason=error.strerror or error)
        raise refusal(Location(shown_path(path)), what, remedy) from None


@contextmanager
def _beside(target: Path) -> Iterator[BinaryIO]:
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("xb") as stream:
            yield stream
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        with suppress(OSError):
            partial.unlink()

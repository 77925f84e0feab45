"""Writing a file whole, or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from phmeval.decoding import shown_path
from phmeval.problems import Location, refusal


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` only once it is complete."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("xb") as stream:
            yield stream
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        remedy = "close it in other programs, or choose a file that you may write"
        if not target.parent.is_dir():
            remedy = "make its folder first"
        raise refusal(
            Location(shown_path(path)), f"cannot write the file ({error.strerror})", remedy
        ) from None
    finally:
        with suppress(OSError):
            partial.unlink()

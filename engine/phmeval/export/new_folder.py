"""Fill a new folder with files, or leave it empty."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from phmeval.decoding import shown_path
from phmeval.export.replacing import write_remedy
from phmeval.language import tr
from phmeval.problems import Location, refusal


@contextmanager
def filling(folder: Path) -> Iterator[None]:
    """Make sure that `folder` is new or empty, and empty it again if the block fails."""
    location = Location(shown_path(folder))
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise refusal(
                location, tr("this already exists and is not an empty folder"), tr("choose a new name")
            )
        folder.mkdir(parents=True, exist_ok=True)
        try:
            yield
        except BaseException:
            for path in folder.iterdir():
                if path.is_dir():
                    shutil.rmtree(path)
                else:
                    path.unlink()
            raise
    except OSError as error:
        remedy = write_remedy(error, otherwise=tr("choose another folder"))
        what = tr("cannot write here ({reason})", reason=error.strerror)
        raise refusal(location, what, remedy) from None

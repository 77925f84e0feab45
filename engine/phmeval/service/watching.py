"""The model of a pack whose files may be edited at any time."""

import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from phmeval import Model
from phmeval.knowledge.pack import toml_files
from phmeval.problems import Diagnostics, InputError, Location, Problem
from phmeval.tracebacks import describe_error

_SECONDS_TO_SETTLE = 0.1
_SECONDS_BETWEEN_RETRIES = 2.0


class _Stamp(NamedTuple):
    """What changes when a file is edited or replaced."""

    modified: int
    changed: int
    size: int
    inode: int


Stamps = dict[str, _Stamp | None]


@dataclass(frozen=True)
class Served:
    """A request takes one of these and keeps to it, so that no answer mixes two versions."""

    model: Model
    problems: tuple[Problem, ...] = ()
    """What is wrong with the files as they are now, which the model is therefore not."""


class WatchedPack:
    """Looks at the files whenever the model is asked for. Wrong files raise InputError only at first."""

    def __init__(self, load: Callable[[], Model]) -> None:
        self._load = load
        self._reloading = threading.Lock()
        self._served = Served(load())
        self._sources = self._served.model.sources
        # With no stamps, this reads it again, now that it knows which files to watch while it does.
        self._stamps: Stamps = {}
        self._retry_at = 0.0
        self.current()

    def current(self) -> Served:
        # Others go on with the last good model while one request reads the new one.
        if self._is_stale() and self._reloading.acquire(blocking=False):
            try:
                self._reload()
            finally:
                self._reloading.release()
        return self._served

    def _is_stale(self) -> bool:
        if self._current_stamps() != self._stamps:
            return True
        # A faulty pack may name a file that is not watched yet.
        return bool(self._served.problems) and time.monotonic() > self._retry_at

    def _current_stamps(self) -> Stamps:
        paths: list[Path] = []
        for source in self._sources:
            paths += toml_files(source, Diagnostics()) if source.is_dir() else [source]
        return {str(path): _stamp(path) for path in paths}

    def _reload(self) -> None:
        """Only files that stand still, from a moment before they are read until after, are taken."""
        before = self._current_stamps()
        time.sleep(_SECONDS_TO_SETTLE)
        if self._current_stamps() != before:
            return
        try:
            model = self._load()
            served = self._refused(str(model.crashes[0])) if model.crashes else Served(model)
        except InputError as error:
            served = replace(self._served, problems=tuple(error.problems))
        except Exception as error:
            served = self._refused(describe_error(error))
        if self._current_stamps() == before:
            self._served = served
            self._stamps = before
            self._retry_at = time.monotonic() + _SECONDS_BETWEEN_RETRIES
            if not served.problems:
                self._sources = served.model.sources

    def _refused(self, what: str) -> Served:
        return replace(
            self._served, problems=(Problem(Location("pack"), what, "undo the last edit, and report it"),)
        )


def _stamp(path: Path) -> _Stamp | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return _Stamp(status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino)

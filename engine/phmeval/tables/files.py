"""The files of records that one pack has read."""

import hashlib
import os
from collections.abc import Sequence
from pathlib import Path

from phmeval.decoding import shown_path
from phmeval.knowledge.positions import KeyPath
from phmeval.problems import Diagnostics
from phmeval.tables.headers import Column
from phmeval.tables.reading import Source, read_sheet
from phmeval.tables.sheet import Sheet


class RecordFiles:
    def __init__(self) -> None:
        self.digests: dict[str, str] = {}
        """By real path; "" for a file that is no part of the fingerprint."""
        self.by_key: dict[KeyPath, tuple[str, Path, str]] = {}
        """The name, path and digest of the file that each key names."""
        self.encodings: dict[str, str] = {}
        """Of each TOML file, by name."""
        self.readings: list[tuple[str, Sequence[str]]] = []
        """Each file's name, and how it was read."""

    def content(self, source: Source) -> bytes:
        content = source.content()
        self.digests[os.path.realpath(source.path)] = digest = hashlib.sha256(content).hexdigest()
        if source.item:
            self.by_key[source.item.path] = (shown_path(source.path), source.path, digest)
        return content

    def read(self, source: Source, columns: Sequence[Column], diagnostics: Diagnostics) -> Sheet:
        sheet = read_sheet(source, self.content(source), columns, diagnostics)
        self.readings.append((sheet.name, sheet._grid.notes))
        return sheet

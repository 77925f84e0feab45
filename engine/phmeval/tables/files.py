"""The files of records that one pack has read."""

import hashlib
import os
from collections.abc import Sequence
from pathlib import Path

from phmeval.decoding import shown_path
from phmeval.knowledge.positions import KeyPath
from phmeval.problems import Diagnostics
from phmeval.tables.accounting import FileReading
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
        self.readings: list[FileReading] = []

    def content(self, source: Source) -> bytes:
        content = source.content()
        self.digests[os.path.realpath(source.path)] = digest = hashlib.sha256(content).hexdigest()
        if source.item:
            self.by_key[source.item.path] = (shown_path(source.path), source.path, digest)
        return content

    def read(self, source: Source, columns: Sequence[Column]) -> Sheet:
        """Call `account_for` when its cells have been read."""
        return read_sheet(source, self.content(source), columns)

    def account_for(self, sheet: Sheet, diagnostics: Diagnostics) -> None:
        diagnostics.extend(sheet.warnings)
        reading = sheet._account.reading()
        if reading not in self.readings:
            self.readings.append(reading)

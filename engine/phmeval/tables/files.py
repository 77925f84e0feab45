"""The files of records that one pack has read."""

import hashlib
import os
from collections.abc import Sequence
from pathlib import Path

from phmeval.decoding import shown_path
from phmeval.knowledge.positions import KeyPath
from phmeval.problems import Diagnostics
from phmeval.tables.accounting import Account, FileReading
from phmeval.tables.formats.database import SQLITE, side_files
from phmeval.tables.given import GivenTables
from phmeval.tables.headers import Column
from phmeval.tables.reading import Content, Source, open_sheet
from phmeval.tables.sheet import Sheet


class RecordFiles:
    def __init__(self, given: GivenTables | None = None) -> None:
        self.given = given
        self.digests: dict[str, str] = {}
        """By real path; "" for a file that is no part of the fingerprint."""
        self.by_key: dict[KeyPath, tuple[str, Path, str]] = {}
        """The name, path and digest of the file that each key names."""
        self.encodings: dict[str, str] = {}
        """Of each TOML file, by name."""
        self.readings: list[FileReading] = []
        self._accounts: dict[int, Account] = {}
        """By the `id` of each sheet that is still to be accounted for. A sheet itself may not pickle."""

    def exists(self, source: Source) -> bool:
        return bool(self.given and self.given.find(source.records)) or os.path.isfile(source.path)

    def content(self, source: Source) -> Content:
        content = (self.given and self.given.find(source.records)) or source.content()
        if isinstance(content, bytes):
            digest = hashlib.sha256(content).hexdigest()
            if content.startswith(SQLITE):
                # A commit may change nothing but these, and whoever watches the sources must see it.
                self.digests.update(dict.fromkeys(map(str, side_files(source.path)), ""))
        else:
            digest = content.digest
        # The sheets that stand in for one workbook have a digest each.
        sheet = f"/{source.records.sheet}" if source.records.sheet and not isinstance(content, bytes) else ""
        self.digests[os.path.realpath(source.path) + sheet] = digest
        if source.item:
            self.by_key[source.item.path] = (shown_path(source.path), source.path, digest)
        return content

    def fleet_data(self, source: Source) -> Content:
        """Of a file that is watched, but is no knowledge, and so no part of the fingerprint."""
        content = (self.given and self.given.find(source.records)) or source.content()
        is_database = isinstance(content, bytes) and content.startswith(SQLITE)
        for path in (source.path, *(side_files(source.path) if is_database else ())):
            self.digests.setdefault(os.path.realpath(path), "")
        return content

    def read(self, source: Source, columns: Sequence[Column]) -> Sheet:
        """Call `account_for` when its cells have been read."""
        opened = open_sheet(source, self.content(source), columns)
        self._accounts[id(opened.sheet)] = opened.account
        return opened.sheet

    def account_for(self, sheet: Sheet, diagnostics: Diagnostics) -> None:
        diagnostics.extend(sheet.warnings)
        self.note(self._accounts.pop(id(sheet)).reading())

    def note(self, reading: FileReading) -> None:
        if reading not in self.readings:
            self.readings.append(reading)

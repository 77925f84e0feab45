"""The files of records that one pack has read."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from phmeval.decoding import shown_path
from phmeval.knowledge.positions import KeyPath
from phmeval.language import tr
from phmeval.problems import Diagnostics, refusal
from phmeval.tables.accounting import Account, FileReading
from phmeval.tables.formats.database import SQLITE, side_files
from phmeval.tables.given import GivenTables
from phmeval.tables.headers import Column
from phmeval.tables.reading import Content, HeldTable, Source, open_sheet
from phmeval.tables.sheet import Sheet


class RecordsKey(NamedTuple):
    """How a pack names a table. It is the same on any machine."""

    folder: str
    file: str
    sheet: str | None

    @classmethod
    def of(cls, source: Source) -> "RecordsKey":
        folder = source.item.nearest("file").file.folder if source.item else Path()
        return cls(folder.as_posix(), source.records.file, source.records.sheet)


class NamedFile(NamedTuple):
    """The file that a key of the pack names."""

    name: str
    path: Path
    digest: str


class RecordFiles:
    def __init__(
        self, given: GivenTables | None = None, stored: Mapping[RecordsKey, HeldTable] | None = None
    ) -> None:
        """`stored` holds those of a logged run, which stand in for the disk."""
        self.given = given
        self.stored = stored
        self.held: dict[RecordsKey, HeldTable] = {}
        """All that was read, each with its real path, for the logbook."""
        self.digests: dict[str, str] = {}
        """By real path; "" for a file that is no part of the fingerprint."""
        self.by_key: dict[KeyPath, NamedFile] = {}
        self.encodings: dict[str, str] = {}
        """Of each TOML file, by name."""
        self.readings: list[FileReading] = []
        self._accounts: dict[int, Account] = {}
        """By the `id` of each sheet that is still to be accounted for. A sheet itself may not pickle."""

    def __getstate__(self) -> dict[str, Any]:
        # Other processes need no contents.
        return vars(self) | {"stored": None, "held": {}}

    def exists(self, source: Source) -> bool:
        if self.stored is not None:
            return RecordsKey.of(source) in self.stored
        return bool(self.given and self.given.find(source.records)) or os.path.isfile(source.path)

    def _hold(self, source: Source) -> HeldTable:
        key = RecordsKey.of(source)
        is_overridden = source.item and source.item.nearest("file").file.is_an_override
        if self.stored is not None and key in self.stored:
            self.held[key] = self.stored[key]
        elif self.stored is not None and not is_overridden:
            what = tr("the logged run does not hold {file}", file=source.records.file)
            remedy = tr("name a file with --set, or use the original pack")
            raise refusal(source.location("file"), what, remedy)
        elif key not in self.held:
            content = (self.given and self.given.find(source.records)) or source.content()
            self.held[key] = HeldTable(os.path.realpath(source.path), content)
        return self.held[key]

    def content(self, source: Source) -> Content:
        held = self._hold(source)
        content = held.content
        if isinstance(content, bytes):
            digest = hashlib.sha256(content).hexdigest()
            if content.startswith(SQLITE):
                # A commit may change nothing but these, and whoever watches the sources must see it.
                self.digests.update(dict.fromkeys(map(str, side_files(source.path)), ""))
        else:
            digest = content.digest
        # The sheets that stand in for one workbook have a digest each.
        sheet = f"/{source.records.sheet}" if source.records.sheet and not isinstance(content, bytes) else ""
        self.digests[held.path + sheet] = digest
        if source.item:
            self.by_key[source.item.path] = NamedFile(shown_path(source.path), source.path, digest)
        return content

    def fleet_data(self, source: Source) -> Content:
        """Of a file that is watched, but is no knowledge, and so no part of the fingerprint."""
        content = self._hold(source).content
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

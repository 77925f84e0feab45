"""The files of records that one pack has read."""

import hashlib
import os
from collections.abc import Sequence

from phmeval.problems import Diagnostics
from phmeval.tables.headers import Column
from phmeval.tables.reading import Source, read_sheet
from phmeval.tables.sheet import Sheet


class RecordFiles:
    def __init__(self) -> None:
        self.digests: dict[str, str] = {}
        """By real path; "" for a file that is no part of the fingerprint."""

    def content(self, source: Source) -> bytes:
        content = source.content()
        self.digests[os.path.realpath(source.path)] = hashlib.sha256(content).hexdigest()
        return content

    def read(self, source: Source, columns: Sequence[Column], diagnostics: Diagnostics) -> Sheet:
        return read_sheet(source, self.content(source), columns, diagnostics)

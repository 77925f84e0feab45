"""Read a table without a pack, as a plugin's command does."""

import os
from collections.abc import Sequence

from phmeval.knowledge.schema import Records
from phmeval.problems import Diagnostics, Notice
from phmeval.tables.headers import Column
from phmeval.tables.reading import Source, read_sheet
from phmeval.tables.sheet import Sheet


def read_table(
    records: Records | str | os.PathLike[str], columns: Sequence[Column]
) -> tuple[Sheet, tuple[Notice, ...]]:
    """The rows of a file under the names of `columns`, and any warnings. Raises InputError."""
    source = Source(records if isinstance(records, Records) else Records(file=os.fspath(records)))
    found = Diagnostics()
    return read_sheet(source, source.content(), columns, found), found.warnings

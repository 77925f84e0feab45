"""Read a table without a pack, as a plugin's command does."""

import os
from collections.abc import Sequence

from phmeval.knowledge.schema import Records
from phmeval.problems import Notice
from phmeval.tables.headers import Column
from phmeval.tables.reading import Source, open_sheet
from phmeval.tables.sheet import Sheet


def read_table(
    records: Records | str | os.PathLike[str], columns: Sequence[Column]
) -> tuple[Sheet, tuple[Notice, ...]]:
    """The rows of a file under the names of `columns`, and the warnings so far. Raises InputError.

    `Sheet.warnings` also has those that come of reading its cells.
    """
    source = Source(records if isinstance(records, Records) else Records(file=os.fspath(records)))
    sheet = open_sheet(source, source.content(), columns).sheet
    return sheet, sheet.warnings

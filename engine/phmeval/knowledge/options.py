"""A command's options, validated by the same table that a pack's keys are."""

from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from phmeval.knowledge.items import Item, SourceFile
from phmeval.knowledge.layout import layout_of
from phmeval.knowledge.schema import Table
from phmeval.knowledge.validation import validate
from phmeval.problems import InputError

TableT = TypeVar("TableT", bound=Table)


def from_options(table: type[TableT], options: Mapping[str, object]) -> TableT:
    """Make a Table from values that came from no file. Raises InputError."""
    item = Item.of(dict(options), SourceFile("options", Path(), has_places=False))
    checked = validate(table, item, layout_of(table))
    if checked.table is None or checked.problems:
        raise InputError(checked.problems)
    return checked.table

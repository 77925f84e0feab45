"""A short list of records that needs no interpreting, as a service gets one with each request.

Reading it as a table would take longer than evaluating it. This shortcut has no rules for a cell: it takes
those of the table, and leaves to that reader all that is unusual or wrong.
"""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from typing import NoReturn, TypeGuard

import numpy as np

from phmeval.fleet.checked import Cells, CheckedFleet
from phmeval.fleet.input_check import Refusal, checked_values
from phmeval.numeric import Floats
from phmeval.plugin_api.declarations import Input
from phmeval.system.hierarchy import Hierarchy
from phmeval.tables.cells.objects import as_cell, object_words
from phmeval.tables.cells.words import Codes
from phmeval.tables.totals import TOTALS, may_end_in_a_sum

_MOST_RECORDS = 1000
_PLAIN_WORD = re.compile(r"[A-Za-z0-9][A-Za-z0-9_./-]*")


class _NotPlainError(Exception):
    """The records must be read as a table."""


class _RecordColumn:
    """What the records give for one input, as an `InputColumn`."""

    def __init__(self) -> None:
        self.cells: list[object] = []
        self.lines: list[int] = []
        self.positions: dict[str, dict[int, int]] = {}
        """Of the cells: by node, then by asset."""

    def add(self, cell: object, node: str, asset: int, line: int) -> None:
        by_asset = self.positions.setdefault(node, {})
        if asset in by_asset:
            raise _NotPlainError
        by_asset[asset] = len(self.cells)
        self.cells.append(cell)
        self.lines.append(line)

    def numbers(self) -> Floats:
        numbers = [as_cell(cell) for cell in self.cells]
        # What a text means as a number depends on the decimal mark of the whole table.
        if set(map(type, numbers)) != {float}:
            raise _NotPlainError
        values = np.array(numbers)
        if may_end_in_a_sum(values):
            raise _NotPlainError
        return values

    def words(self) -> tuple[Codes, list[str]]:
        word_of, words = object_words(self.cells)
        if not all(map(_is_plain, words)):
            raise _NotPlainError
        return word_of, words

    def text(self, position: int) -> NoReturn:
        raise _NotPlainError

    def refuse(self, refusal: Refusal) -> NoReturn:
        raise _NotPlainError


def plain_fleet(records: object, declared: Mapping[str, Input], hierarchy: Hierarchy) -> CheckedFleet | None:
    """None if the records must be read as a table."""
    if not (isinstance(records, list) and 0 < len(records) <= _MOST_RECORDS):
        return None
    try:
        return _fleet_of(records, declared, hierarchy)
    except _NotPlainError:
        return None


def _fleet_of(records: list[object], declared: Mapping[str, Input], hierarchy: Hierarchy) -> CheckedFleet:
    assets: dict[str, int] = {}
    assets_with_inputs: set[int] = set()
    columns: dict[str, _RecordColumn] = defaultdict(_RecordColumn)
    for line, record in enumerate(records, start=1):
        if not isinstance(record, dict) or not record.keys() - {"asset", "node"} <= declared.keys():
            raise _NotPlainError
        asset_id = record.get("asset")
        node = record.get("node", hierarchy.root)
        if not (_is_plain(asset_id) and _is_plain(node) and node in hierarchy.parts):
            raise _NotPlainError
        asset = assets.setdefault(str(asset_id), len(assets))
        for name, cell in record.items():
            if name in declared and cell is not None:
                columns[name].add(cell, node, asset, line)
                assets_with_inputs.add(asset)
    if len(assets_with_inputs) < len(assets):
        raise _NotPlainError
    cells = {name: _by_node(column, declared[name], len(assets)) for name, column in columns.items()}
    return CheckedFleet(tuple(assets), cells, "fleet")


def _by_node(column: _RecordColumn, declared: Input, asset_count: int) -> dict[str, Cells]:
    values = checked_values(column, declared).tolist()
    cells = {}
    for node, positions in column.positions.items():
        numbers = [math.nan] * asset_count
        lines = [0] * asset_count
        for asset, position in positions.items():
            numbers[asset] = values[position]
            lines[asset] = column.lines[position]
        data = np.array(numbers)
        data.flags.writeable = False
        cells[node] = Cells(data, len(positions) == asset_count, np.array(lines, np.int32))
    return cells


def _is_plain(word: object) -> TypeGuard[str]:
    """Whether a table would surely take it as it stands, and not for a formula's error or a row of totals."""
    return isinstance(word, str) and bool(_PLAIN_WORD.fullmatch(word)) and word.lower() not in TOTALS

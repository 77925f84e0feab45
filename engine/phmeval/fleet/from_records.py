"""A short list of records that needs no interpreting, as a service gets one with each request.

Reading it as a table would take longer than evaluating it. Anything unusual or wrong is left to that reader.
"""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from phmeval.fleet.checked import Cells, CheckedFleet
from phmeval.plugin_api.declarations import Input
from phmeval.system.hierarchy import Hierarchy
from phmeval.tables.totals import TOTALS

_MOST_RECORDS = 1000
_PLAIN_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_./-]*")


def plain_fleet(records: object, declared: Mapping[str, Input], hierarchy: Hierarchy) -> CheckedFleet | None:
    if not (isinstance(records, list) and 0 < len(records) <= _MOST_RECORDS):
        return None
    assets: dict[str, int] = {}
    given: dict[tuple[str, str], dict[int, tuple[float, int]]] = {}
    for line, record in enumerate(records, start=1):
        if not isinstance(record, dict) or not record.keys() - {"asset", "node"} <= declared.keys():
            return None
        asset, node = record.get("asset"), record.get("node", hierarchy.root)
        if not (_is_plain(asset) and _is_plain(node) and node in hierarchy.parts):
            return None
        position = assets.setdefault(str(asset), len(assets))
        for name, cell in record.items():
            if name in declared and cell is not None:
                cells, number = given.setdefault((name, node), {}), _number(cell, declared[name])
                if position in cells or math.isnan(number):
                    return None
                cells[position] = (number, line)
    if len({position for cells in given.values() for position in cells}) < len(assets):
        return None
    by_input: dict[str, dict[str, Cells]] = {}
    for (name, node), cells in given.items():
        numbers, lines = zip(*(cells.get(at, (math.nan, 0)) for at in range(len(assets))), strict=True)
        data = np.array(numbers)
        data.flags.writeable = False
        by_input.setdefault(name, {})[node] = Cells(
            data, len(cells) == len(assets), np.array(lines, np.int32)
        )
    return CheckedFleet(tuple(assets), by_input, "fleet")


def _is_plain(word: object) -> bool:
    return isinstance(word, str) and bool(_PLAIN_ID.fullmatch(word)) and word.lower() not in TOTALS


def _number(cell: Any, declared: Input) -> float:
    """NaN if it is not plainly a valid value."""
    if declared.choices:
        return (
            float(declared.choices.index(cell)) if cell in declared.choices and _is_plain(cell) else math.nan
        )
    is_valid = type(cell) in (int, float) and abs(cell) < 1e15 and not declared.range.excludes(cell)
    return float(cell) if is_valid else math.nan

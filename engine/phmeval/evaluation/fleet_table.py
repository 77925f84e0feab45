"""A fleet from a table with one row for each asset and node."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from phmeval.evaluation.declarations import Input
from phmeval.evaluation.fleet import Cells, CheckedFleet
from phmeval.numeric import Floats
from phmeval.problems import Diagnostics, listing, suggest
from phmeval.system.hierarchy import Hierarchy
from phmeval.tables.headers import NODE, Column
from phmeval.tables.reading import Source, read_sheet, sheet_of
from phmeval.tables.sheet import Sheet

Rows = NDArray[np.intp]

_ASSET = Column(
    "asset",
    ("asset id", "tail", "tail number", "tail no", "aircraft", "机号", "飞机号", "飞机", "装备", "装备编号"),
)


def read_fleet(
    source: Source, content: bytes, declared: Mapping[str, Input], hierarchy: Hierarchy
) -> CheckedFleet:
    found = Diagnostics()
    sheet = read_sheet(source, content, _columns(declared), found)
    return _fleet_of(sheet, declared, hierarchy, found)


def frame_fleet(
    frame: object, source: Source, declared: Mapping[str, Input], hierarchy: Hierarchy
) -> CheckedFleet:
    from phmeval.tables.frames import read_frame

    found = Diagnostics()
    sheet = sheet_of(read_frame(frame, "fleet"), source, _columns(declared), found)
    return _fleet_of(sheet, declared, hierarchy, found)


def _columns(declared: Mapping[str, Input]) -> list[Column]:
    return [_ASSET, NODE, *(Column(each.name, unit=each.unit) for each in declared.values())]


def _fleet_of(
    sheet: Sheet, declared: Mapping[str, Input], hierarchy: Hierarchy, found: Diagnostics
) -> CheckedFleet:
    sheet.require("asset")
    if not len(sheet):
        sheet.problem("the fleet has no rows", "add a row for each asset")
    sheet.raise_problems()
    asset_of, assets = sheet.words("asset")
    sheet.refuse(sheet.is_empty("asset"), "the row names no asset", "fill in the asset on every row")
    node_of, nodes = _nodes(sheet, hierarchy)
    placed = (node_of >= 0) & ~sheet.is_empty("asset")
    cells, has_input = {}, np.zeros(len(sheet), dtype=bool)
    for name, each in declared.items():
        if name in sheet:
            values = _values(sheet, each)
            rows = np.flatnonzero(placed & ~np.isnan(values))
            has_input[rows] = True
            cells[name] = _spread(sheet, name, values, rows, asset_of, len(assets), node_of, nodes)
    sheet.raise_problems()
    if cells and (bare := np.flatnonzero(np.bincount(asset_of[has_input], minlength=len(assets)) == 0)).size:
        names = listing([assets[asset] for asset in bare])
        found.warn(
            "asset-without-inputs", f"{sheet.name}: no row gives any input for {names}; is each an asset?"
        )
    return CheckedFleet(tuple(assets), cells, sheet.name, found.warnings)


def _nodes(sheet: Sheet, hierarchy: Hierarchy) -> tuple[Rows, list[str]]:
    """Each row's position in the hierarchy's nodes, or -1."""
    nodes = [hierarchy.root, *(node for node in hierarchy.parts if node != hierarchy.root)]
    if "node" not in sheet:
        return np.zeros(len(sheet), dtype=np.intp), nodes
    word_of, words = sheet.words("node")
    position = {node: index for index, node in enumerate(nodes)} | {"": 0}
    node_of = np.array([position.get(word, -1) for word in words], dtype=np.intp)[word_of]
    sheet.refuse(
        node_of < 0,
        lambda row: f"there is no node '{words[word_of[row]]}'",
        lambda row: suggest(words[word_of[row]], nodes),
    )
    return node_of, nodes


def _values(sheet: Sheet, declared: Input) -> Floats:
    if not declared.choices:
        return sheet.numbers(declared.name, declared.range, hours=declared.unit == "h")
    word_of, words = sheet.words(declared.name)
    values = np.array([declared.choice(word) for word in words], dtype=np.float64)[word_of]
    sheet.refuse(
        np.isnan(values) & ~sheet.is_empty(declared.name),
        lambda row: f"{declared.name} is '{words[word_of[row]]}', which is not one of its choices",
        lambda row: suggest(words[word_of[row]], declared.choices),
    )
    return values


def _spread(
    sheet: Sheet,
    name: str,
    values: Floats,
    rows: Rows,
    asset_of: Rows,
    assets: int,
    node_of: Rows,
    nodes: list[str],
) -> dict[str, Cells]:
    """The given `rows` as one array over assets for each node that has any."""
    used = np.bincount(node_of[rows], minlength=len(nodes)) > 0
    slots = (np.cumsum(used) - 1)[node_of[rows]] * assets + asset_of[rows]
    data = np.full(int(used.sum()) * assets, np.nan)
    lines = np.zeros(len(data), dtype=np.int32)
    # Backwards, so that the first of two rows is the one kept, and the later one is blamed.
    data[slots[::-1]], lines[slots[::-1]] = values[rows[::-1]], sheet.lines[rows[::-1]]
    conflicts = np.zeros(len(sheet), dtype=bool)
    conflicts[rows] = data[slots] != values[rows]
    sheet.refuse(
        conflicts,
        lambda row: (
            f"{name} of {sheet.text('asset', row)} at {nodes[node_of[row]]} is {sheet.text(name, row)} here, "
            f"but differs at {sheet.name}:{lines[slots[np.searchsorted(rows, row)]]}"
        ),
        "keep one of the two",
    )
    data.flags.writeable = False
    by_node = zip(np.flatnonzero(used), data.reshape(-1, assets), lines.reshape(-1, assets), strict=True)
    return {nodes[node]: Cells(row, not np.isnan(row).any(), at) for node, row, at in by_node}

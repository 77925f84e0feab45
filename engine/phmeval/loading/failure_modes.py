"""Failure modes from a table with the columns node, mode and percent, as if written in the nodes."""

import math
from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np

from phmeval.knowledge.copies import Copies, last_copies
from phmeval.knowledge.items import Item, SourceFile
from phmeval.knowledge.layout import layout_of
from phmeval.knowledge.schema import RecordsTable
from phmeval.knowledge.validation import validate
from phmeval.language import tr
from phmeval.numeric import Floats, Range
from phmeval.problems import Diagnostics, InputError
from phmeval.tables.files import RecordFiles
from phmeval.tables.headers import NODE, Column
from phmeval.tables.reading import Source
from phmeval.tables.sheet import Sheet

KEY = "failure_modes"
_COLUMNS = (
    NODE,
    Column("mode", ("failure mode", "fault mode", "故障模式", "失效模式"), essential=True),
    Column(
        "percent",
        ("percentage", "share", "ratio", "mode ratio", "频数比", "故障模式频数比", "百分比", "占比"),
        "%",
    ),
)


def with_failure_modes(document: Item, copies: Copies, files: RecordFiles, found: Diagnostics) -> Item:
    """The pack's [failure_modes] table, or a node's, may hold `records` in place of percentages."""
    nodes = dict(document.table("nodes").entries)
    tables: list[tuple[str | None, Item]] = []
    if KEY in document.entries:
        tables.append((None, document.entries[KEY]))
    for node, item in nodes.items():
        if (records := item.find(KEY, "records")) and isinstance(records.value, str | dict):
            tables.append((node, item.entries[KEY]))
            nodes[node] = item.with_item((KEY,), None)
    for holder, table in tables:
        with found.gathering():
            by_id = _read(table, holder, {**nodes, **copies}, files, found)
            for written_id, modes in by_id.items():
                for node in last_copies(copies, written_id):
                    nodes[node] = _with_modes(node, nodes[node], modes, found)
    return document.with_item(("nodes",), document.table("nodes").holding(nodes)) if nodes else document


def _with_modes(node: str, item: Item, modes: Item, found: Diagnostics) -> Item:
    """They override those of the node's type, but may not contradict its own."""
    other = item.find(KEY)
    if other and other.path[0] != "types":
        what = tr(
            "the failure modes of '{node}' are given here and at {location}",
            node=node,
            location=other.location,
        )
        found.problem(modes.location, what, tr("keep only one"))
        return item
    return item.with_item((KEY,), modes) if item.is_table else item


def _read(
    table: Item, holder: str | None, nodes: Collection[str], files: RecordFiles, found: Diagnostics
) -> dict[str, Item]:
    """The modes of each node. `holder` is the node that names the file, if it is not the pack."""
    checked = validate(RecordsTable, table, layout_of(RecordsTable))
    if checked.table is None or checked.problems:
        raise InputError(checked.problems)
    sheet = files.read(Source(checked.table.records, table.nearest("records")), _COLUMNS)
    required = ["mode", "percent"]
    if holder is None:
        required.append("node")
    sheet.require(*required)
    owner_of, owners = sheet.nodes(nodes, holder)
    percents = sheet.numbers("percent", Range(0, 100))
    for column in ("mode", "percent"):
        sheet.refuse(
            sheet.is_empty(column),
            tr("{column} is empty", column=column),
            tr("fill it in, or remove the row"),
        )
    rows: dict[str, dict[str, int]] = {}
    repeated = np.zeros(len(sheet), dtype=bool)
    for row, node in enumerate(owners[owner] for owner in owner_of):
        row_of_mode = rows.setdefault(node, {})
        first_row = row_of_mode.setdefault(sheet.text("mode", row), row)
        repeated[row] = first_row != row
    sheet.refuse(
        repeated,
        lambda row: tr("'{cell}' is listed twice for its node", cell=sheet.text("mode", row)),
        tr("keep one row"),
    )
    sheet.raise_problems()
    files.account_for(sheet, found)
    return _as_items(sheet, rows, percents, table.source)


def _as_items(
    sheet: Sheet, rows: Mapping[str, Mapping[str, int]], percents: Floats, source: str
) -> dict[str, Item]:
    """`rows` is by node and mode."""
    file = SourceFile(sheet.name, Path())
    items = {}
    for node, modes in rows.items():
        path = ("nodes", node, KEY)
        file.lines.update({(*path, mode): int(sheet.lines[row]) for mode, row in modes.items()})
        file.lines[path] = int(sheet.lines[min(modes.values())])
        # A spreadsheet stores 20% as 0.2.
        factor = 100 if math.isclose(math.fsum(percents[row] for row in modes.values()), 1) else 1
        shares = {mode: float(percents[row]) * factor for mode, row in modes.items()}
        items[node] = Item.of(shares, file, path, source)
    return items

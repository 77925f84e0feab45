"""A parts list with one row for each node, as if its rows were written under [nodes]."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from phmeval.decoding import folded
from phmeval.knowledge.items import Item, SourceFile, dotted
from phmeval.knowledge.layout import Layout
from phmeval.knowledge.positions import KeyPath
from phmeval.language import tr, translatable
from phmeval.numeric import Flags
from phmeval.problems import closest, listing, suggest
from phmeval.tables.headers import Column
from phmeval.tables.reading import Content, OpenedSheet, Source, open_sheet
from phmeval.tables.sheet import Sheet

PART_ID = Column(
    "id",
    (
        *("node", "node id", "part id", "part number", "part no", "p/n", "item id"),
        *("件号", "零件号", "部件号", "节点", "代号"),
    ),
    essential=True,
)
_PARENT = Column(
    "parent",
    (
        *("parent id", "parent part", "parent part number", "next higher assembly", "nha", "part of"),
        *("上级", "上级件号", "上级节点", "父级", "父件号", "父节点", "所属"),
    ),
)
_REQUIRED = (
    *("min", "minimum", "min qty", "minimum quantity", "number required", "min required", "minimum required"),
    *("最少数量", "最低数量", "必需数量"),
)
_KEYS = (
    Column("name", ("description", "part name", "nomenclature", "名称", "部件名称", "零件名称")),
    Column("type", ("part type", "类型", "部件类型", "型号")),
    Column("quantity", ("qty", "qpa", "count", "number installed", "数量", "装机数量", "单机数量")),
    Column("required", _REQUIRED),
    Column("needs", ("children needed", "下级最少数量")),
    Column("mtbf", ("mttf", "平均故障间隔时间", "平均故障间隔", "平均无故障时间"), "h"),
    Column("failure_rate", ("lambda", "λ", "故障率", "失效率")),
    Column("duty", ("duty cycle", "工作比", "运行比", "占空比")),
    Column("weight", ("权重",)),
)
_ONE_PART_OR_TWO = translatable("make them agree if it is one shared part; two parts need two ids")
_NEEDS = {"all": "all", "any": "any", "全部": "all", "任一": "any", "任意": "any"}
_DOTTED = re.compile(r"([A-Za-z]\w*)((?:\.[^.()（）]*[^.()（）\s])+)\s*(?:[(（].*[)）])?")
_LARGEST_WHOLE = 1e15
"""A float holds every whole number below this."""
_UNIT = re.compile(r"[(（\[](.*)[)）\]]")
_PER_HOUR = re.compile(r"(1|failures?|次)? ?(/|per|每) ?(f?h|hr|hour|flight hour|小时)|h-1|h\^-1")


def open_parts_list(source: Source, content: Content, layout: Layout) -> OpenedSheet:
    """With a column for each dotted header. `layout` is that of a node."""
    columns = [PART_ID, _PARENT, *_KEYS, *(Column(name) for name in source.records.columns if "." in name)]
    opened = open_sheet(source, content, columns)
    named = [key for header in opened.sheet.unused().headers if (key := _dotted_key(header, layout))]
    return open_sheet(source, content, [*columns, *map(Column, named)]) if named else opened


def _dotted_key(header: str, layout: Layout) -> str | None:
    """One that is nearly a key counts too, so that it is refused with a suggestion."""
    found = _DOTTED.fullmatch(header)
    if found and closest(found[1].lower(), layout.keys, cutoff=0.75):
        return found[1].lower() + found[2]
    return None


class PartsList:
    """Faulty rows are recorded in the sheet, and all else is still read."""

    def __init__(self, sheet: Sheet, layout: Layout, folder: Path, source: str) -> None:
        """Paths in its cells start from `folder`. `source` is what the pack says of its origin."""
        self._sheet = sheet
        self._layout = layout
        self._file = SourceFile(sheet.name, folder)
        self._source = source
        sheet.require("id", "parent")
        self.ids = _texts(sheet, "id")
        self.parents = _texts(sheet, "parent")
        sheet.refuse(sheet.is_empty("id"), tr("the row has no id"), tr("fill it in on every row"))
        self._check_headers()

    def nodes(self, others: Sequence[str]) -> Item:
        """`others` are the ids under [nodes], which a row may have as its parent."""
        tables: dict[str, dict[str, Any]] = {}
        for row, node in enumerate(self.ids):
            if node and node not in tables:
                tables[node] = {}
                self._place(("nodes", node), row)
        for key in self._sheet.headers:
            if key not in ("id", "parent"):
                self._set_key(tables, key)
        self._refuse_lone_required(tables)
        self._set_children(tables, others)
        self._refuse_unread_counts()
        self._file.lines[("nodes",)] = self._sheet.location().line or 1
        nodes = Item.of(tables, self._file, ("nodes",), self._source)
        return Item({"nodes": nodes}, self._file, ())

    def _place(self, path: KeyPath, row: int) -> None:
        self._file.lines.setdefault(path, int(self._sheet.lines[row]))

    def _check_headers(self) -> None:
        sheet = self._sheet
        for key in ("failure_rate", "weight"):
            unit = _UNIT.search(sheet.headers.get(key, ""))
            if not unit or sheet.is_named(key) or _PER_HOUR.fullmatch(folded(unit[1])):
                continue
            header = sheet.headers[key]
            meaning = (
                tr("the failures per hour")
                if key == "failure_rate"
                else tr("a node's weight in its parent's mean")
            )
            what = tr(
                "'{header}' has the unit {unit}, but {key} is {meaning}",
                header=header,
                unit=unit[1],
                key=key,
                meaning=meaning,
            )
            remedy = tr(
                'convert it and rename the column, or set ignore = ["{header}"] in the records table',
                header=header,
            )
            sheet.problem(what, remedy)

    def _refuse_lone_required(self, tables: Mapping[str, dict[str, Any]]) -> None:
        """Beside a quantity, an empty `required` means all, whatever a shared part's other row says."""
        sheet = self._sheet
        if "quantity" not in sheet or "required" not in sheet:
            return
        conflicts = {}
        for row in np.flatnonzero(~sheet.is_empty("quantity") & sheet.is_empty("required")).tolist():
            node = self.ids[row]
            table = tables.get(node, {})
            if "required" in table and table["required"] != table.get("quantity"):
                conflicts[row] = tr("all of '{node}' are required here, but fewer in another row", node=node)
        self._refuse(conflicts, tr(_ONE_PART_OR_TWO))

    def _refuse_unread_counts(self) -> None:
        sheet = self._sheet
        for header in sheet.unused_counts():
            naming = tr('set columns = {{ quantity = "{header}" }}, or required in its place', header=header)
            remedy = tr(
                '{naming}; otherwise set ignore = ["{header}"] in the records table',
                naming=naming,
                header=header,
            )
            sheet.problem(tr("'{header}' looks like a count, but nothing reads it", header=header), remedy)

    def _set_key(self, tables: Mapping[str, dict[str, Any]], key: str) -> None:
        *above, last = key.split(".")
        conflicts: dict[int, str] = {}
        for row, value in enumerate(self._values(key)):
            node = self.ids[row]
            if value is None or not node:
                continue
            table = tables[node]
            for depth, part in enumerate(above, start=1):
                self._place(("nodes", node, *above[:depth]), row)
                table = table.setdefault(part, {}) if isinstance(table, dict) else table
            path = ("nodes", node, *above, last)
            self._place(path, row)
            if not isinstance(table, dict) or table.setdefault(last, value) != value:
                earlier = f"{self._sheet.name}:{self._file.lines[path]}"
                conflicts[row] = tr(
                    "{key} is {cell} here, but differs at {earlier}",
                    key=dotted(path[1:]),
                    cell=self._sheet.text(key, row),
                    earlier=earlier,
                )
        self._refuse(conflicts, tr(_ONE_PART_OR_TWO))

    def _values(self, key: str) -> Sequence[object]:
        """Each cell as TOML would hold it; None if it is empty or faulty."""
        sheet = self._sheet
        layout = self._layout.at(*key.split("."))
        texts = _texts(sheet, key)
        if layout.flag and not layout.number:
            return [None if np.isnan(flag) else bool(flag) for flag in sheet.flags(key)]
        words = [text for text in texts if text]
        is_an_input = key.startswith("inputs.") and all(re.search(r"\d", word) for word in words)
        if not (layout.number or is_an_input):
            return [text or None for text in texts]
        allowed = _NEEDS if key.partition(".")[0] in ("needs", "needs_in") else {}
        numbers = sheet.numbers(key, empty=allowed).tolist()
        values: list[object] = []
        for text, number in zip(texts, numbers, strict=True):
            if np.isnan(number):
                values.append(allowed.get(folded(text)))
            elif number.is_integer() and abs(number) < _LARGEST_WHOLE:
                values.append(int(number))
            else:
                values.append(number)
        return values

    def _set_children(self, tables: dict[str, dict[str, Any]], others: Sequence[str]) -> None:
        known = dict.fromkeys([*tables, *others])
        root = self.ids[self.parents.index("")] if "" in self.parents else ""
        strays: dict[int, str] = {}
        repeats: dict[int, str] = {}
        rows: dict[tuple[str, str], int] = {}
        for row, (node, parent) in enumerate(zip(self.ids, self.parents, strict=True)):
            first = rows.setdefault((node, parent), row)
            if not node:
                continue
            if first != row:
                repeats[row] = tr(
                    "'{node}' has this parent at {location} already",
                    node=node,
                    location=self._sheet.location(first),
                )
            elif parent and parent not in known:
                strays[row] = tr(
                    "the parent of '{node}' is '{parent}', but no row has that id", node=node, parent=parent
                )
                # Or else it would be reported again, as a second root.
                if root not in ("", node) and rows.setdefault((node, root), row) == row:
                    self._add_child(tables, root, row)
            elif parent:
                self._add_child(tables, parent, row)
        self._refuse(repeats, tr("keep one row, and give it a quantity if there are several"))
        self._sheet.refuse(
            self._flags(strays),
            strays.__getitem__,
            lambda row: suggest(self.parents[row], known, tr("add its row")),
        )
        self._note_shared(rows)

    def _add_child(self, tables: dict[str, dict[str, Any]], parent: str, row: int) -> None:
        children = tables.setdefault(parent, {}).setdefault("children", [])
        for path in (("nodes", parent), ("nodes", parent, "children")):
            self._place(path, row)
        self._place(("nodes", parent, "children", len(children)), row)
        children.append(self.ids[row])

    def _note_shared(self, rows: Mapping[tuple[str, str], int]) -> None:
        parents: dict[str, int] = {}
        for node, parent in rows:
            parents[node] = parents.get(node, 0) + bool(parent)
        if shared := [node for node, count in parents.items() if node and count > 1]:
            note = tr("one shared part for each of {nodes}", nodes=listing(shared, most=5))
            self._sheet.note(note, in_summary=True)

    def _flags(self, rows: Mapping[int, str]) -> Flags:
        return np.isin(np.arange(len(self._sheet)), list(rows))

    def _refuse(self, faults: Mapping[int, str], remedy: str) -> None:
        self._sheet.refuse(self._flags(faults), faults.__getitem__, remedy)


def _texts(sheet: Sheet, column: str) -> list[str]:
    word_of, words = sheet.words(column)
    return [words[word] for word in word_of.tolist()]

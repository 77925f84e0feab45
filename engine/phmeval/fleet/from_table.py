"""A fleet from a table with one row for each asset and node."""

import re
from collections.abc import Container, Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

import phmeval.limits as limits
from phmeval.fleet.checked import Cells, CheckedFleet
from phmeval.fleet.columns import fleet_columns, refuse_meaningful_columns
from phmeval.fleet.faulty_rows import with_faults
from phmeval.fleet.inoperative import INOPERATIVE
from phmeval.fleet.input_check import Refusal, checked_values
from phmeval.fleet.status import inoperative_rows
from phmeval.knowledge.schema import Records
from phmeval.language import tr
from phmeval.numeric import Flags, Floats
from phmeval.plugin_api.declarations import Input
from phmeval.problems import InputError, Notice, Problem, listing
from phmeval.system.hierarchy import Hierarchy
from phmeval.tables.cells.words import Codes
from phmeval.tables.faults import Faults
from phmeval.tables.reading import Content, OpenedSheet, Source, open_grid, open_sheet
from phmeval.tables.sheet import Sheet

NO_INPUTS = "asset-without-inputs"
_HAS_A_UNIT = re.compile(r"[:：]|[^\d\s.,]$")


_CELLS_IN_THE_CACHE = 1 << 15
_FEWEST_ASSETS_IN_A_BLOCK = 64


def read_fleet(
    source: Source, content: Content, declared: Mapping[str, Input], hierarchy: Hierarchy, keep_going: bool
) -> CheckedFleet:
    owner = "asset" if keep_going else None
    opened = open_sheet(source, content, fleet_columns(declared), owner)
    return _fleet_of(opened, source.records, declared, hierarchy, keep_going)


def frame_fleet(
    frame: object, source: Source, declared: Mapping[str, Input], hierarchy: Hierarchy, keep_going: bool
) -> CheckedFleet:
    from phmeval.tables.formats.frames import read_frame

    opened = open_grid(read_frame(frame, "fleet"), source, fleet_columns(declared))
    return _fleet_of(opened, source.records, declared, hierarchy, keep_going)


def _fleet_of(
    opened: OpenedSheet,
    records: Records,
    declared: Mapping[str, Input],
    hierarchy: Hierarchy,
    keep_going: bool,
) -> CheckedFleet:
    sheet = opened.sheet
    if "asset" not in sheet:
        sheet.require("asset")
    if not len(sheet):
        sheet.problem(tr("the fleet has no rows"), tr("add a row for each asset"))
        sheet.raise_problems()
    rows = _Rows(sheet, hierarchy)
    cells = {}
    reads_failures = declared.get(INOPERATIVE.name) == INOPERATIVE
    for name, each in declared.items():
        if name in sheet and each != INOPERATIVE:
            cells[name] = rows.spread(name, checked_values(SheetColumn(sheet, name), each))
    marks = None
    if reads_failures and (INOPERATIVE.name in sheet or sheet.unused().headers):
        marks = inoperative_rows(opened, records, ~rows.are_of({hierarchy.root}))
    if marks is not None:
        cells[INOPERATIVE.name] = rows.spread(INOPERATIVE.name, marks)
    refuse_meaningful_columns(sheet, reads_failures=reads_failures)
    faults = rows.faults_by_asset(opened.faults) if keep_going else {}
    if not faults:
        sheet.raise_problems()
    warnings = (*sheet.warnings, *_assets_without_inputs(sheet.name, rows.assets, cells, faults))
    guessed = {name: header for name, header in sheet.headers.items() if not sheet.is_named(name)}
    fleet = CheckedFleet(
        tuple(rows.assets),
        cells,
        sheet.name,
        warnings,
        opened.account.reading(),
        headers=guessed,
        in_hours=_written_in_hours(sheet, rows, declared),
    )
    return with_faults(fleet, faults)


def _written_in_hours(
    sheet: Sheet, rows: "_Rows", declared: Mapping[str, Input]
) -> dict[tuple[str, str], int]:
    lines: dict[tuple[str, str], int] = {}
    for name, each in declared.items():
        if name in sheet and not each.inherited and each.unit == "h" and sheet.holds_text(name):
            word_of, words = sheet.words(name)
            has_a_unit = np.array([bool(_HAS_A_UNIT.search(word)) for word in words], dtype=bool)[word_of]
            lines |= {(name, node): line for node, line in rows.first_lines(has_a_unit).items()}
    return lines


def _assets_without_inputs(
    file: str, assets: Sequence[str], cells: Mapping[str, Mapping[str, Cells]], faulty: Iterable[int]
) -> list[Notice]:
    given = [each for by_node in cells.values() for each in by_node.values()]
    if not cells or any(each.complete for each in given):
        return []
    bare = np.ones(len(assets), dtype=bool)
    for each in given:
        bare &= np.isnan(each.data)
    bare[list(faulty)] = False
    if not bare.any():
        return []
    names = listing([assets[asset] for asset in np.flatnonzero(bare).tolist()])
    message = tr("{file}: no row gives any input for {names}; is each an asset?", file=file, names=names)
    return [Notice(NO_INPUTS, "", message)]


class SheetColumn:
    """A column of a table as an `InputColumn`."""

    def __init__(self, sheet: Sheet, name: str) -> None:
        self._sheet = sheet
        self._name = name

    def numbers(self) -> Floats:
        return self._sheet.numbers(self._name)

    def words(self) -> tuple[Codes, list[str]]:
        return self._sheet.words(self._name)

    def text(self, position: int) -> str:
        return self._sheet.text(self._name, position)

    def refuse(self, refusal: Refusal) -> None:
        self._sheet.refuse(
            refusal.cells,
            lambda row: f"{self._name} {refusal.complaint(row)}",
            refusal.remedy,
            by=self._name if refusal.is_of_words else None,
        )


class _Rows:
    """The asset and the node of each row."""

    def __init__(self, sheet: Sheet, hierarchy: Hierarchy) -> None:
        self._sheet = sheet
        self._asset_of, self.assets = sheet.words("asset")
        word_of, words = sheet.nodes(hierarchy.parts, hierarchy.root)
        self._known_nodes = hierarchy.parts
        self._nodes = list(dict.fromkeys(words))
        self._node_of = word_of
        if len(self._nodes) < len(words):
            # Several spellings name one node.
            node_of_word = np.array([self._nodes.index(word) for word in words], np.int32)
            self._node_of = node_of_word[word_of]
        self._nameless = sheet.is_empty("asset")
        self._cells_left = limits.FLEET_CELLS
        sheet.refuse(self._nameless, tr("the row names no asset"), tr("fill in the asset on every row"))

    @cached_property
    def _pattern(self) -> list[str]:
        """The nodes of each asset's rows, if all have the same ones in the same order, as in an export."""
        if len(self._sheet) % len(self.assets) or self._nameless.any():
            return []
        assets = self._asset_of.reshape(len(self.assets), -1)
        nodes = self._node_of.reshape(len(self.assets), -1)
        pattern = [self._nodes[node] for node in nodes[0]]
        is_regular = (nodes == nodes[0]).all() and (assets == assets[:, :1]).all()
        return pattern if is_regular and len(set(pattern)) == len(pattern) else []

    def are_of(self, nodes: Container[str]) -> Flags:
        return np.array([node in nodes for node in self._nodes], dtype=bool)[self._node_of]

    def first_lines(self, chosen: Flags) -> dict[str, int]:
        """By node."""
        nodes, first = np.unique(self._node_of[chosen], return_index=True)
        lines = self._sheet.lines[chosen][first]
        return {self._nodes[node]: line for node, line in zip(nodes.tolist(), lines.tolist(), strict=True)}

    def faults_by_asset(self, faults: Faults) -> dict[int, Problem]:
        """The first problem of each faulty asset. Raises InputError for those that are no one asset's."""
        if faults.problems or self._nameless.any() or "asset" in faults.errors:
            raise InputError(faults.all_problems())
        return faults.first_of_each(self._asset_of)

    def spread(self, name: str, values: Floats) -> dict[str, Cells]:
        """A column as one array over assets for each node that has any value."""
        cells = self._regular(values) if self._pattern else self._scattered(name, values)
        return {node: each for node, each in cells.items() if node in self._known_nodes}

    def _regular(self, values: Floats) -> dict[str, Cells]:
        self._count_against_limit(len(values))
        step = len(self._pattern)
        by_asset = values.reshape(-1, step)
        by_node = np.empty((step, len(self.assets)))
        # Block by block, so that each is turned within the cache.
        block = max(_CELLS_IN_THE_CACHE // step, _FEWEST_ASSETS_IN_A_BLOCK)
        for first in range(0, len(by_asset), block):
            by_node[:, first : first + block] = by_asset[first : first + block].T
        by_node.flags.writeable = False
        cells = {}
        for start, (node, row) in enumerate(zip(self._pattern, by_node, strict=True)):
            complete = not np.isnan(row.min())
            if complete or not np.isnan(row).all():
                cells[node] = Cells(row, complete, self._sheet.lines[start::step])
        return cells

    def _count_against_limit(self, cells: int) -> None:
        self._cells_left -= cells
        if self._cells_left < 0:
            self._sheet.problem(
                tr("assets x nodes x inputs is over {most:,}", most=limits.FLEET_CELLS),
                tr("split the fleet"),
            )
            self._sheet.raise_problems()

    def _scattered(self, name: str, values: Floats) -> dict[str, Cells]:
        given = ~(np.isnan(values) | self._nameless)
        assets = len(self.assets)
        rows: slice | NDArray[np.intp] = slice(None) if given.all() else np.flatnonzero(given)
        node_of = self._node_of[rows]
        numbers = values[rows]
        row_lines = self._sheet.lines[rows]
        counts = np.bincount(node_of, minlength=len(self._nodes))
        used = np.flatnonzero(counts)
        self._count_against_limit(len(used) * assets)
        # Each node that is used has a run of slots, one for each asset.
        first_slot = (np.cumsum(counts > 0) - 1) * assets
        slots = first_slot.take(node_of)
        slots += self._asset_of[rows]
        data = np.full(len(used) * assets, np.nan)
        lines = np.zeros(len(used) * assets, dtype=np.int32)
        data[slots] = numbers
        lines[slots] = row_lines
        if np.count_nonzero(lines) < len(slots):
            # The first of two rows is the one kept, so that the later one is blamed.
            _, first = np.unique(slots, return_index=True)
            data[slots[first]] = numbers[first]
            lines[slots[first]] = row_lines[first]
            self._refuse_conflicts(name, np.flatnonzero(given), data[slots] != numbers, lines[slots])
            counts = np.bincount(node_of[first], minlength=len(self._nodes))
        data.flags.writeable = False
        by_node = zip(used, data.reshape(-1, assets), lines.reshape(-1, assets), strict=True)
        return {self._nodes[node]: Cells(row, bool(counts[node] == assets), at) for node, row, at in by_node}

    def _refuse_conflicts(
        self, name: str, rows: NDArray[np.intp], differs: Flags, first_lines: NDArray[np.int32]
    ) -> None:
        sheet = self._sheet
        conflicts = np.zeros(len(sheet), dtype=bool)
        conflicts[rows] = differs
        sheet.refuse(
            conflicts,
            lambda row: tr(
                "{name} at {node} is {cell} here, but differs at {file}:{line}",
                name=name,
                node=self._nodes[self._node_of[row]],
                cell=sheet.text(name, row) if name in sheet else tr("given"),
                file=sheet.name,
                line=first_lines[np.searchsorted(rows, row)],
            ),
            tr("keep one of the two"),
        )

"""The rows of a log as arrays, whichever of its forms it has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from phmeval.decoding import folded
from phmeval.history import statuses
from phmeval.history.columns import is_of_stays
from phmeval.history.meters import DATES, DAY, HOURS, READING, Meters
from phmeval.history.places import Position, Positions
from phmeval.history.serials import read_serials
from phmeval.history.suspects import refuse_misleading_columns
from phmeval.history.times import Times
from phmeval.knowledge.schema import HistoryTable
from phmeval.language import tr
from phmeval.numeric import Flags, Floats, Indices
from phmeval.problems import listing, suggest
from phmeval.tables.cells.words import Codes
from phmeval.tables.sheet import Sheet


class Columnar:
    """For a dataclass whose fields are arrays of one length."""

    def take(self, chosen: Flags | Indices) -> Self:
        rows = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        taken: dict[int, NDArray[Any]] = {}
        for array in vars(self).values():
            # A column that the log lacks is one value, and two fields may be one array.
            if array.strides == (0,) and len(array):
                taken[id(array)] = np.broadcast_to(array[0], len(rows))
            elif id(array) not in taken:
                taken[id(array)] = array.take(rows)
        return type(self)(**{name: taken[id(array)] for name, array in vars(self).items()})


@dataclass(frozen=True)
class Rows(Columnar):
    """A row tells of a unit that comes off, or one that goes on, or both. NaN is a moment that is not given.

    A replacement or an event has one moment, which is in `off` and in `on` alike. A stay's `on` comes first.
    """

    row: Indices
    """Its position in the sheet."""
    asset: Codes
    node: Codes
    comes_off: Flags
    goes_on: Flags
    off: Floats
    """The reading of the node's meter."""
    on: Floats
    off_date: Floats
    on_date: Floats
    serial_off: Codes
    serial_on: Codes
    age: Floats
    failed: Flags
    renewed: Flags


@dataclass(frozen=True)
class Log:
    rows: Rows
    """Those of the sheet, also where they are faulty or left out."""
    assets: Sequence[str]
    nodes: Mapping[str, Position]
    serials: Sequence[str]
    meters: Meters
    has_stays: bool
    """Whether each row is one stay."""
    is_dated: bool
    """Whether it tells time by dates alone."""
    is_left_out: Flags
    """By `leave_out`."""
    mode: Codes
    """For each row of the sheet, its position in `modes`."""
    modes: Sequence[str]


def read_log(sheet: Sheet, table: HistoryTable, positions: Positions) -> Log:
    """Faulty rows are recorded in the sheet. Raises InputError if it lacks a column."""
    has_stays = is_of_stays(sheet)
    _require_columns(sheet, positions, has_stays)
    asset, assets = sheet.words("asset")
    sheet.refuse(sheet.is_empty("asset"), tr("the row names no asset"), tr("fill it in on every row"))
    is_left_out = _left_out(sheet, table.leave_out)
    node, nodes = _nodes(sheet, positions, ~is_left_out)
    times = Times(sheet, table, has_stays)
    places = list(nodes.values())
    meters = Meters.of([times.meter(place) for place in places], places, table.hours_per_day or DAY)
    off, on = times.readings(meters, node, list(nodes), ~is_left_out)
    if has_stays:
        comes_off = ~np.isnan(off) | ~np.isnan(times.off_date) | times.is_removed
        goes_on = np.ones(len(sheet), dtype=bool)
    else:
        comes_off, goes_on = statuses.actions(sheet, ~is_left_out)
    failed = statuses.failures(sheet, table.records.failed, comes_off & ~is_left_out)
    off_date, on_date = times.dates(comes_off)
    serial_off, serial_on, serials = read_serials(sheet, comes_off, goes_on, has_stays)
    age = sheet.numbers("age", READING) if "age" in sheet else np.broadcast_to(np.nan, len(sheet))
    rows = Rows(
        row=np.arange(len(sheet)),
        asset=asset,
        node=node,
        comes_off=comes_off,
        goes_on=goes_on,
        off=off,
        on=on,
        off_date=off_date,
        on_date=on_date,
        serial_off=serial_off,
        serial_on=serial_on,
        age=age,
        failed=failed,
        renewed=_renewed(sheet, table.renewed),
    )
    mode, modes = statuses.modes(sheet)
    statuses.warn_of_modes_left_out(sheet, comes_off & ~(failed | is_left_out))
    refuse_misleading_columns(sheet)
    return Log(rows, assets, nodes, serials, meters, has_stays, times.is_dated, is_left_out, mode, modes)


def _require_columns(sheet: Sheet, positions: Positions, has_stays: bool) -> None:
    required = ["asset"] if positions.default is not None else ["asset", "node"]
    if has_stays:
        required += ["removed"] if "installed" in sheet else ["removed_on"]
        for column in (HOURS, "action"):
            if column in sheet:
                header = sheet.headers[column]
                what = tr(
                    "a row is one stay, from its installation to its removal, so '{header}' has no meaning",
                    header=header,
                )
                remedy = tr(
                    'give the log in one form, or set ignore = ["{header}"] in the records table',
                    header=header,
                )
                sheet.problem(what, remedy)
    elif not any(column in sheet for column in (DATES, "removed", "removed_on")):
        required.append(HOURS)
    sheet.require(*required)


def _left_out(sheet: Sheet, values: Sequence[str]) -> Flags:
    is_left_out = np.zeros(len(sheet), dtype=bool)
    words = []
    for column in [each for each in ("node", "action", "status") if each in sheet and values]:
        is_left_out |= sheet.is_among(column, values)
        words += sheet.words(column)[1]
    statuses.warn_of_unmatched(sheet, "leave_out", values, words)
    return is_left_out


def _renewed(sheet: Sheet, values: statuses.Values) -> Flags:
    if not values or "status" not in sheet:
        return np.zeros(len(sheet), dtype=bool)
    statuses.warn_of_unmatched(sheet, "renewed", values, sheet.words("status")[1])
    return sheet.is_among("status", values)


def _nodes(sheet: Sheet, positions: Positions, kept: Flags) -> tuple[Codes, Mapping[str, Position]]:
    """Each row's node, by its position among all. A node may be named by its id, or by a name of its own."""
    word_of = np.zeros(len(sheet), dtype=np.int32)
    words = [positions.default or ""]
    if "node" in sheet:
        word_of, words = sheet.words("node")
    nodes = positions.by_node or {word: Position() for word in sorted(words)}
    found = [_position_of(word, nodes) for word in words]
    node = np.array(found, dtype=np.int32)[word_of]
    if "node" in sheet:
        sheet.refuse(
            kept & sheet.is_empty("node"), tr("the row names no node"), tr("fill it in on every row")
        )
        sheet.refuse(
            kept & (node < 0) & ~sheet.is_empty("node"),
            lambda row: _why_no_place(words[word_of[row]], positions),
            lambda row: _remedy_for_no_place(words[word_of[row]], positions),
            by="node",
        )
    return np.maximum(node, 0), nodes


def _position_of(word: str, nodes: Mapping[str, Position]) -> int:
    """-1 if it is not one place."""
    ids = list(nodes)
    matches = [word] if word in nodes else [node for node in ids if folded(node) == folded(word)]
    matches = matches or [node for node, each in nodes.items() if word and folded(each.name) == folded(word)]
    return ids.index(matches[0]) if len(matches) == 1 and not nodes[matches[0]].copies else -1


def _places_called(word: str, positions: Positions) -> Sequence[str]:
    """The copies that a word stands for, or else the nodes that share it as their name."""
    by_node = positions.by_node
    copies = positions.copied.get(word) or by_node.get(word, Position()).copies
    return copies or [node for node, each in by_node.items() if each.name == word and not each.copies]


def _why_no_place(word: str, positions: Positions) -> str:
    if _places_called(word, positions):
        return tr("'{word}' is more than one place", word=word)
    return tr("there is no node '{node}'", node=word)


def _remedy_for_no_place(word: str, positions: Positions) -> str:
    if places := _places_called(word, positions):
        return tr("say which of {places} it was", places=listing(places, most=4))
    naming = tr('if it is another word for a node, give that name = "{word}"', word=word)
    leaving = tr('if the pack does not model it, add "{word}" to leave_out under [history]', word=word)
    suggestion = suggest(word, positions.by_node)
    return tr(
        "{naming}; {leaving}; otherwise {suggestion}", naming=naming, leaving=leaving, suggestion=suggestion
    )

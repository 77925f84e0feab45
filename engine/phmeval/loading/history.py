"""A pack's [history]: read once, and then laid under the inputs of any fleet."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from phmeval.fleet.checked import FROM_THE_LOG, Cells, CheckedFleet
from phmeval.fleet.faulty_rows import with_faults
from phmeval.fleet.from_table import NO_INPUTS
from phmeval.fleet.inoperative import INOPERATIVE
from phmeval.history.book import Book
from phmeval.history.opening import open_history, sources_of
from phmeval.history.places import Position, Positions
from phmeval.knowledge.schema import HistoryTable
from phmeval.language import tr
from phmeval.numeric import Floats, has_nan
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics, InputError, Location, listing
from phmeval.system.building import LIFE

AGE = "age"


def add_history(
    pack: PreparedPack,
    table: HistoryTable | None,
    copied_ids: Iterable[str],
    memory: dict[Hashable, Any],
    keep_going: bool,
    found: Diagnostics,
) -> None:
    """`table` is None if it is faulty. Raises InputError, since without the log much would seem wrong."""
    found.raise_problems()
    assert table
    item = pack.document.entries["history"]
    positions = _positions(pack, copied_ids)
    try:
        sources = sources_of(table, item)
        contents = {key: pack.files.content(source) for key, source in sources.items()}
        digests = tuple(
            pack.files.by_key[source.item.path].digest for source in sources.values() if source.item
        )
        key = ("history", table.model_dump_json(), digests, repr(positions))
        if key not in memory:
            memory[key] = open_history(table, item, contents, positions, keep_going)
    except InputError as error:
        raise InputError([*found.problems, *error.problems]) from None
    history, book = memory[key]
    pack.history = history
    pack.book = book
    found.extend(history.warnings)
    for reading in history.readings:
        pack.files.note(reading)
    _check_empty_places(pack, book, found)


def _positions(pack: PreparedPack, copied_ids: Iterable[str]) -> Positions:
    hierarchy = pack.hierarchy
    by_node = {}
    for node, part in hierarchy.parts.items():
        written = pack.document.find("nodes", node, LIFE, "clock")
        clock = written.value if written and written.value != "duration" else ""
        declared = pack.catalogue.inputs.get(clock) if isinstance(clock, str) else None
        copies = hierarchy.copies(node)
        by_node[node] = Position(
            name=part.name,
            type=part.type or "",
            duty=part.duty,
            clock=declared.name if declared else "",
            clock_unit=(declared.unit or declared.name) if declared else "",
            has_an_age=hierarchy.fails_by_itself(node),
            copies=() if copies == [node] else tuple(copies),
        )
    copied = {name: tuple(hierarchy.copies(name)) for name in copied_ids}
    return Positions(by_node, hierarchy.root if len(by_node) == 1 else None, copied)


def _check_empty_places(pack: PreparedPack, book: Book, found: Diagnostics) -> None:
    if INOPERATIVE.name not in pack.catalogue.given_way:
        return
    if empty := [node for node in book.nodes if book.empty_places(node).size]:
        what = tr(
            "the log leaves {nodes} empty, but '{name}' is declared for another use",
            nodes=listing(empty),
            name=INOPERATIVE.name,
        )
        remedy = tr("rename that input, so that the place can count as failed")
        found.problem(Location(book.name), what, remedy)


def with_history(fleet: CheckedFleet, pack: PreparedPack) -> CheckedFleet:
    """The fleet's own age wins. A place is inoperative if either of the two says so."""
    book = pack.book
    if book is None:
        return fleet
    # One more column stands for the assets that the log does not have.
    numbers = np.array([book.asset_numbers.get(asset, -1) for asset in fleet.assets], dtype=np.intp)
    if (numbers >= 0).all():
        # The log vouches for each asset, so a row that only lists one is no stray line.
        fleet = replace(fleet, warnings=tuple(each for each in fleet.warnings if each.code != NO_INPUTS))
    if fleet.faults is not None:
        numbers[fleet.faults != ""] = -1
    cells = {name: dict(by_node) for name, by_node in fleet.cells.items()}
    for node, position in book.nodes.items():
        if position.has_an_age and AGE in pack.catalogue.inputs:
            ages = np.append(book.ages(node), np.nan)[numbers]
            if own := cells.get(AGE, {}).get(node):
                ages = np.where(np.isnan(own.data), ages, np.nan)
            _enter_logged(cells, AGE, node, ages)
        is_empty = np.isin(numbers, book.empty_places(node))
        _enter_logged(cells, INOPERATIVE.name, node, np.where(is_empty, 1.0, np.nan))
    faults = {
        position: book.faults[asset] for position, asset in enumerate(fleet.assets) if asset in book.faults
    }
    return with_faults(replace(fleet, cells=cells), faults)


def _enter_logged(cells: dict[str, dict[str, Cells]], name: str, node: str, logged: Floats) -> None:
    """`logged` wins wherever it is not NaN."""
    is_logged = ~np.isnan(logged)
    if not is_logged.any():
        return
    own = cells.get(name, {}).get(node) or Cells(np.array(np.nan), complete=False)
    data = np.where(is_logged, logged, own.data)
    lines = np.where(is_logged, FROM_THE_LOG, 0 if own.lines is None else own.lines).astype(np.int32)
    cells.setdefault(name, {})[node] = Cells(data, not has_nan(data), lines)

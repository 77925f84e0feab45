"""The warning `part-rows-only`: a value of the whole asset that a join has put on its parts' rows.

The parts that have no row then keep the pack's value, and nothing else shows it.
"""

from collections.abc import Mapping
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from phmeval.evaluation.phase_ends import DURATION
from phmeval.fleet.checked import Cells, CheckedFleet
from phmeval.fleet.inputs import MISSION
from phmeval.language import tr
from phmeval.numeric import Flags
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Location, Notice, listing
from phmeval.values import Value, of_asset, show

_FEWEST_ROWS = 2
"""One row is the ordinary way to give one part a value of its own."""
_MOST_NAMED = 3


def part_row_warnings(pack: PreparedPack, fleet: CheckedFleet) -> list[Notice]:
    """At most one for each input."""
    inherited = (name for name in fleet.cells if pack.catalogue.inputs[name].inherited)
    return [warning for name in inherited if (warning := _warning(name, pack, fleet))]


def _warning(name: str, pack: PreparedPack, fleet: CheckedFleet) -> Notice | None:
    root = pack.hierarchy.root
    defaults = pack.defaults.get(name, {})
    default = defaults.get(root) or defaults.get(MISSION)
    at_parts = {node: cells for node, cells in fleet.cells[name].items() if node != root}
    # With no default, the other parts are unknown, and their results say why.
    if default is None or len(at_parts) < _FEWEST_ROWS:
        return None
    left_out = _taking_the_default(name, pack, fleet)
    if not left_out:
        return None
    suspect = reduce(np.logical_or, left_out.values()) & _is_repeated(at_parts, default)
    assets = _on_every_part_row(np.flatnonzero(suspect), name, root, fleet)
    if not assets.size:
        return None
    first = int(assets[0])
    others = [node for node, takes_it in left_out.items() if of_asset(takes_it, first)]
    row = next(cells for cells in at_parts.values() if not np.isnan(cells.data[first]))
    place = Location(fleet.name, None if row.lines is None else int(row.lines[first]))
    repeated = Value(name, root, row.data, default.kind, default.labels).plain(first)
    message = tr(
        "{place}: {name} is {repeated} on every part row of {asset}, "
        "but the pack's {default} still holds at {others}",
        place=place,
        name=name,
        repeated=show(repeated),
        asset=fleet.assets[first],
        default=show(default.plain()),
        others=listing(others, most=_MOST_NAMED),
    )
    if len(assets) > 1:
        message += tr(", and likewise in {count:,} more of the assets", count=len(assets) - 1)
    remedy = tr("give the value for the rest of the asset on a row for the root, '{root}'", root=root)
    return Notice("part-rows-only", "", f"{message}; {remedy}")


def _taking_the_default(name: str, pack: PreparedPack, fleet: CheckedFleet) -> dict[str, Flags]:
    """For each node that matters: the assets in which no row, and no `inputs` below the root, reach it."""
    hierarchy = pack.hierarchy
    defaults = pack.defaults.get(name, {})
    reached: dict[str, Flags] = {}
    for node in reversed(hierarchy.bottom_up):
        parents = hierarchy.parts[node].parents
        cells = fleet.cells[name].get(node)
        has_own_value = (cells is not None and cells.complete) or (node in defaults and bool(parents))
        if has_own_value or not all(parent in reached for parent in parents):
            continue
        conditions = [reached[parent] for parent in parents]
        if cells is not None:
            conditions.append(np.isnan(cells.data))
        reached[node] = reduce(np.logical_and, conditions) if conditions else np.array(True)
    readers = _readers(name, pack)
    return {
        node: reached[node]
        for node, part in hierarchy.parts.items()
        if node in reached and (not part.children or node in readers)
    }


def _readers(name: str, pack: PreparedPack) -> set[str]:
    """The nodes at which a rule, a chain, an evaluator's table or the phases use the input."""
    nodes = {node for rule in pack.rules if name in rule.when.names for node in rule.nodes}
    if name == DURATION and pack.hierarchy.phases:
        nodes.add(pack.hierarchy.root)
    for prepared in pack.evaluators.values():
        if any(declared.name == name for declared in prepared.evaluator.inputs):
            nodes.update(prepared.tables)
        nodes.update(node for node, clock in prepared.clocks.items() if clock.input == name)
        for links in prepared.chains.values():
            nodes.update(link.target for link in links.values() if name in link.expression.names)
    return nodes


def _is_repeated(at_parts: Mapping[str, Cells], default: Value) -> Flags:
    """For each asset, whether several parts are given one and the same value, which is not the default."""
    columns = [cells.data for cells in at_parts.values()]
    lowest = np.full(len(columns[0]), np.nan)
    highest = lowest.copy()
    rows = np.zeros(len(lowest), dtype=np.int32)
    for column in columns:
        np.fmin(lowest, column, out=lowest)
        np.fmax(highest, column, out=highest)
        rows += ~np.isnan(column)
    return np.asarray((rows >= _FEWEST_ROWS) & (lowest == highest) & (lowest != default.data))


def _on_every_part_row(
    assets: NDArray[np.intp], name: str, root: str, fleet: CheckedFleet
) -> NDArray[np.intp]:
    """Those of `assets` that have no part row without the input. Such a row shows that it was a choice."""
    for by_node in fleet.cells.values():
        for node, cells in by_node.items():
            own = fleet.cells[name].get(node)
            if node == root or (own is not None and own.complete):
                continue
            is_left_empty = ~np.isnan(cells.data[assets])
            if own is not None:
                is_left_empty &= np.isnan(own.data[assets])
            assets = assets[~is_left_empty]
    return assets

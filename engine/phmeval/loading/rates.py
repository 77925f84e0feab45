"""The warning `implausible-rate`: a failure rate so high that it is probably another quantity."""

from collections.abc import Mapping

from phmeval.knowledge.items import Item, dotted
from phmeval.knowledge.schema import NodeTable
from phmeval.language import tr
from phmeval.numeric import plain_number
from phmeval.problems import Diagnostics, counted, listing

_HIGHEST_PLAUSIBLE = 1.0
"""Failures per hour."""
_MOST_WARNINGS = 4


def warn_of_implausible_rates(nodes: Mapping[str, NodeTable], document: Item, found: Diagnostics) -> None:
    """Once for each place where such a rate is written, so once for a type."""
    first_node: dict[Item, str] = {}
    for node, table in nodes.items():
        if table.failure_rate is not None and table.failure_rate > _HIGHEST_PLAUSIBLE:
            first_node.setdefault(document.nearest("nodes", node, "failure_rate"), node)
    _warn_of_short_mtbfs(nodes, document, found)
    items = list(first_node)
    for item in items[:_MOST_WARNINGS]:
        rate = float(item.value)
        message = tr(
            "{location}: {key} is {rate} failures an hour; "
            "if that is an MTBF in hours, write {from_mtbf:.6g}; "
            "if it is per million hours, write {from_per_million}",
            location=item.location,
            key=dotted(item.path),
            rate=plain_number(rate),
            from_mtbf=1 / rate,
            from_per_million=plain_number(rate / 1e6),
        )
        found.warn("implausible-rate", message, first_node[item])
    if rest := items[_MOST_WARNINGS:]:
        places = listing(f"{dotted(item.path)} ({item.location})" for item in rest)
        message = tr(
            "the rate is also over 1 failure an hour in {more_places}: {places}",
            more_places=counted(len(rest), "more place"),
            places=places,
        )
        found.warn("implausible-rate", message)


def _warn_of_short_mtbfs(nodes: Mapping[str, NodeTable], document: Item, found: Diagnostics) -> None:
    short = [node for node, table in nodes.items() if table.mtbf and table.mtbf < 1 / _HIGHEST_PLAUSIBLE]
    if short:
        location = document.nearest("nodes", short[0], "mtbf").location
        what = tr("{location}: mtbf is under an hour for {nodes}", location=location, nodes=listing(short))
        message = tr("{what}; if that is failures per hour, call it failure_rate", what=what)
        found.warn("implausible-rate", message, short[0])

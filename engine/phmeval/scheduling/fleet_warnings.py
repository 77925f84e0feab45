"""Warnings that take both the fleet and the pack to see."""

import re

from phmeval.decoding import folded
from phmeval.fleet.checked import CheckedFleet
from phmeval.fleet.status import word_for_failed
from phmeval.language import tr
from phmeval.plugin_api.declarations import Input
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Notice, listing
from phmeval.scheduling.part_rows import part_row_warnings

_SAYS_HOURS = re.compile(r"hour|\b(f?h|hrs?|tsn)\b|小时")


def fleet_warnings(pack: PreparedPack, fleet: CheckedFleet) -> list[Notice]:
    return [
        *part_row_warnings(pack, fleet),
        *_hidden_built_ins(pack, fleet),
        *_unread_failures(pack, fleet),
        *_hours_for_a_clock(pack, fleet),
    ]


def _hidden_built_ins(pack: PreparedPack, fleet: CheckedFleet) -> list[Notice]:
    warnings = []
    for name, built_in in pack.catalogue.given_way.items():
        is_given = name in fleet.cells or name in pack.defaults
        if is_given and _could_mean_the_same(pack.catalogue.inputs[name], built_in):
            declaration = pack.document.find("inputs", name)
            if declaration:
                what = tr(
                    "{location}: '{name}' is the pack's own input", location=declaration.location, name=name
                )
                remedy = tr("remove this declaration if it should, and otherwise rename the input")
            else:
                what = tr("'{name}' is an input of a plugin", name=name)
                remedy = tr("uninstall that plugin if it should")
            message = tr("{what}, so it does not enter life.risk; {remedy}", what=what, remedy=remedy)
            warnings.append(Notice("built-in-hidden", "", message))
    return warnings


def _unread_failures(pack: PreparedPack, fleet: CheckedFleet) -> list[Notice]:
    """An input of the pack's own takes a column such as `status` away from the built-in one."""
    warnings = []
    for name in fleet.cells:
        choices = pack.catalogue.inputs[name].choices
        is_known = name in pack.catalogue.given_way
        if choices and not is_known and word_for_failed(name, choices) and name not in pack.inputs_read:
            what = tr(
                "{location}: '{name}' tells of failed parts",
                location=pack.document.nearest("inputs", name).location,
                name=name,
            )
            remedy = tr("remove this declaration to have it read as inoperative, or give it a rule")
            message = tr("{what}, but nothing reads it; {remedy}", what=what, remedy=remedy)
            warnings.append(Notice("built-in-hidden", "", message))
    return warnings


def _could_mean_the_same(own: Input, built_in: Input) -> bool:
    is_a_count = 1 < own.range.high < float("inf")
    return not (built_in.flag and is_a_count)


def _hours_for_a_clock(pack: PreparedPack, fleet: CheckedFleet) -> list[Notice]:
    """One column holds the ages of all parts, each in its own unit. Its header must not promise hours."""
    if not fleet.headers:
        return []
    by_input: dict[str, list[str]] = {}
    for (name, node), unit in pack.units.items():
        says_hours = _SAYS_HOURS.search(folded(fleet.headers.get(name, "")))
        if says_hours and node in fleet.cells.get(name, ()) and not _SAYS_HOURS.search(folded(unit)):
            by_input.setdefault(name, []).append(tr("{node} in {unit}", node=node, unit=unit))
    warnings = []
    for name, parts in by_input.items():
        what = tr(
            "{file}: '{header}' says hours, but is read for {parts}",
            file=fleet.name,
            header=fleet.headers[name],
            parts=listing(parts, most=3),
        )
        remedy = tr("give each in its part's own unit, and call the column '{name}'", name=name)
        warnings.append(Notice("other-unit", "", f"{what}; {remedy}"))
    return warnings

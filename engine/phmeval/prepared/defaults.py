"""The inputs that the pack itself gives, in [mission] and at its nodes."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from phmeval.fleet.inputs import MISSION, Defaults
from phmeval.knowledge.items import Item, SourceFile, dotted
from phmeval.knowledge.validation import shown
from phmeval.language import tr
from phmeval.plugin_api.declarations import Input
from phmeval.prepared.catalogue import Catalogue
from phmeval.problems import Diagnostics, closest, suggest_key
from phmeval.tables.cells.states import yes_or_no
from phmeval.values import Value


def read_defaults(tables: Mapping[str, Item], catalogue: Catalogue, diagnostics: Diagnostics) -> Defaults:
    defaults: dict[str, dict[str, Value]] = {}
    for node, table in tables.items():
        for name, item in table.entries.items():
            declared = catalogue.inputs.get(name)
            if declared is None:
                is_a_remark = name in ("source", "note") and isinstance(item.value, str)
                if not (catalogue.incomplete or is_a_remark):
                    what = tr("unknown input '{name}' in {table}", name=name, table=dotted(table.path))
                    diagnostics.problem(item.location, what, _remedy_for_unknown(name, catalogue))
            elif node == MISSION and not declared.inherited:
                text = tr(
                    "{location}: {name} is not inherited, so this has no effect; give it for each node",
                    location=item.location,
                    name=name,
                )
                diagnostics.warn("input-ignored", text)
            elif (number := _number(item, declared, diagnostics)) is not None:
                defaults.setdefault(name, {})[node] = _default(declared, node, number, item)
    return defaults


def _default(declared: Input, node: str, number: float, item: Item) -> Value:
    method = tr("given in [mission]") if node == MISSION else tr("given in the inputs of {node}", node=node)
    data = np.array(number)
    return Value(
        declared.name, node, data, declared.sort, declared.choices, declared.unit, method, origin=item
    )


def _remedy_for_unknown(name: str, catalogue: Catalogue) -> str:
    if close := closest(name, catalogue.inputs):
        return tr("did you mean '{close}'?", close=close)
    return tr("declare it as [inputs.{name}], or remove it", name=name)


def with_mission(
    defaults: Defaults, mission: Mapping[str, object], catalogue: Catalogue, diagnostics: Diagnostics
) -> Defaults:
    """With a caller's values over those of [mission]."""
    table = Item.of(dict(mission), SourceFile("mission", Path()), ("mission",))
    given = read_defaults({MISSION: table}, catalogue, diagnostics)
    return {name: {**defaults.get(name, {}), **given.get(name, {})} for name in {*defaults, *given}}


def _number(item: Item, declared: Input, diagnostics: Diagnostics) -> float | None:
    what = tr("{key} is {value}, but must be", key=dotted(item.path), value=shown(item))
    if declared.flag:
        if (is_yes := yes_or_no(str(item.value))) is not None:
            return float(is_yes)
        diagnostics.problem(item.location, tr("{what} yes or no", what=what), tr("write true or false"))
    elif declared.choices:
        if (choice := declared.choice(str(item.value))) is not None:
            return float(choice)
        diagnostics.problem(
            item.location,
            tr("{what} one of its choices", what=what),
            suggest_key(str(item.value), declared.choices),
        )
    elif type(item.value) not in (int, float) or not abs(item.value) < 1e308:
        # NaN fails that comparison too, and so does an integer that no float can hold.
        diagnostics.problem(
            item.location, tr("{what} a number", what=what), tr("write a number, without quotes or unit")
        )
    elif declared.range.excludes(item.value):
        diagnostics.problem(item.location, f"{what} {declared.range}", tr("correct the value"))
    else:
        return float(item.value)
    return None

"""When each phase ends, as a share of each asset's mission."""

import math

import numpy as np

from phmeval.knowledge.items import Item
from phmeval.language import tr
from phmeval.numeric import compare, plain_number
from phmeval.system.hierarchy import Hierarchy
from phmeval.values import Value

DURATION = "duration"
"""The input that the phases divide, at the root."""


def fixed_time(hierarchy: Hierarchy) -> float:
    """The shortest mission that has room for all phases."""
    return math.fsum(phase.duration or 0 for phase in hierarchy.phases)


def long_enough(hierarchy: Hierarchy, document: Item, duration: Value) -> Value:
    """0, but unknown for an asset whose mission is shorter than the fixed phases."""
    fixed = fixed_time(hierarchy)
    is_short = compare(np.less, duration.data, fixed)
    return Value(
        tr("too short for its phases"),
        hierarchy.root,
        np.where(is_short, np.nan, 0 * duration.data),
        "flag",
        terms=[duration],
        origin=document.nearest("phases", 0),
        reason=tr("the duration is {{}}, but the fixed phases alone take {fixed}", fixed=plain_number(fixed)),
        figure=duration,
    )


def phase_ends(hierarchy: Hierarchy, document: Item, duration: Value) -> list[Value]:
    check = long_enough(hierarchy, document, duration)
    lengths = [phase.duration or 0 for phase in hierarchy.phases]
    rest = next(index for index, phase in enumerate(hierarchy.phases) if phase.duration is None)
    # A mission of no length has only phases of none, and the open one takes all of another clock's use.
    hours = np.where(duration.data == 0, 1, duration.data)
    ends = []
    share = check.data
    for index, phase in enumerate(hierarchy.phases):
        if index < rest:
            time = math.fsum(lengths[: index + 1])
            method = f"{plain_number(time)} / duration"
            share = np.clip(time / hours, share, 1)
        else:
            time = math.fsum(lengths[index + 1 :])
            method = f"1 - {plain_number(time)} / duration"
            share = np.clip(1 - time / hours, share, 1)
        terms = [duration, check] if np.isnan(check.data).any() else [duration]
        name = tr("share flown by the end of {name}", name=phase.name)
        origin = document.nearest("phases", index)
        ends.append(Value(name, hierarchy.root, np.asarray(share), method=method, terms=terms, origin=origin))
    return ends

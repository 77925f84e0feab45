"""Inputs that exceed another which limits them, as `unchecked` may not exceed the `age`."""

from collections.abc import Iterator, Mapping

import numpy as np

from phmeval.fleet.checked import CheckedFleet
from phmeval.fleet.faulty_rows import with_faults
from phmeval.fleet.inputs import Defaults, Inputs
from phmeval.language import tr
from phmeval.numeric import compare, plain_number
from phmeval.plugin_api.declarations import Input
from phmeval.problems import InputError, Location, Problem
from phmeval.system.hierarchy import Hierarchy
from phmeval.values import Value, of_asset

_MOST_REPORTED = 20


def without_excess(
    fleet: CheckedFleet,
    declared: Mapping[str, Input],
    defaults: Defaults,
    hierarchy: Hierarchy,
    *,
    keep_going: bool,
) -> CheckedFleet:
    """Raises InputError; or with `keep_going`, makes the assets unknown that have such a value."""
    given = {*fleet.cells, *defaults}
    limited = [each for each in declared.values() if each.at_most and each.name in given]
    if not limited:
        return fleet
    inputs = Inputs(declared, defaults, fleet, hierarchy)
    problems: dict[int, Problem] = {}
    for asset, value, limit in _excesses(inputs, limited):
        if asset not in problems:
            problems[asset] = _problem(value, limit, fleet, asset)
        if len(problems) == _MOST_REPORTED and not keep_going:
            break
    if problems and not keep_going:
        raise InputError(problems.values())
    return with_faults(fleet, problems)


def _excesses(inputs: Inputs, limited: list[Input]) -> Iterator[tuple[int, Value, Value]]:
    for each in limited:
        for node, value in inputs.given(each.name).items():
            limit = inputs.at(str(each.at_most), node)
            for asset in np.flatnonzero(compare(np.greater, value.data, limit.data)).tolist():
                yield asset, value, limit


def _problem(value: Value, limit: Value, fleet: CheckedFleet, asset: int) -> Problem:
    origin = value.for_asset(asset).origin
    limit_origin = limit.for_asset(asset).origin
    location = origin.location if origin else Location(fleet.name)
    subject = tr("{name} of {asset} at {node}", name=value.name, asset=fleet.assets[asset], node=value.node)
    number = plain_number(of_asset(value.data, asset))
    most = plain_number(of_asset(limit.data, asset))
    elsewhere = f" ({limit_origin.location})" if limit_origin and limit_origin.location != location else ""
    what = tr(
        "{subject} is {number}, but may not exceed its {name} of {most}{elsewhere}",
        subject=subject,
        number=number,
        name=limit.name,
        most=most,
        elsewhere=elsewhere,
    )
    return Problem(location, what, tr("correct one of the two"))

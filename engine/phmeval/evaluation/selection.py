"""What one job computes. It is settled on the whole fleet, so that every chunk computes the same."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from phmeval.fleet.checked import CheckedFleet
from phmeval.fleet.inputs import Inputs
from phmeval.prepared.pack import PreparedPack
from phmeval.prepared.store import ValueStore
from phmeval.problems import Notice


@dataclass(frozen=True)
class Selection:
    metrics: Sequence[str]
    """In the order of the catalogue."""
    evaluators: Sequence[str]
    """In the order in which they run."""
    of_whole_fleet: ValueStore | None = None
    """For a part of a fleet: the metrics of the fleet's scope, which it cannot work out alone."""
    warnings: Sequence[Notice] = ()
    """Those that came with `of_whole_fleet`."""


def select_metrics(pack: PreparedPack, fleet: CheckedFleet, named: Iterable[str] | None) -> Selection:
    """The metrics asked for, by default all, with those that they and the rules need."""
    if named is None:
        metrics = pack.catalogue.metrics
        inputs = Inputs(pack.catalogue.inputs, pack.defaults, fleet, pack.hierarchy)
        needed = {metric.only_with for metric in metrics.values()}
        given = {name for name in needed if not name or inputs.given_anywhere(name).any()}
        named = [name for name, metric in metrics.items() if metric.only_with in given]
    return _with_needs(pack, {*named, *(name for rule in pack.rules for name in rule.names)}, set())


def fleet_wide_part(pack: PreparedPack, selection: Selection) -> Selection:
    """What has to see all assets at once."""
    of_fleet = {name for name, metric in pack.catalogue.metrics.items() if metric.scope == "fleet"}
    # Even one that is not asked for may be a term of a metric that is.
    givers = {name for name in selection.evaluators if not of_fleet.isdisjoint(pack.evaluators[name].metrics)}
    return _with_needs(pack, of_fleet.intersection(selection.metrics), givers)


def _with_needs(pack: PreparedPack, wanted: set[str], running: set[str]) -> Selection:
    for name, prepared in reversed(pack.evaluators.items()):
        if name in running or (prepared.covered and not wanted.isdisjoint(prepared.metrics)):
            running.add(name)
            wanted.update(prepared.reads)
    return Selection(
        [name for name in pack.catalogue.metrics if name in wanted],
        [name for name in pack.evaluators if name in running],
    )

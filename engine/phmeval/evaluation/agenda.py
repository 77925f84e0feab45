"""What one run computes. It is settled on the whole fleet, so that every chunk computes the same."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from phmeval.evaluation.fleet import CheckedFleet
from phmeval.evaluation.inputs import Inputs
from phmeval.evaluation.knowledge_base import KnowledgeBase
from phmeval.evaluation.store import Store
from phmeval.problems import Notice


@dataclass(frozen=True)
class Agenda:
    metrics: Sequence[str]
    """In the order of the catalogue."""
    evaluators: Sequence[str]
    """In the order in which they run."""
    of_whole_fleet: Store | None = None
    """For a part of a fleet: the metrics of the fleet's scope, which it cannot work out alone."""
    warnings: Sequence[Notice] = ()
    """Those that came with `of_whole_fleet`."""


def agenda_for(base: KnowledgeBase, fleet: CheckedFleet, named: Iterable[str] | None) -> Agenda:
    """The metrics asked for, by default all, with those that they and the rules need."""
    if named is None:
        metrics = base.catalogue.metrics
        inputs = Inputs(base.catalogue.inputs, base.defaults, fleet, base.hierarchy)
        needed = {metric.only_with for metric in metrics.values()}
        given = {name for name in needed if not name or inputs.given_anywhere(name).any()}
        named = [name for name, metric in metrics.items() if metric.only_with in given]
    return _with_needs(base, {*named, *(name for rule in base.rules for name in rule.names)}, set())


def fleet_wide_part(base: KnowledgeBase, agenda: Agenda) -> Agenda:
    """What has to see all assets at once."""
    of_fleet = {name for name, metric in base.catalogue.metrics.items() if metric.scope == "fleet"}
    # Even one that is not asked for may be a term of a metric that is.
    givers = {name for name in agenda.evaluators if not of_fleet.isdisjoint(base.bindings[name].metrics)}
    return _with_needs(base, of_fleet.intersection(agenda.metrics), givers)


def _with_needs(base: KnowledgeBase, wanted: set[str], running: set[str]) -> Agenda:
    for name, binding in reversed(base.bindings.items()):
        if name in running or (binding.covered and not wanted.isdisjoint(binding.metrics)):
            running.add(name)
            wanted.update(binding.reads)
    return Agenda(
        [name for name in base.catalogue.metrics if name in wanted],
        [name for name in base.bindings if name in running],
    )

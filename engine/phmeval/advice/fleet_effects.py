"""The metrics of one asset that the other assets of its fleet can change."""

from dataclasses import replace

from phmeval.evaluation.agenda import agenda_for
from phmeval.evaluation.binding import Binding
from phmeval.evaluation.evaluation import Evaluation
from phmeval.evaluation.fleet import CheckedFleet
from phmeval.evaluation.knowledge_base import KnowledgeBase


def needing_the_fleet(base: KnowledgeBase, fleet: CheckedFleet) -> set[str]:
    """The metrics of the fleet's scope that advice meets, and all that may be computed from one."""
    agenda = agenda_for(base, fleet, _risks(base))
    found: set[str] = set()
    for binding in (base.bindings[name] for name in agenda.evaluators):
        found.update(name for name, metric in binding.metrics.items() if metric.scope == "fleet")
        others = [name for name in agenda.metrics if name in binding.metrics and name not in found]
        if not found.isdisjoint(binding.reads) or _builds_on_the_fleet(binding, others, base, fleet):
            found.update(others)
    return found


def can_advise_apart(base: KnowledgeBase, fleet: CheckedFleet) -> bool:
    """Whether an asset gets the same advice without the rest of its fleet."""
    named = [name for rule in base.rules for name in rule.names]
    return needing_the_fleet(base, fleet).isdisjoint([*named, *_risks(base)])


def _risks(base: KnowledgeBase) -> list[str]:
    """Advice reports the risk, even if no rule reads it."""
    return [
        f"{name}.{binding.evaluator.remedies.risk}"
        for name, binding in base.bindings.items()
        if binding.evaluator.remedies
    ]


def _builds_on_the_fleet(
    binding: Binding, metrics: list[str], base: KnowledgeBase, fleet: CheckedFleet
) -> bool:
    """Whether the evaluator works out a metric of the fleet when it is asked only for `metrics`.

    An asset's wear above the fleet's mean does so, and its record need not show it.
    """
    of_fleet = [name for name, metric in binding.metrics.items() if metric.scope == "fleet"]
    if not (of_fleet and metrics):
        return False
    without_rules = replace(base, rules=[])
    one_asset = fleet.part(slice(1))
    probe = Evaluation(without_rules, one_asset, agenda_for(without_rules, one_asset, metrics))
    return any(name in probe.scene.store.common for name in of_fleet)

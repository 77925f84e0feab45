"""The metrics of one asset that the other assets of its fleet can change."""

from dataclasses import replace

from phmeval.evaluation.evaluation import Evaluation
from phmeval.evaluation.selection import select_metrics
from phmeval.fleet.checked import CheckedFleet
from phmeval.prepared.evaluator import PreparedEvaluator
from phmeval.prepared.pack import PreparedPack


def needing_the_fleet(pack: PreparedPack, fleet: CheckedFleet) -> set[str]:
    """The metrics of the fleet's scope that advice meets, and all that may be computed from one."""
    selection = select_metrics(pack, fleet, risk_metrics(pack))
    found: set[str] = set()
    for prepared in (pack.evaluators[name] for name in selection.evaluators):
        found.update(name for name, metric in prepared.metrics.items() if metric.scope == "fleet")
        others = [name for name in selection.metrics if name in prepared.metrics and name not in found]
        if not found.isdisjoint(prepared.reads) or _builds_on_the_fleet(prepared, others, pack, fleet):
            found.update(others)
    return found


def can_advise_apart(pack: PreparedPack, fleet: CheckedFleet) -> bool:
    """Whether an asset gets the same advice without the rest of its fleet."""
    named = [name for rule in pack.rules for name in rule.names]
    return needing_the_fleet(pack, fleet).isdisjoint([*named, *risk_metrics(pack)])


def risk_metrics(pack: PreparedPack) -> list[str]:
    """Advice reports the risk, even if no rule reads it."""
    return [
        f"{name}.{prepared.evaluator.remedies.risk}"
        for name, prepared in pack.evaluators.items()
        if prepared.evaluator.remedies
    ]


def _builds_on_the_fleet(
    prepared: PreparedEvaluator, metrics: list[str], pack: PreparedPack, fleet: CheckedFleet
) -> bool:
    """Whether the evaluator works out a metric of the fleet when it is asked only for `metrics`.

    An asset's wear above the fleet's mean does so, and its record need not show it.
    """
    of_fleet = [name for name, metric in prepared.metrics.items() if metric.scope == "fleet"]
    if not (of_fleet and metrics):
        return False
    without_rules = replace(pack, rules=[])
    one_asset = fleet.part(slice(1))
    probe = Evaluation(without_rules, one_asset, select_metrics(without_rules, one_asset, metrics))
    return any(name in probe.workspace.store.common for name in of_fleet)

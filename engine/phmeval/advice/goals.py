"""The rules on risk: those that a replacement or a shorter mission could change."""

from dataclasses import dataclass

from phmeval.advice.dependence import Dependence
from phmeval.evaluation.evaluation import Evaluation
from phmeval.plugin_api.declarations import Remedies
from phmeval.rules.rule import GO, Outcome, Rule


@dataclass(frozen=True, eq=False)
class Goal:
    """One rule at one node, which advice tries to make "go"."""

    outcome: Outcome
    """As things are."""
    is_own_risk: bool
    """Whether it is plainly on the asset's own risk or ages. Advice never sets such a goal aside."""
    allowed: int = GO
    """The worst verdict that meets it."""


class Goals:
    """For the remedies that one evaluator offers."""

    def __init__(self, evaluation: Evaluation, evaluator: str, remedies: Remedies) -> None:
        self.evaluator = evaluator
        self.remedies = remedies
        self.risk = f"{evaluator}.{remedies.risk}"
        self.cost = f"{evaluator}.{remedies.cost}"
        self.gain = f"{evaluator}.{remedies.gain}" if remedies.gain else ""
        self.dependence = Dependence(evaluation.pack, evaluator, remedies)
        metrics = evaluation.pack.evaluators[evaluator].metrics
        of_risk = {remedies.age, *(name for name, metric in metrics.items() if metric.scope != "model")}
        self.of_replacing: list[Goal] = []
        self.of_mission: list[Goal] = []
        for outcome in evaluation.outcomes:
            names_risk = not of_risk.isdisjoint(outcome.rule.when.names)
            goal = Goal(outcome, names_risk and not self.dependence.on_whole_fleet(outcome.condition))
            if names_risk or self.dependence.on_state(outcome.condition):
                self.of_replacing.append(goal)
            if names_risk or self.dependence.on_duration(outcome.condition):
                self.of_mission.append(goal)

    @property
    def rules(self) -> list[Rule]:
        return list(dict.fromkeys(goal.outcome.rule for goal in (*self.of_replacing, *self.of_mission)))

"""Why replacing parts does not meet a rule: the causes that advice has no remedy for."""

import math
from collections.abc import Iterable

from phmeval.advice.dependence import Dependence
from phmeval.advice.what_if import AssetState
from phmeval.language import tr
from phmeval.plugin_api.declarations import Remedies
from phmeval.problems import listing
from phmeval.rules.rule import UNKNOWN, Outcome
from phmeval.values import Value, of_asset

_MOST_NAMED = 4


def obstacles(
    missed: Iterable[Outcome], renewed: AssetState, evaluator: str, remedies: Remedies
) -> list[str]:
    """One sentence for each rule that rests on more than ages and durations.

    `renewed` is the asset with every part new that could help, so what is unknown there is not an age.
    """
    dependence = Dependence(renewed.evaluation.pack, evaluator, remedies)
    outcomes = {(outcome.rule.id, outcome.node): outcome for outcome in renewed.evaluation.outcomes}
    by_rule: dict[str, _Causes] = {}
    for each in missed:
        causes = by_rule.setdefault(each.rule.id, _Causes(renewed, dependence, evaluator, remedies))
        causes.add(outcomes[each.rule.id, each.node])
    sentences = []
    for rule, causes in by_rule.items():
        phrases = "; ".join(causes.phrases())
        if phrases:
            sentences.append(
                tr(
                    "the rule '{rule}' rests on what advice has no remedy for: {phrases}",
                    rule=rule,
                    phrases=phrases,
                )
            )
    return sentences


class _Causes:
    """What one rule rests on, at all the nodes where it is not met."""

    def __init__(self, state: AssetState, dependence: Dependence, evaluator: str, remedies: Remedies) -> None:
        self._state = state
        self._pack = state.evaluation.pack
        self._dependence = dependence
        self._evaluator = evaluator
        self._remedies = remedies
        self._unknowns: dict[str, None] = {}
        self._inputs: dict[str, None] = {}
        self._ageless_parts: dict[str, None] = {}
        self._other_evaluators: dict[str, None] = {}
        self._fleet_metrics: dict[str, None] = {}

    def add(self, outcome: Outcome) -> None:
        is_undecided = self._state.verdict_of(outcome) == UNKNOWN
        if is_undecided:
            self._add_unknown(outcome.condition)
        for value in self._dependence.record(outcome.condition):
            if value.name in self._dependence.when_new and self._dependence.is_input(value):
                continue
            # A rule on the worst case holds for a part that is unknown, and is not undecided.
            if not is_undecided and math.isnan(of_asset(value.data, self._state.position)):
                self._add_unknown(value)
            if self._dependence.is_input(value):
                self._add_input(value)
            elif value.name in self._pack.catalogue.metrics:
                self._add_metric(value)

    def _add_unknown(self, value: Value) -> None:
        self._unknowns.update(dict.fromkeys(self._state.evaluation.reasons.each(value, self._state.position)))

    def _add_input(self, value: Value) -> None:
        if value.name != self._remedies.duration:
            self._inputs[value.name] = None

    def _add_metric(self, value: Value) -> None:
        evaluator = value.name.partition(".")[0]
        scope = self._pack.catalogue.metrics[value.name].scope
        if scope == "fleet" and len(self._state.evaluation.assets) > 1:
            self._fleet_metrics[value.name] = None
        if evaluator != self._evaluator:
            self._other_evaluators[evaluator] = None
        elif scope == "asset" and self._is_own_value(value) and not self._depends_on_age(value):
            self._ageless_parts[value.node] = None

    def _depends_on_age(self, value: Value) -> bool:
        return any(self._remedies.age in names for names in self._dependence.states(value).values())

    def _is_own_value(self, value: Value) -> bool:
        """Whether it is the node's own, and not rolled up from its children's."""
        children = self._pack.hierarchy.parts[value.node].children
        metrics = self._pack.catalogue.metrics
        if children and any(term.node == value.node and term.name in metrics for term in value.terms):
            return False
        return not any(term.name == value.name and term.node in children for term in value.terms)

    def phrases(self) -> list[str]:
        wordings = (
            (tr("what is unknown ({})"), self._unknowns),
            (tr("the other assets, through {}"), self._fleet_metrics),
            (tr("the risk of {}, which does not depend on age"), self._ageless_parts),
            (tr("the value of {}"), self._inputs),
            (tr("the results of {}"), self._other_evaluators),
        )
        return [wording.format(listing(names, most=_MOST_NAMED)) for wording, names in wordings if names]

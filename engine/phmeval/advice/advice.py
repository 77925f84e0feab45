"""Advice for the assets that are not "go" on risk."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from phmeval.advice.search import cheapest_set
from phmeval.advice.trials import Trials
from phmeval.evaluation.declarations import Remedies
from phmeval.evaluation.evaluation import Evaluation
from phmeval.problems import listing
from phmeval.rules.rule import VERDICTS, Rule
from phmeval.values import of_asset

_TRIES = (256, 1 << 16)
"""The fewest and the most sets to try in order of cost; between them, fewer for more nodes."""
_MOST_PART_TRIES = 1 << 22
_SHORTEST_SHARE = 1e-9


@dataclass(frozen=True)
class Advice:
    """How one asset can meet the rules on its risk."""

    asset: str
    verdict: str
    replace: tuple[str, ...] | None
    """The parts to renew; None if no set was found."""
    proven: bool
    """Whether no cheaper set can exist, or with None that no set at all can."""
    cost: float | None
    """None where costs are not given for all the parts, and the set is the smallest."""
    risk: float | None
    risk_after: float | None
    verdict_after: str | None
    """By all the rules, since those that are not on risk may still hold."""
    longest_mission: float | None
    """As it is, with nothing replaced; None if no mission is short enough."""
    notes: tuple[str, ...]


class Adviser:
    def __init__(self, evaluation: Evaluation, *, quick: bool = False) -> None:
        """`quick` gives up on a proof sooner."""
        self._part_tries = _MOST_PART_TRIES >> 6 * quick
        self._evaluation = evaluation
        self._evaluator, self._remedies, self.rules = "", Remedies("", "", "", ""), list[Rule]()
        for name, binding in evaluation.base.bindings.items():
            if binding.evaluator.remedies and not self.rules:
                self._evaluator, self._remedies = name, binding.evaluator.remedies
                on_risk = {metric for metric, each in binding.metrics.items() if each.scope == "asset"} | {
                    self._remedies.age
                }
                of_fleet = {
                    metric
                    for metric, each in evaluation.base.catalogue.metrics.items()
                    if each.scope == "fleet"
                }
                self.rules = [
                    r
                    for r in evaluation.base.rules
                    if on_risk & set(r.when.names) and of_fleet.isdisjoint(r.names)
                ]

    def in_need(self, assets: Iterable[int]) -> list[int]:
        """Those of `assets` for which a rule on risk holds, or cannot be decided."""
        needy = np.zeros(len(self._evaluation.assets), dtype=bool)
        for outcome in self._evaluation.outcomes:
            needy |= outcome.rule in self.rules and outcome.verdicts > 0
        return [asset for asset in assets if needy[asset]]

    def advise(self, asset: int) -> Advice:
        evaluation, root = self._evaluation, self._evaluation.base.hierarchy.root
        trials = Trials(evaluation, asset, self._evaluator, self._remedies, self.rules)
        parts, unknown = list(trials.ages), np.isnan(list(trials.ages.values()))
        costs = np.array(
            [
                of_asset(
                    evaluation.scene.look_up(f"{self._evaluator}.{self._remedies.cost}", part).data, asset
                )
                for part in parts
            ]
        )
        notes = []
        if (unpriced := np.isnan(costs)).any() and not unpriced.all():
            notes.append(
                f"the set is the smallest, as no cost is given for {listing(np.array(parts)[unpriced])}"
            )
        behind = [trials.parts_behind(outcome) for outcome in trials.failing]
        forced = np.isin(parts, [each[0] for each in behind if len(each) == 1])
        chosen, proven = None, True
        if all(behind):
            tries = int(np.clip(self._part_tries // len(evaluation.base.hierarchy.parts), *_TRIES))
            chosen, proven = cheapest_set(
                trials.replacing, np.ones(len(parts)) if unpriced.any() else costs, forced, unknown, tries
            )
        after = None if chosen is None else trials.after(chosen)
        if chosen is not None and (chosen & unknown).any():
            notes.append(f"finding the age of {listing(np.array(parts)[chosen & unknown])} may do instead")
        last, position = (after, 0) if after else (evaluation, asset)
        for outcome in after.outcomes if after else trials.failing:
            if of_asset(outcome.verdicts, position):
                notes.append(f"still, at {outcome.node}: {last.message(outcome, position)}")
        risk = f"{self._evaluator}.{self._remedies.risk}"
        return Advice(
            asset=evaluation.assets[asset],
            verdict=VERDICTS[int(of_asset(evaluation.verdicts[root], asset))],
            replace=None
            if chosen is None
            else tuple(part for part, new in zip(parts, chosen, strict=True) if new),
            proven=bool(proven),
            cost=None if chosen is None or unpriced.any() else float(costs[chosen].sum()),
            risk=_known(float(trials.replacing(np.zeros((1, len(parts)), dtype=bool)).risk[0])),
            risk_after=_known(of_asset(after.scene.look_up(risk, root).data, 0)) if after else None,
            verdict_after=VERDICTS[int(of_asset(after.verdicts[root], 0))] if after else None,
            longest_mission=_known(
                _longest_share(trials)
                * of_asset(evaluation.scene.look_up(self._remedies.duration, root).data, asset)
            ),
            notes=tuple(notes),
        )


def _known(number: float) -> float | None:
    return None if math.isnan(number) else number


def _longest_share(trials: Trials) -> float:
    """The share of its mission up to which the asset passes at every length that was tried."""
    shares = np.geomspace(_SHORTEST_SHARE, 1, 64)
    for _ in range(5):
        passes = trials.shortened(shares).passes
        if not passes[0]:
            return math.nan
        end = len(shares) - 1 if passes.all() else int(passes.argmin())
        shares = np.linspace(shares[end - 1], shares[end], 64)
    return float(shares[0])

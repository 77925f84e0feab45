"""The failures that came between two dates against those foretold, by subject and by band of risk."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from phmeval import History, Stays, Trial
from phmeval_weibull.backtest.counts import Count, Forecast
from phmeval_weibull.backtest.subjects import Subject, Tested, subjects, tested_model
from phmeval_weibull.distribution import Floats, risk_of_hazard
from phmeval_weibull.evaluator.models import LifeContext
from phmeval_weibull.evaluator.preparing import PackModels
from phmeval_weibull.fits.base import FittedModel

_MOST_BANDS = 5
_FEWEST_IN_A_BAND = 20


@dataclass(frozen=True)
class Band:
    """The units whose risk of failing between the two dates was foretold to be in some range."""

    lowest: float
    highest: float
    count: Count


@dataclass(frozen=True)
class Outcome:
    count: Count
    bands: Sequence[Band]
    models: Sequence[Tested]

    @property
    def fit(self) -> FittedModel | None:
        """Where the subject has one model, and that was fitted to the log."""
        return self.models[0].fit if len(self.models) == 1 else None

    @property
    def method(self) -> str:
        """Its models in words; or, if some cannot be tested, why."""
        untested = [model for model in self.models if not model.forecast]
        return "; ".join(dict.fromkeys(model.method for model in untested or self.models))


class _Cohort(NamedTuple):
    """The units that share a model."""

    forecast: Forecast
    followed: Stays
    risks: Floats
    """Over the whole time to the second date, so that a unit's band does not depend on what became of it."""


def outcomes_by_subject(
    context: LifeContext, models: PackModels, history: History, first: date, second: date
) -> dict[Subject, Outcome]:
    groups_by_subject = subjects(context, models, set(history.nodes))
    # The nodes that share a model go by the first of them.
    groups = {nodes[0]: nodes for each in groups_by_subject.values() for nodes in each}
    pools = {_pool_key(node): models.pools[node] for node in groups if node in models.pools}
    trials = history.trials(groups | pools, first, second)
    outcomes = {}
    for subject, own_groups in groups_by_subject.items():
        firsts = [nodes[0] for nodes in own_groups]
        tested = []
        for node in firsts:
            known = trials.get(_pool_key(node), trials[node]).known
            tested.append(tested_model(context, context.node(node), models, known, trials[node].followed))
        outcomes[subject] = _outcome(tested, [trials[node] for node in firsts])
    return outcomes


def _pool_key(node: str) -> str:
    return f"{node} pool"  # not a message


def _outcome(models: Sequence[Tested], trials: Sequence[Trial]) -> Outcome:
    forecasts = [model.forecast for model in models if model.forecast]
    if len(forecasts) < len(models):
        failed = np.concatenate([trial.followed.failed for trial in trials])
        return Outcome(Count.of(failed, np.nan, np.array([np.nan])), [], models)
    cohorts = []
    for forecast, trial in zip(forecasts, trials, strict=True):
        risks = risk_of_hazard(forecast.hazards(trial.followed.entry, trial.planned))
        cohorts.append(_Cohort(forecast, trial.followed, risks))
    edges = _band_edges(np.concatenate([cohort.risks for cohort in cohorts]))
    bands = [Band(lowest, highest, _count(cohorts, lowest, highest)) for lowest, highest in edges]
    return Outcome(_count(cohorts, 0, 1), bands, models)


def _band_edges(risks: Floats) -> list[tuple[float, float]]:
    """The lowest and highest risk in each. They hold about as many units, but equal risks stay together."""
    risks = risks[~np.isnan(risks)]
    if not len(risks):
        return []
    ordered = np.sort(risks)
    count = min(max(len(risks) // _FEWEST_IN_A_BAND, 1), _MOST_BANDS)
    lowest = np.unique(ordered[np.arange(count) * len(risks) // count])
    highest = ordered[np.append(np.searchsorted(ordered, lowest[1:]), len(risks)) - 1]
    return list(zip(lowest.tolist(), highest.tolist(), strict=True))


def _count(cohorts: Sequence[_Cohort], lowest: float, highest: float) -> Count:
    """Of the units whose risk is in this range."""
    failed = []
    expected = 0.0
    totals = []
    for forecast, followed, risks in cohorts:
        chosen = (lowest <= risks) & (risks <= highest)
        failed.append(followed.failed[chosen])
        # Sorted, so that the sum rounds the same way whatever the order of the log's rows.
        expected += float(np.sort(forecast.hazards(followed.entry, followed.exit)[chosen]).sum())
        totals.append(forecast.drawn_totals(followed.entry, followed.exit, chosen))
    # A stated model has one total, which is repeated for each draw of a fitted one.
    draws = max(map(len, totals))
    drawn_totals = np.sum([np.resize(each, draws) for each in totals], axis=0)
    return Count.of(np.concatenate(failed), expected, drawn_totals)

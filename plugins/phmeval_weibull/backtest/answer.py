"""The backtest of a pack's life models, by type and by band of risk: its data, tables and plot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from phmeval import Answer, Axis, Chart, Notice, Series, Trial, View, show
from phmeval_weibull.backtest.counts import LEVEL, Count, Forecast
from phmeval_weibull.backtest.subjects import Subject, Tested, subjects, tested_model
from phmeval_weibull.distribution import Floats, risk_of_hazard
from phmeval_weibull.evaluator.models import LifeContext
from phmeval_weibull.evaluator.preparing import PackModels
from phmeval_weibull.fits.base import in_words
from phmeval_weibull.language import tr

_MOST_BANDS = 5
_FEWEST_IN_A_BAND = 20
_FAILURES_THAT_TELL = 5
_MOST_PLOTTED = 8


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


def backtest(context: LifeContext, models: PackModels, first: date, second: date) -> Answer | None:
    history = context.history
    if history is None:
        return None
    groups = subjects(context, models, set(history.nodes))
    by_first = {nodes[0]: nodes for each in groups.values() for nodes in each}
    pools = {_pool_key(node): models.pools[node] for node in by_first if node in models.pools}
    trials = history.trials(by_first | pools, first, second)
    outcomes = {}
    for subject, each in groups.items():
        firsts = [nodes[0] for nodes in each]
        tested = []
        for node in firsts:
            known = trials.get(_pool_key(node), trials[node]).known
            tested.append(tested_model(context, context.node(node), models, known, trials[node].followed))
        outcomes[subject] = _outcome(tested, [trials[node] for node in firsts])
    data: dict[str, dict[str, Any]] = {"types": {}, "nodes": {}}
    for subject, outcome in outcomes.items():
        data[subject.section][subject.name] = _data(outcome)
    views = [_counts_view(outcomes, first, second), *_bands_view(outcomes)]
    return Answer(views, data, _warnings(outcomes), partial(_plot, outcomes, first, second))


def _pool_key(node: str) -> str:
    return f"{node} pool"  # not a message


def _outcome(models: Sequence[Tested], trials: Sequence[Trial]) -> Outcome:
    forecasts = [model.forecast for model in models if model.forecast]
    if len(forecasts) < len(models):
        failed = np.concatenate([trial.followed.failed for trial in trials])
        return Outcome(Count.of(failed, np.nan, np.array([np.nan])), [], models)
    # Over the whole time to the second date, so that a unit's band does not depend on what became of it.
    risks = [
        risk_of_hazard(forecast.hazards(trial.followed.entry, trial.planned))
        for forecast, trial in zip(forecasts, trials, strict=True)
    ]
    bands = []
    for lowest, highest in _band_edges(np.concatenate(risks)):
        bands.append(Band(lowest, highest, _count(forecasts, trials, risks, lowest, highest)))
    return Outcome(_count(forecasts, trials, risks, 0, 1), bands, models)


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


def _count(
    forecasts: Sequence[Forecast],
    trials: Sequence[Trial],
    risks: Sequence[Floats],
    lowest: float,
    highest: float,
) -> Count:
    """Of the units whose risk is in this range."""
    failed = []
    expected = 0.0
    totals = []
    for forecast, trial, risk in zip(forecasts, trials, risks, strict=True):
        chosen = (lowest <= risk) & (risk <= highest)
        followed = trial.followed
        failed.append(followed.failed[chosen])
        expected += float(np.sort(forecast.hazards(followed.entry, followed.exit)[chosen]).sum())
        totals.append(forecast.drawn_totals(followed.entry, followed.exit, chosen))
    draws = max(map(len, totals))
    return Count.of(np.concatenate(failed), expected, np.sum([np.resize(x, draws) for x in totals], axis=0))


def _count_data(count: Count) -> dict[str, Any]:
    known = not np.isnan(count.low)
    return {
        "units": count.units,
        "observed": count.observed,
        "expected": count.expected,
        "range": [int(count.low), int(count.high)] if known else None,
        "consistent": count.consistent,
    }


def _data(outcome: Outcome) -> dict[str, Any]:
    data = _count_data(outcome.count) | {"model": _method(outcome)}
    if len(outcome.models) == 1 and (fitted := outcome.models[0].fit):
        data["fit"] = {**fitted.estimates, "failures": int(fitted.sample.failures)}
    data["bands"] = [
        {"risk": [band.lowest, band.highest], **_count_data(band.count)} for band in outcome.bands
    ]
    return data


def _method(outcome: Outcome) -> str:
    untested = [model for model in outcome.models if not model.forecast]
    return "; ".join(dict.fromkeys(model.method for model in untested or outcome.models))


def _cells(count: Count) -> list[str]:
    span = "-" if np.isnan(count.low) else tr("{low:.0f} to {high:.0f}", low=count.low, high=count.high)
    if count.consistent is None:
        result = tr("not tested")
    elif count.consistent:
        result = tr("as expected")
    else:
        result = tr("MORE than expected") if count.observed > count.high else tr("FEWER than expected")
    return [str(count.units), str(count.observed), show(count.expected, digits=3), span, result]


def _headers() -> list[str]:
    return [tr("Units"), tr("Failed"), tr("Expected"), tr("{level:.0%} range", level=LEVEL), tr("Result")]


def _counts_view(outcomes: Mapping[Subject, Outcome], first: date, second: date) -> View:
    rows = [[subject.label, *_cells(outcome.count)] for subject, outcome in outcomes.items()]
    notes = []
    for subject, outcome in outcomes.items():
        fit = outcome.models[0].fit if len(outcome.models) == 1 and outcome.models[0].forecast else None
        found = ""
        if fit:
            found = tr(
                ", with {failures:.0f} failures: {in_words}",
                failures=fit.sample.failures,
                in_words=in_words(fit.estimates),
            )
        notes.append(f"{subject.name}: {_method(outcome)}{found}.")
    notes.append(
        tr("A true model misses its range one time in ten.") if rows else tr("The log tells of no part.")
    )
    return View(
        tr("The units in place on {first}, followed until {second}", first=first, second=second),
        [tr("Part"), *_headers()],
        rows,
        notes,
    )


def _bands_view(outcomes: Mapping[Subject, Outcome]) -> list[View]:
    rows = []
    for subject, outcome in outcomes.items():
        for band in outcome.bands:
            lowest = show(band.lowest, "probability")
            highest = show(band.highest, "probability")
            span = tr("{lowest} to {highest}", lowest=lowest, highest=highest)
            rows.append([subject.label, span, *_cells(band.count)])
    title = tr("By the risk that was foretold for the whole time")
    return [View(title, [tr("Part"), tr("Risk"), *_headers()], rows)] if rows else []


def _warnings(outcomes: Mapping[Subject, Outcome]) -> list[Notice]:
    warnings = []
    for subject, outcome in outcomes.items():
        count = outcome.count
        if count.consistent and count.expected < _FAILURES_THAT_TELL:
            what = tr(
                "{name}: with only {expected} failures expected",
                name=subject.name,
                expected=show(count.expected, digits=2),
            )
            message = tr("{what}, a wrong model would often pass too; choose dates further apart", what=what)
            warnings.append(Notice("weak-backtest", "", message))
        for model in outcome.models:
            if model.fit and model.fit.why_few and model.forecast:
                what = tr(
                    "{name}: on the first date, {why_few}", name=subject.name, why_few=model.fit.why_few
                )
                warnings.append(Notice("few-failures", "", what))
    return warnings


def _plot(outcomes: Mapping[Subject, Outcome], first: date, second: date) -> Chart | None:
    series = []
    top = 0.0
    plotted = {subject: outcome for subject, outcome in outcomes.items() if outcome.bands}
    for subject, outcome in list(plotted.items())[:_MOST_PLOTTED]:
        counts = sorted((band.count for band in outcome.bands), key=lambda count: count.expected)
        expected = [count.expected for count in counts]
        observed = [count.observed for count in counts]
        series.append(Series(subject.label, expected, observed, style="points", group=subject.name))
        for count in counts:
            series.append(Series("", [count.expected] * 2, [count.low, count.high], group=subject.name))
        top = max(top, *expected)
    if not series:
        return None
    series.append(Series(tr("As expected"), [0, top], [0, top]))
    note = tr(
        "Each point is a band of foretold risk, and its upright line the {level:.0%} range.", level=LEVEL
    )
    return Chart(
        tr("Failures from {first} to {second}", first=first, second=second),
        Axis(tr("Expected")),
        Axis(tr("Observed")),
        series,
        note,
    )

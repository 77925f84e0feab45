"""The backtest of a pack's life models, as data, tables and a plot."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from phmeval import Answer, Axis, Chart, Notice, Series, View, show
from phmeval_weibull.backtest.counts import LEVEL, Count
from phmeval_weibull.backtest.outcomes import Outcome, outcomes_by_subject
from phmeval_weibull.backtest.subjects import Subject
from phmeval_weibull.evaluator.models import LifeContext
from phmeval_weibull.evaluator.preparing import PackModels
from phmeval_weibull.fits.base import in_words
from phmeval_weibull.language import tr

_FAILURES_THAT_TELL = 5
"""With fewer expected, a pass is warned of as weak."""
_MOST_PLOTTED = 8


def backtest(context: LifeContext, models: PackModels, first: date, second: date) -> Answer | None:
    history = context.history
    if history is None:
        return None
    outcomes = outcomes_by_subject(context, models, history, first, second)
    data: dict[str, dict[str, Any]] = {"types": {}, "nodes": {}}
    for subject, outcome in outcomes.items():
        data[subject.section][subject.name] = _data(outcome)
    views = [_counts_view(outcomes, first, second), *_bands_view(outcomes)]
    return Answer(views, data, _warnings(outcomes), partial(_plot, outcomes, first, second))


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
    data = _count_data(outcome.count) | {"model": outcome.method}
    if fitted := outcome.fit:
        data["fit"] = {**fitted.estimates, "failures": int(fitted.sample.failures)}
    data["bands"] = [
        {"risk": [band.lowest, band.highest], **_count_data(band.count)} for band in outcome.bands
    ]
    return data


def _cells(count: Count) -> list[str]:
    span = "-" if np.isnan(count.low) else tr("{low:.0f} to {high:.0f}", low=count.low, high=count.high)
    return [str(count.units), str(count.observed), show(count.expected, digits=3), span, _result(count)]


def _result(count: Count) -> str:
    if count.consistent is None:
        return tr("not tested")
    if count.consistent:
        return tr("as expected")
    return tr("MORE than expected") if count.observed > count.high else tr("FEWER than expected")


def _headers() -> list[str]:
    return [tr("Units"), tr("Failed"), tr("Expected"), tr("{level:.0%} range", level=LEVEL), tr("Result")]


def _counts_view(outcomes: Mapping[Subject, Outcome], first: date, second: date) -> View:
    rows = [[subject.label, *_cells(outcome.count)] for subject, outcome in outcomes.items()]
    notes = [_model_note(subject, outcome) for subject, outcome in outcomes.items()]
    if rows:
        notes.append(tr("A true model misses its range one time in ten."))
    else:
        notes.append(tr("The log tells of no part."))
    title = tr("The units in place on {first}, followed until {second}", first=first, second=second)
    return View(title, [tr("Part"), *_headers()], rows, notes)


def _model_note(subject: Subject, outcome: Outcome) -> str:
    fit = outcome.fit
    found = ""
    if fit and not fit.reason:
        failures = fit.sample.failures
        estimates = in_words(fit.estimates)
        found = tr(", with {failures:.0f} failures: {estimates}", failures=failures, estimates=estimates)
    return f"{subject.name}: {outcome.method}{found}."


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
            message = tr(
                "{name}: with only {expected} failures expected, a wrong model would often pass too; "
                "choose dates further apart",
                name=subject.name,
                expected=show(count.expected, digits=2),
            )
            warnings.append(Notice("weak-backtest", "", message))
        for model in outcome.models:
            if model.fit and model.fit.why_few and model.forecast:
                message = tr("{name}: on the first date, {doubt}", name=subject.name, doubt=model.fit.why_few)
                warnings.append(Notice("few-failures", "", message))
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
    title = tr("Failures from {first} to {second}", first=first, second=second)
    return Chart(title, Axis(tr("Expected")), Axis(tr("Observed")), series, note)

"""The Weibull probability plot, on which a Weibull distribution is a straight line."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from phmeval import Axis, Chart, Series
from phmeval_weibull.distribution import Floats, risk_of_hazard
from phmeval_weibull.fits.base import Curve, FittedModel
from phmeval_weibull.fitting.empirical import turnbull
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.regression import MOST_FAILURES, plotting_positions
from phmeval_weibull.fitting.sample import Indices
from phmeval_weibull.fitting.uncertainty import Exposure
from phmeval_weibull.language import tr

_MOST_POINTS = 200
_MOST_GROUPS = 6
_SHARES = (1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999)
_MINOR_SHARES = (0.02, 0.05, 0.2, 0.3, 0.7)
_CROWDED_FROM = 7.5
"""The height of an axis on which the minor shares get no tick."""
_NEGLIGIBLE = 1e-4
"""Of one unit. A smaller jump in Turnbull's estimate gets no point."""


class Points(NamedTuple):
    ages: Floats
    failed: Floats
    """The share failed by each age."""
    method: str
    """How they were placed, in words."""


def points(curve: Curve) -> Points:
    sample = curve.sample
    if not 0 < sample.failures <= MOST_FAILURES:
        return Points(np.empty(0), np.empty(0), tr("none"))
    if curve.ranks:
        ages, failed = plotting_positions(sample, curve.ranks)
        return Points(ages, failed, tr("as the regression placed them"))
    if not (sample.interval.any() or sample.entry.any()):
        ages, failed = plotting_positions(sample, "benard")
        return Points(ages, failed, tr("median ranks, adjusted for running units"))
    starts, ends, failed = turnbull(sample)
    jumps = np.diff(failed, prepend=0)
    # At an exact failure the estimate jumps, and the middle of the jump is the usual place.
    failed = np.where(starts == ends, failed - jumps / 2, failed)
    shown = (jumps > _NEGLIGIBLE / sample.count.sum()) & (failed < 1 - 1e-6)
    if sample.entry.min() > 0:
        # The records say nothing of the time before any unit was watched, so the fit fills it in.
        failed = 1 - (1 - failed) * np.exp(-curve.hazard(np.array(sample.entry.min())))
    return Points(ends[shown], failed[shown], tr("Turnbull's estimate for censored records"))


def probability_plot(title: str, fits: Mapping[str, FittedModel], confidence: float) -> Chart | None:
    """`fits` by group. Each has a curve, or one for each mode or level. A single curve gets its band."""
    curves = {
        ", ".join(filter(None, [group, curve.label])): curve
        for group, fitted in fits.items()
        for curve in fitted.curves()
    }
    if not curves:
        return None
    shown = list(curves)[:_MOST_GROUPS]
    placed = {group: points(curves[group]) for group in shown}
    ages = np.concatenate([each.ages for each in placed.values()])
    heights = _height(np.concatenate([each.failed for each in placed.values()]))
    if not np.isfinite(heights).any():
        return None
    first = next(iter(fits.values()))
    is_single = len(fits) == len(curves) == 1
    running = _running_ages(first) if is_single else np.empty(0)
    grid = _age_grid(ages, running)
    bottom = min(float(np.nanmin(heights)) - 0.8, -2.5)
    top = max(float(np.nanmax(heights)) + 0.6, 0.0)

    series = []
    for group in shown:
        series.append(_failure_series(tr("Failures") if is_single else "", placed[group], group))
        series.append(_line_series(group or tr("Fit"), curves[group], grid, group))
    if is_single and not (first.reason or first.data.covariates):
        series.append(_band_series(first, grid, confidence))
    if len(running):
        marked = running[_thinned(running)]
        along_the_bottom = np.full(len(marked), bottom + 0.2)
        series.append(Series(tr("Still running"), marked, along_the_bottom, style="strokes"))

    if len(shown) < len(curves):
        title += tr(" (the first {shown} of {total} groups)", shown=len(shown), total=len(curves))
    methods = "; ".join(dict.fromkeys(each.method for each in placed.values() if len(each.ages)))
    note = tr(
        "{records}. Fit: {model}, by {method}. Points: {placing}.",
        records=first.sample.in_words,
        model=first.title,
        method=first.options.in_words,
        placing=methods,
    )
    age_axis = Axis(tr("Age"), log=True, limits=(float(grid[0]), float(grid[-1])))
    return Chart(title, age_axis, _share_axis(bottom, top), series, note)


def _running_ages(fitted: FittedModel) -> Floats:
    sample = fitted.sample
    return np.unique(sample.lower[~sample.failed & (sample.lower > 0)])


def _age_grid(failed: Floats, running: Floats) -> Floats:
    ages = np.concatenate([failed, running])
    # Very young running units would squeeze the failures into a corner.
    youngest = max(ages.min(), failed.min() / 10)
    return np.geomspace(youngest / 1.3, ages.max() * 1.3, 48)


def _failure_series(label: str, placed: Points, group: str) -> Series:
    kept = _thinned(placed.ages)
    return Series(label, placed.ages[kept], _height(placed.failed[kept]), style="points", group=group)


def _line_series(name: str, curve: Curve, grid: Floats, group: str) -> Series:
    with np.errstate(all="ignore"):
        heights = np.log(curve.hazard(grid))
    return Series(f"{name}: {curve.parameters}", grid, np.clip(heights, -700, 700), group=group)


def _band_series(fitted: FittedModel, grid: Floats, confidence: float) -> Series:
    lattice = Lattice(confidence)
    failed = risk_of_hazard(fitted.distribution().hazard(grid))
    lower, upper = fitted.uncertainty(lattice).risk_bounds(Exposure.of(0, grid), failed, lattice)
    low = np.clip(_height(lower), -40, 40)
    high = np.clip(_height(upper), -40, 40)
    return Series(tr("One-sided {confidence:g}% bounds", confidence=confidence * 100), grid, low, upper=high)


def _share_axis(bottom: float, top: float) -> Axis:
    has_room = top - bottom < _CROWDED_FROM
    ticks = {}
    for share in _SHARES:
        if has_room or share not in _MINOR_SHARES:
            ticks[float(_height(np.array(share)))] = f"{share * 100:g}%"
    return Axis(tr("Share failed"), ticks=ticks, limits=(bottom, top))


def _height(failed: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.log(-np.log1p(-failed))


def _thinned(ages: Floats) -> Indices:
    """Evenly by rank, and more of the earliest, which lie far apart on this plot."""
    count = len(ages)
    if count <= _MOST_POINTS:
        return np.arange(count)
    early = np.geomspace(1, count, _MOST_POINTS // 2)
    even = np.linspace(1, count, _MOST_POINTS // 2)
    ranks = np.concatenate([early, even]).astype(np.intp)
    return np.unique(ranks) - 1

"""The Weibull probability plot, on which a Weibull distribution is a straight line."""

from collections.abc import Mapping

import numpy as np

from phmeval import Axis, Chart, Series, show
from phmeval_weibull.distribution import Floats, hazard
from phmeval_weibull.fitting.empirical import turnbull
from phmeval_weibull.fitting.regression import MOST_FAILURES, plotting_positions
from phmeval_weibull.fitting.summary import Fitted

_MOST_POINTS = 200
_MOST_GROUPS = 6
_SHARES = (1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999)
_NEGLIGIBLE = 1e-4


def points(fitted: Fitted) -> tuple[Floats, Floats, str]:
    """The ages and the shares failed, with how they were placed."""
    sample, fit = fitted.sample, fitted.fit
    if not 0 < sample.failures <= MOST_FAILURES:
        return np.empty(0), np.empty(0), "none"
    if not np.isnan(fit.correlation):
        return *plotting_positions(sample, fitted.ranks), "as the regression placed them"
    if not (sample.interval.any() or sample.entry.any()):
        return *plotting_positions(sample, "benard"), "median ranks, adjusted for running units"
    starts, ends, failed = turnbull(sample)
    jumps = np.diff(failed, prepend=0)
    # At an exact failure the estimate jumps, and the middle of the jump is the usual place.
    failed = np.where(starts == ends, failed - jumps / 2, failed)
    shown = (jumps > _NEGLIGIBLE / sample.count.sum()) & (failed < 1 - 1e-6)
    if sample.entry.min() > 0:
        # The records say nothing of the time before any unit was watched, so the fit fills it in.
        failed = 1 - (1 - failed) * np.exp(-hazard(fit.shape, fit.scale, sample.entry.min()))
    return ends[shown], failed[shown], "Turnbull's estimate for censored records"


def probability_plot(title: str, fits: Mapping[str, Fitted], confidence: float) -> Chart | None:
    """`fits` by group. A single one also gets its band and its running units."""
    placed = {name: points(fitted) for name, fitted in list(fits.items())[:_MOST_GROUPS]}
    ages = np.concatenate([each[0] for each in placed.values()])
    heights = _height(np.concatenate([each[1] for each in placed.values()]))
    if not np.isfinite(heights).any():
        return None
    first = next(iter(fits.values()))
    running = first.sample.lower[~first.sample.failed & (first.sample.lower > 0) & (len(fits) == 1)]
    seen = np.concatenate([ages, running])
    grid = np.geomspace(max(seen.min(), ages.min() / 10) / 1.3, seen.max() * 1.3, 48)
    limits = (min(float(np.nanmin(heights)) - 0.8, -2.5), max(float(np.nanmax(heights)) + 0.6, 0.0))
    series = []
    for name, (x, failed, _) in placed.items():
        fit, kept, prefix = fits[name].fit, _thinned(x), f"{name}: " if len(fits) > 1 else ""
        series.append(
            Series("" if prefix else "Failures", x[kept], _height(failed[kept]), style="points", group=name)
        )
        label = f"{prefix or 'Fit: '}shape {show(fit.shape)}, scale {show(fit.scale)}"
        series.append(Series(label, grid, fit.shape * np.log(grid / fit.scale), group=name))
    if len(fits) == 1 and not first.fit.reason:
        low, high = (np.clip(_height(x), -40, 40) for x in first.fit.risk_bounds(0, grid, confidence))
        series.append(Series(f"One-sided {confidence * 100:g}% bounds", grid, low, upper=high))
    if len(running := np.unique(running)):
        x = running[_thinned(running)]
        series.append(Series("Still running", x, np.full(len(x), limits[0] + 0.2), style="strokes"))
    shares = [x for x in _SHARES if limits[1] - limits[0] < 7.5 or x not in (0.02, 0.05, 0.2, 0.3, 0.7)]
    ticks = {float(_height(np.array(share))): f"{share * 100:g}%" for share in shares}
    return Chart(
        title + f" (the first {len(placed)} of {len(fits)} groups)" * (len(placed) < len(fits)),
        Axis("Age", log=True, limits=(float(grid[0]), float(grid[-1]))),
        Axis("Share failed", ticks=ticks, limits=limits),
        series,
        f"{first.records}. Fit: {first.method}. Points: {next(iter(placed.values()))[2]}.",
    )


def _height(failed: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.log(-np.log1p(-failed))


def _thinned(ages: Floats) -> np.typing.NDArray[np.intp]:
    """Evenly by rank, and more of the earliest, which lie far apart on this plot."""
    count, half = len(ages), _MOST_POINTS // 2
    if count <= _MOST_POINTS:
        return np.arange(count)
    return (
        np.unique(np.concatenate([np.geomspace(1, count, half), np.linspace(1, count, half)]).astype(np.intp))
        - 1
    )

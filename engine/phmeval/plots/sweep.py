"""A sweep as a plot of its metrics against its first key."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from phmeval.language import tr
from phmeval.numeric import Floats
from phmeval.plugin_api.exhibits import Axis, Chart, Series
from phmeval.problems import listing
from phmeval.review.sweep import Sweep, SweepPoint

_MOST_LINES = 8


class _Line(NamedTuple):
    label: str
    node: str
    metric: str
    points: Sequence[SweepPoint]
    """One for each value of the first key."""


def sweep_chart(sweep: Sweep) -> Chart | None:
    """A line for each metric and value of the second key. A fleet's is its median, within its range."""
    known = [(node, metric) for node, metric in sweep.columns if _has_a_number(sweep, node, metric)]
    if not known:
        return None
    scales = [(sweep.metrics[metric].kind, sweep.metrics[metric].unit) for _, metric in known]
    plotted = [column for column, scale in zip(known, scales, strict=True) if scale == scales[0]]
    left_out = [metric for node, metric in known if (node, metric) not in plotted]
    key, values = next(iter(sweep.axes.items()))
    is_number = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    x = np.array(values if is_number else range(len(values)), dtype=np.float64)
    lines = _lines(sweep, plotted)
    series: list[Series] = []
    for line in lines[:_MOST_LINES]:
        series += _series(line, x, is_joined=is_number and len(x) > 1)
    names = list(dict.fromkeys(metric for _, metric in plotted))
    x_axis = Axis(key, ticks=None if is_number else dict(enumerate(map(str, values))))
    y_axis = Axis(", ".join(names), percent=all(sweep.metrics[name].kind == "probability" for name in names))
    return Chart(_title(sweep, series, len(lines), left_out), x_axis, y_axis, series)


def _has_a_number(sweep: Sweep, node: str, metric: str) -> bool:
    if sweep.metrics[metric].kind == "text":
        return False
    return any(np.isfinite(_spread(point, node, metric)[0]) for point in sweep.points)


def _lines(sweep: Sweep, columns: Sequence[tuple[str, str]]) -> list[_Line]:
    """`columns` are nodes and metrics."""
    keys = list(sweep.axes)
    lines = []
    for node, metric in columns:
        subject = tr("{metric} at {node}", metric=metric, node=node)
        if len(keys) == 1:
            lines.append(_Line(subject, node, metric, sweep.points))
            continue
        short_key = keys[1].rpartition(".")[2]
        values = sweep.axes[keys[1]]
        for position, value in enumerate(values):
            setting = f"{short_key} = {value}"
            label = f"{subject}, {setting}" if len(columns) > 1 else setting
            lines.append(_Line(label, node, metric, sweep.points[position :: len(values)]))
    return lines


def _series(line: _Line, x: Floats, *, is_joined: bool) -> list[Series]:
    """The median, and a band if the assets differ."""
    order = np.argsort(x)
    low, median, high = np.array([_spread(point, line.node, line.metric) for point in line.points]).T
    series = [Series(line.label, x[order], median[order], style="line" if is_joined else "points")]
    if (high > low).any():
        series.append(Series("", x[order], low[order], upper=high[order]))
    return series


def _title(sweep: Sweep, series: Sequence[Series], line_count: int, left_out: Sequence[str]) -> str:
    title = sweep.name
    if sweep.asset:
        title += tr(", asset {asset}", asset=sweep.asset)
    if any(each.upper is not None for each in series):
        title += tr(": median and range of the known assets")
    if line_count > _MOST_LINES:
        title += tr(" ({shown} of {count} lines)", shown=_MOST_LINES, count=line_count)
    if left_out:
        title += tr(
            " (without {metrics}, on another scale)", metrics=listing(dict.fromkeys(left_out), most=2)
        )
    return title


def _spread(point: SweepPoint, node: str, metric: str) -> Floats:
    """The lowest, the median and the highest among the assets whose value is known."""
    value = point.values.get((node, metric))
    known = value.data[~np.isnan(value.data)] if value else np.empty(0)
    return np.quantile(known, [0, 0.5, 1]) if known.size else np.full(3, np.nan)

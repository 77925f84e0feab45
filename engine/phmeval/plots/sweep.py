"""A sweep as a plot of its metrics against its first key."""

import numpy as np

from phmeval.language import tr
from phmeval.numeric import Floats
from phmeval.plugin_api.exhibits import Axis, Chart, Series
from phmeval.problems import listing
from phmeval.review.sweep import Sweep, SweepPoint

_MOST_LINES = 8


def sweep_chart(sweep: Sweep) -> Chart | None:
    """A line for each metric and value of the second key. A fleet's is its median, within its range."""
    known = [
        (node, metric)
        for node, metric in sweep.columns
        if sweep.metrics[metric].kind != "text"
        and any(np.isfinite(_spread(point, node, metric)[0]) for point in sweep.points)
    ]
    if not known:
        return None
    scales = [(sweep.metrics[metric].kind, sweep.metrics[metric].unit) for _, metric in known]
    numeric = [column for column, scale in zip(known, scales, strict=True) if scale == scales[0]]
    (key, values), *others = sweep.axes.items()
    second, across = others[0] if others else ("", [None])
    is_number = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    x = np.array(values if is_number else range(len(values)), dtype=np.float64)
    order = np.argsort(x)
    lines = [(column, at) for column in numeric for at in range(len(across))]
    names = list(dict.fromkeys(metric for _, metric in numeric))
    series = []
    for (node, metric), at in lines[:_MOST_LINES]:
        low, median, high = np.array(
            [_spread(point, node, metric) for point in sweep.points[at :: len(across)]]
        ).T
        label = tr("{metric} at {node}", metric=metric, node=node) if len(numeric) > 1 or not second else ""
        label = ", ".join(filter(None, [label, second and f"{second.rpartition('.')[2]} = {across[at]}"]))
        series.append(
            Series(label, x[order], median[order], style="line" if is_number and len(x) > 1 else "points")
        )
        if (high > low).any():
            series.append(Series("", x[order], low[order], upper=high[order]))
    title = sweep.name + (tr(", asset {asset}", asset=sweep.asset) if sweep.asset else "")
    title += tr(": median and range of the known assets") * any(each.upper is not None for each in series)
    title += tr(" ({most_lines} of {count} lines)", most_lines=_MOST_LINES, count=len(lines)) * (
        len(lines) > _MOST_LINES
    )
    if others_left := [metric for node, metric in known if (node, metric) not in numeric]:
        title += tr(
            " (without {fromkeys}, on another scale)", fromkeys=listing(dict.fromkeys(others_left), most=2)
        )
    return Chart(
        title,
        Axis(key, ticks=None if is_number else dict(enumerate(map(str, values)))),
        Axis(", ".join(names), percent=all(sweep.metrics[name].kind == "probability" for name in names)),
        series,
    )


def _spread(point: SweepPoint, node: str, metric: str) -> Floats:
    value = point.values.get((node, metric))
    known = value.data[~np.isnan(value.data)] if value else np.empty(0)
    return np.quantile(known, [0, 0.5, 1]) if known.size else np.full(3, np.nan)

"""A sweep as a plot of its first metric against its first key."""

import numpy as np

from phmeval.evaluation.exhibits import Axis, Chart, Series
from phmeval.evaluation.sweep import Point, Sweep
from phmeval.numeric import Floats

_MOST_LINES = 8


def sweep_chart(sweep: Sweep) -> Chart | None:
    """A line for each metric and value of the second key. A fleet's is its median, within its range."""
    numeric = [column for column in sweep.columns if sweep.metrics[column[1]].kind != "text"]
    if not numeric:
        return None
    (key, values), *others = sweep.axes.items()
    second, across = others[0] if others else ("", [None])
    is_number = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    x = np.array(values if is_number else range(len(values)), dtype=np.float64)
    order, lines = np.argsort(x), [(column, at) for column in numeric for at in range(len(across))]
    series, names = [], list(dict.fromkeys(metric for _, metric in numeric))
    for (node, metric), at in lines[:_MOST_LINES]:
        low, median, high = np.array(
            [_spread(point, node, metric) for point in sweep.points[at :: len(across)]]
        ).T
        label = f"{metric} at {node}" if len(numeric) > 1 or not second else ""
        label = ", ".join(filter(None, [label, second and f"{second.rpartition('.')[2]} = {across[at]}"]))
        series.append(
            Series(label, x[order], median[order], style="line" if is_number and len(x) > 1 else "points")
        )
        if (high > low).any():
            series.append(Series("", x[order], low[order], upper=high[order]))
    title = f"{sweep.name}{f', asset {sweep.asset}' if sweep.asset else ''}"
    title += ": median and range of the known assets" * any(each.upper is not None for each in series)
    title += f" ({_MOST_LINES} of {len(lines)} lines)" * (len(lines) > _MOST_LINES)
    return Chart(
        title,
        Axis(key, ticks=None if is_number else dict(enumerate(map(str, values)))),
        Axis(", ".join(names), percent=all(sweep.metrics[name].kind == "probability" for name in names)),
        series,
    )


def _spread(point: Point, node: str, metric: str) -> Floats:
    value = point.values.get((node, metric))
    known = value.data[~np.isnan(value.data)] if value else np.empty(0)
    return np.quantile(known, [0, 0.5, 1]) if known.size else np.full(3, np.nan)

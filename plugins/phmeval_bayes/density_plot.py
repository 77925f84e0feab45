"""Prior and posterior densities of a rate."""

from collections.abc import Mapping, Sequence

import numpy as np

from phmeval import Axis, Chart, Mark, Series
from phmeval_bayes.beta import Beta
from phmeval_bayes.language import tr

_SHOWN_UP_TO = 0.998
"""The confidence of the two bounds between which a density is drawn."""


def density_plot(title: str, rate: str, betas: Mapping[str, Beta], marks: Sequence[Mark]) -> Chart:
    """The first of `betas` is the posterior. Its range and its height set the axes."""
    known = {name: beta for name, beta in betas.items() if beta.is_known}
    spans = [(beta.lower_bound(_SHOWN_UP_TO), beta.upper_bound(_SHOWN_UP_TO)) for beta in known.values()]
    low, high = _axis_limits(spans[0], marks)

    # Each density gets points of its own, as one may be far narrower than the plot.
    grids = [np.linspace(start, end, 82)[1:-1] for start, end in [(low, high), *spans]]
    rates = np.unique(grids)
    rates = rates[(rates > low) & (rates < high)]
    series = [Series(f"{name}: {beta}", rates, beta.density(rates)) for name, beta in known.items()]

    # A density may be infinite at an end.
    edge = (high - low) / 100
    inner_rates = rates[(rates > low + edge) & (rates < high - edge)]
    peak = max(float(beta.density(inner_rates).max(initial=1)) for beta in known.values())
    x_axis = Axis(rate, limits=(low, high), marks=marks)
    y_axis = Axis(tr("Density"), limits=(0, peak * 1.1))
    return Chart(title, x_axis, y_axis, series)


def _axis_limits(span: tuple[float, float], marks: Sequence[Mark]) -> tuple[float, float]:
    """Wide enough for the span and the marks, with a margin."""
    start, end = span
    marked = [mark.at for mark in marks]
    low = min(start, *marked)
    high = max(end, *marked)
    margin = (high - low) / 4
    return max(low - margin, 0), min(high + margin, 1)

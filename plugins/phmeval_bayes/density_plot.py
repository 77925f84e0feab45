"""Prior and posterior densities of a rate."""

from collections.abc import Mapping, Sequence

import numpy as np

from phmeval import Axis, Chart, Mark, Series
from phmeval_bayes.beta import Beta

_TAIL = 0.998


def density_plot(title: str, rate: str, betas: Mapping[str, Beta], marks: Sequence[Mark]) -> Chart:
    """The first of `betas` is the posterior. Its range and its height set the axes."""
    known = {name: beta for name, beta in betas.items() if beta.is_known}
    spans = [(beta.lower_bound(_TAIL), beta.upper_bound(_TAIL)) for beta in known.values()]
    low, high = min(spans[0][0], *(mark.at for mark in marks)), max(spans[0][1], *(mark.at for mark in marks))
    low, high = max(low - (high - low) / 4, 0), min(high + (high - low) / 4, 1)
    # Each density gets points of its own, as one may be far narrower than the plot.
    x = np.unique([np.linspace(*span, 82)[1:-1] for span in ((low, high), *spans)])
    x = x[(x > low) & (x < high)]
    series = [Series(f"{name}: {beta}", x, beta.density(x)) for name, beta in known.items()]
    # A density may be infinite at an end.
    inner = (x > low + (high - low) / 100) & (x < high - (high - low) / 100)
    top = max(float(beta.density(x[inner]).max(initial=1)) for beta in known.values())
    return Chart(
        title, Axis(rate, limits=(low, high), marks=marks), Axis("Density", limits=(0, top * 1.1)), series
    )

"""Does the fitted model describe its records? It is held against a more flexible one that contains it."""

from typing import NamedTuple

import numpy as np

from phmeval import show
from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.estimate import Fit
from phmeval_weibull.fitting.likelihood import maximise
from phmeval_weibull.fitting.sample import Indices, Sample

_FEWEST_FAILURES = 5
_LEAD_OF_TWO_HAZARDS = 5.2
_LEAD_OF_A_FREE_SHAPE = 5.0
"""In log-likelihood. True Weibull records pass each less than once in a hundred times."""
_EARLY = np.array([0.1, 0.17, 0.27, 0.4, 0.55, 0.7, 0.85, 0.95])
_LATE = np.array([1.1, 1.35, 1.75, 2.4, 3.4, 5, 7.5, 11])
"""Multiples of the one Weibull's shape. They end, since the likelihood grows for ever with the late one."""
_STEPS = 25
_MOST_FAILURES = 2000


class TwoHazards(NamedTuple):
    """The best of the bi-Weibulls that were tried."""

    early_shape: float
    late_shape: float
    lead: float
    """Over the best Weibull, in log-likelihood."""


def why_poor(sample: Sample, given_shape: float | None, free: Fit | None = None) -> str:
    """What fits clearly better, with the remedy; empty if nothing does.

    `free` is the plain maximum of the likelihood, if the caller has it.
    """
    if sample.failures < _FEWEST_FAILURES:
        return ""
    free = free or maximise(sample).fit
    if free.reason:
        return ""
    rival = two_hazards(sample, free)
    if rival.lead > _LEAD_OF_TWO_HAZARDS:
        shapes = f"{show(rival.early_shape, digits=2)} and {show(rival.late_shape, digits=2)}"
        what = f"a bi-Weibull, with shapes near {shapes}, fits clearly better than one Weibull"
        remedy = "fit each failure mode as a part of its own, with the others' failures as running units"
        return f"{what}, so the risk of young and of old parts may be far too low; {remedy}"
    if given_shape is None:
        return ""
    lead = free.log_likelihood - maximise(sample, given_shape).fit.log_likelihood
    if lead > _LEAD_OF_A_FREE_SHAPE:
        what = f"a Weibull of shape {show(free.shape, digits=3)} fits clearly better"
        return f"{what} than the given {given_shape:g}; leave the shape out, so that it is fitted"
    return ""


def two_hazards(sample: Sample, weibull: Fit) -> TwoHazards:
    """For fixed shapes, the likelihood is concave in the hazards' sizes. EM climbs it for many at once."""
    shapes = weibull.shape * np.concatenate([_EARLY, _LATE, [1]])
    early, late = (each.ravel() for each in np.meshgrid(np.arange(len(_EARLY)), np.arange(len(_LATE))))
    # The last pair is the one Weibull, so that all are judged on the same failures.
    pairs = np.stack([np.append(early, -1), np.append(late + len(_EARLY), -1)], axis=1)
    with np.errstate(all="ignore"):
        likelihoods = _Likelihood(sample, shapes).best(pairs)
    leads = np.nan_to_num(likelihoods[:-1] - likelihoods[-1], nan=-np.inf, posinf=-np.inf)
    best = int(leads.argmax())
    early_shape, late_shape = shapes[pairs[best]].tolist()
    return TwoHazards(early_shape, late_shape, float(leads[best]))


class _Likelihood:
    """Of hazards that add. Each is t^shape, in a unit that makes it 1 over all the time that was watched."""

    def __init__(self, sample: Sample, shapes: Floats) -> None:
        oldest = sample.oldest
        ends = np.where(sample.failed, sample.upper, sample.lower) / oldest
        late = sample.rows(sample.entry > 0)
        exposure = np.array(
            [
                np.sum(sample.count * ends**shape) - np.sum(late.count * (late.entry / oldest) ** shape)
                for shape in shapes
            ]
        )
        failures = _thinned(sample.rows(sample.failed))
        # The time that was watched shrinks with the failures that are kept.
        exposure *= failures.failures / sample.failures
        exact = failures.rows(failures.exact)
        between = failures.rows(failures.interval)
        powers = shapes[:, None]
        self._failures = failures.failures
        self._exact_count = exact.count
        self._between_count = between.count
        self._rates = powers * (exact.lower / oldest) ** powers / exposure[:, None]
        gained = (between.upper / oldest) ** powers - (between.lower / oldest) ** powers
        self._within = gained / exposure[:, None]

    def best(self, pairs: Indices) -> Floats:
        """For each pair of shapes, but for a constant."""
        rates = self._rates[pairs]
        within = self._within[pairs]
        sizes = np.full((len(pairs), 1, 2), self._failures / 2)
        for _ in range(_STEPS):
            # A failure between two inspections stands for at least one event in that time.
            at_exact = self._exact_count / (sizes @ rates)
            at_between = self._between_count / -np.expm1(-(sizes @ within))
            sizes = sizes * (at_exact @ rates.swapaxes(1, 2) + at_between @ within.swapaxes(1, 2))
        gained = (sizes @ within)[:, 0]
        of_exact = np.log(sizes @ rates)[:, 0] @ self._exact_count
        of_between = (gained + np.log(-np.expm1(-gained))) @ self._between_count
        return np.asarray(of_exact + of_between - sizes.sum(axis=(1, 2)))


def _thinned(failures: Sample) -> Sample:
    """Evenly by age. Besides saving time, this keeps a huge sample from showing flaws too small to matter."""
    if failures.failures <= _MOST_FAILURES:
        return failures
    ordered = failures.in_order()
    wanted = (np.arange(_MOST_FAILURES) + 0.5) * failures.failures / _MOST_FAILURES
    kept = ordered.rows(np.searchsorted(np.cumsum(ordered.count), wanted))
    return Sample(kept.lower, kept.upper, np.ones(_MOST_FAILURES), kept.entry)

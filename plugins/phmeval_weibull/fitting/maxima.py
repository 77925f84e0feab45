"""Maximum likelihood for the lognormal and for the bi-Weibull."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from phmeval import translatable
from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.estimate import TOO_EXTREME, Fit
from phmeval_weibull.fitting.likelihood import why_no_maximum
from phmeval_weibull.fitting.linear import EXTREME_VALUE, NORMAL, OFFSET, SLOPE, LinearLikelihood
from phmeval_weibull.fitting.mixtures import Mixtures, two_hazards
from phmeval_weibull.fitting.newton import Peak, climb
from phmeval_weibull.fitting.profile import LARGEST_LOG
from phmeval_weibull.fitting.sample import Sample
from phmeval_weibull.language import tr

NO_WIDTH = translatable("the records fit ever better as sigma grows")
ONE_HAZARD = translatable("the records do not show two hazards")

_STEEPEST = 100
_STEEPEST_MULTIPLE = 10
"""A late shape above _STEEPEST, and above this multiple of the one Weibull's, marks only a few failures."""
_LEAST_GAIN = 1e-4
_MOST_STARTS = 8
_APART = 0.5
"""Between the log shapes of two starts."""
_MOST_ROWS = 4000
"""Of failures, and of running units, where a rough likelihood will do."""


class Maximum(NamedTuple):
    likelihood: LinearLikelihood
    peak: Peak

    @property
    def by_hazard(self) -> Floats:
        return self.peak.parameters.reshape(self.likelihood.hazards, -1)

    @property
    def log_ages(self) -> Floats:
        """For each hazard, the log of its scale or median."""
        return self.likelihood.log_reference - self.by_hazard[:, OFFSET] / self.by_hazard[:, SLOPE]

    @property
    def is_too_extreme(self) -> bool:
        return not (np.abs(self.log_ages) < LARGEST_LOG).all()


def roughly(sample: Sample) -> Sample:
    """The same sample, or a few thousand rows that stand for a longer one."""
    if len(sample.count) <= _MOST_ROWS:
        return sample
    failures = sample.rows(sample.failed).thinned(_MOST_ROWS)
    return failures.joined(sample.rows(~sample.failed).thinned(_MOST_ROWS))


def lognormal_maximum(sample: Sample) -> Maximum | str:
    """The maximum, or why there is none.

    Without late entries the likelihood is concave, so the start cannot matter.
    """
    if reason := why_no_maximum(sample):
        return reason
    likelihood = LinearLikelihood(sample, NORMAL)
    start = _lognormal_start(sample, likelihood.log_reference)
    maximum = Maximum(likelihood, climb(likelihood.slopes, start))
    if not maximum.peak.is_maximum:
        return tr(NO_WIDTH)
    return tr(TOO_EXTREME) if maximum.is_too_extreme else maximum


def _lognormal_start(sample: Sample, log_reference: float) -> Floats:
    """For a long sample, the maximum for some of its rows: steps on all of them are costly."""
    step = len(sample.count) // _MOST_ROWS
    if step > 1:
        some = lognormal_maximum(sample.rows(np.arange(0, len(sample.count), step)))
        if not isinstance(some, str):
            slope = some.by_hazard[0, SLOPE]
            return np.array([slope * (log_reference - some.log_ages[0]), slope])
    units = sample.count.sum()
    ages = np.where(sample.failed, sample.upper, sample.lower)
    has_run = ages > 0
    spread = math.sqrt(sample.count[has_run] @ (np.log(ages[has_run]) - log_reference) ** 2 / units)
    return np.array([NormalDist().inv_cdf(sample.failures / units / 2), 1 / (spread or 1)])


def bi_weibull_maximum(sample: Sample, single: Fit) -> Maximum | str:
    """The best that lies inside, with the lower shape first; or why there is none."""
    if single.reason:
        return single.reason
    likelihood = LinearLikelihood(sample, EXTREME_VALUE, hazards=2)
    rough = LinearLikelihood(roughly(sample), EXTREME_VALUE, hazards=2)
    steepest = max(_STEEPEST, _STEEPEST_MULTIPLE * single.shape)
    best = None
    least = single.log_likelihood + _LEAST_GAIN
    for shapes, log_hazards in _starts(two_hazards(sample, single.shape)):
        offsets = log_hazards + shapes * (rough.log_reference - math.log(sample.oldest))
        peak = climb(rough.slopes, np.column_stack([offsets, shapes]).ravel())
        if not peak.is_maximum:
            continue
        by_hazard = peak.parameters.reshape(2, -1)
        by_hazard = by_hazard[by_hazard[:, SLOPE].argsort()]
        by_hazard[:, OFFSET] += by_hazard[:, SLOPE] * (likelihood.log_reference - rough.log_reference)
        found = Maximum(likelihood, climb(likelihood.slopes, by_hazard.ravel()))
        is_inside = found.peak.is_maximum and found.by_hazard[-1, SLOPE] < steepest
        if is_inside and found.peak.slopes.value > least and not found.is_too_extreme:
            best = found
            least = found.peak.slopes.value + _LEAST_GAIN
    return best or tr(ONE_HAZARD)


def _starts(tried: Mixtures) -> list[tuple[Floats, Floats]]:
    """The best, and those next best that are not near a better one."""
    logs = np.log(tried.shapes)
    chosen: list[int] = []
    for row in np.flatnonzero(np.isfinite(tried.leads)).tolist():
        if len(chosen) < _MOST_STARTS and (np.abs(logs[chosen] - logs[row]).max(axis=1) > _APART).all():
            chosen.append(row)
    return [(tried.shapes[row], tried.log_hazards[row]) for row in chosen]

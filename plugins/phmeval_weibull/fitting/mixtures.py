"""The likelihood of several Weibull hazards that add, over a grid of shapes."""

from typing import NamedTuple

import numpy as np

from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.sample import Indices, Sample

MOST_FAILURES = 2000
"""More are thinned. Besides saving time, this keeps a huge sample from showing flaws too small to matter."""
_EARLY = np.array([0.1, 0.17, 0.27, 0.4, 0.55, 0.7, 0.85, 0.95])
_LATE = np.array([1.1, 1.35, 1.75, 2.4, 3.4, 5, 7.5, 11])
"""Multiples of the one Weibull's shape. They end, since the likelihood grows for ever with the late one."""
_STEPS = 25
_STEPS_FOR_SPANS = 250
"""Where failures lie in wide spans of ages, each step gains far less."""
_MOVES = np.array([0.6, 0.8, 1, 1.25, 1.7])
"""Multiples of each of the two shapes, which may move when a third hazard joins them."""


class Mixtures(NamedTuple):
    """Each row is one that was tried, and the best comes first."""

    shapes: Floats
    log_hazards: Floats
    """Of each hazard, at the oldest age in the records."""
    leads: Floats
    """In log-likelihood, over the model with one hazard less."""


def two_hazards(sample: Sample, shape: float) -> Mixtures:
    """`shape` is that of the best single Weibull."""
    shapes = shape * np.concatenate([_EARLY, _LATE, [1]])
    early, late = (each.ravel() for each in np.meshgrid(np.arange(len(_EARLY)), np.arange(len(_LATE))))
    pairs = np.stack([early, late + len(_EARLY)], axis=1)
    return _tried(sample, shapes, pairs, simpler=np.array([-1, -1]))


def three_hazards(sample: Sample, early: float, late: float) -> Mixtures:
    """`early` and `late` are the shapes of the best two."""
    shapes = np.concatenate([early * _MOVES, late * _MOVES, np.geomspace(early / 4, late * 3, 9)])
    moves = np.arange(len(_MOVES))
    grid = np.meshgrid(moves, moves + len(moves), np.arange(2 * len(moves), len(shapes)))
    unmoved = len(moves) // 2
    simpler = np.array([unmoved, unmoved + len(moves), unmoved])
    return _tried(sample, shapes, np.stack([each.ravel() for each in grid], axis=1), simpler)


def _tried(sample: Sample, shapes: Floats, choices: Indices, simpler: Indices) -> Mixtures:
    """`simpler` is tried like the other `choices` of shapes, so that all are judged on the same failures."""
    with np.errstate(all="ignore"):
        likelihoods, log_hazards = _Likelihood(sample, shapes).best(np.vstack([choices, simpler]))
        leads = np.nan_to_num(likelihoods[:-1] - likelihoods[-1], nan=-np.inf, posinf=-np.inf, neginf=-np.inf)
    order = np.argsort(-leads, kind="stable")
    return Mixtures(shapes[choices[order]], log_hazards[order], leads[order])


class _Likelihood:
    """Of hazards that add. Each is t^shape, in a unit that makes it 1 over all the time that was watched."""

    def __init__(self, sample: Sample, shapes: Floats) -> None:
        oldest = sample.oldest
        ends = np.where(sample.failed, sample.upper, sample.lower) / oldest
        late = sample.rows(sample.entry > 0)

        def watched(shape: float) -> float:
            before_entry = np.sum(late.count * (late.entry / oldest) ** shape)
            return float(np.sum(sample.count * ends**shape) - before_entry)

        exposure = np.array([watched(shape) for shape in shapes])
        failures = _thinned(sample.rows(sample.failed))
        # The time that was watched shrinks with the failures that are kept.
        exposure *= failures.failures / sample.failures
        self._exposure = exposure
        self._steps = _STEPS_FOR_SPANS if failures.is_mostly_in_wide_spans else _STEPS
        exact = failures.rows(failures.exact)
        between = failures.rows(failures.interval)
        powers = shapes[:, None]
        self._failures = failures.failures
        self._exact_count = exact.count
        self._between_count = between.count
        self._rates = powers * (exact.lower / oldest) ** powers / exposure[:, None]
        gained = (between.upper / oldest) ** powers - (between.lower / oldest) ** powers
        self._within = gained / exposure[:, None]

    def best(self, choices: Indices) -> tuple[Floats, Floats]:
        """For each choice of shapes: the log-likelihood but for a constant, and the log of each hazard.

        For fixed shapes, the likelihood is concave in the hazards' sizes. EM climbs it for many at once.
        """
        rates = self._rates[choices]
        within = self._within[choices]
        sizes = np.full((len(choices), 1, choices.shape[1]), self._failures / choices.shape[1])
        for _ in range(self._steps):
            # A failure between two inspections stands for at least one event in that time.
            at_exact = self._exact_count / (sizes @ rates)
            at_between = self._between_count / -np.expm1(-(sizes @ within))
            sizes = sizes * (at_exact @ rates.swapaxes(1, 2) + at_between @ within.swapaxes(1, 2))
        gained = (sizes @ within)[:, 0]
        of_exact = np.log(sizes @ rates)[:, 0] @ self._exact_count
        of_between = (gained + np.log(-np.expm1(-gained))) @ self._between_count
        log_likelihoods = of_exact + of_between - sizes.sum(axis=(1, 2))
        log_hazards = np.log(sizes[:, 0] / self._exposure[choices])
        return log_likelihoods, log_hazards


def _thinned(failures: Sample) -> Sample:
    kept = failures.thinned(MOST_FAILURES)
    share = min(MOST_FAILURES / failures.failures, 1)
    return Sample(kept.lower, kept.upper, kept.count * share, kept.entry)

"""Failures of several modes that are known only to lie between two ages.

Each mode's failure ends the watch on the others, at an age that nobody saw. Given that age, each mode is an
ordinary fit. So each such row is spread over its span, by how likely each age is under the fits so far, and
the modes are fitted again. That is the EM algorithm, and it settles on the maximum of the joint likelihood.
"""

from collections.abc import Sequence

import numpy as np

from phmeval_weibull.distribution import Floats
from phmeval_weibull.families.base import Distribution
from phmeval_weibull.fitting.life_data import LifeData
from phmeval_weibull.fitting.sample import Flags, Sample

_PIECES = 24
_MOMENT = 1e-9
"""Of an age. The hazard that it adds gives the rate."""


class Spans:
    def __init__(self, data: LifeData) -> None:
        assert data.mode is not None
        sample = data.sample
        self._others = LifeData(sample.rows(~sample.interval), data.modes, data.mode[~sample.interval])
        columns = np.column_stack([sample.lower, sample.upper, sample.entry, data.mode])[sample.interval]
        distinct, alike = np.unique(columns, axis=0, return_inverse=True)
        self._count = np.bincount(alike.ravel(), sample.count[sample.interval])
        lower, upper, self._entry, mode = distinct.T
        self._mode = mode.astype(np.intp)
        # A span from new is cut finer at its start, where early failures crowd.
        shares = np.linspace(0, 1, _PIECES + 1) ** np.where(lower == 0, 3, 1)[:, None]
        self._edges = lower[:, None] + (upper - lower)[:, None] * shares
        self._middles = (self._edges[:, 1:] + self._edges[:, :-1]) / 2

    def _hazards(self, modes: Sequence[Distribution], ages: Floats) -> Floats:
        """By mode, row and age: since the start of the row's span."""
        start = self._edges[:, :1]
        return np.array([mode.added_hazard(start, ages - start) for mode in modes])

    def _chances(self, hazards: Floats) -> Floats:
        """That each row's unit fails in each piece by its own mode, if it works at the start of its span."""
        gained = np.diff(hazards, axis=-1)
        total = gained.sum(axis=0)
        own_share = gained[self._mode, np.arange(len(self._mode))] / np.maximum(total, 1e-300)
        return np.asarray(own_share * np.exp(-hazards.sum(axis=0)[:, :-1]) * -np.expm1(-total))

    def samples(self, modes: Sequence[Distribution]) -> list[Sample]:
        """For each mode."""
        at_edges = self._hazards(modes, self._edges)
        at_middles = self._hazards(modes, self._middles)
        chances = self._chances(at_edges)
        samples = []
        for position in range(len(modes)):
            is_own = self._mode == position
            running = self._spread(~is_own, self._middles, np.full(self._middles.shape, np.inf), chances)
            # Its own failure came before the others would have struck: in some piece, or after the span.
            spared = np.exp(at_edges[position] - at_edges.sum(axis=0))
            struck = -np.diff(spared, append=0)
            failed_by = -np.expm1(-np.column_stack([at_middles[position], at_edges[position, :, -1]]))
            ends = np.column_stack([self._middles, self._edges[:, -1]])
            starts = np.broadcast_to(self._edges[:, :1], ends.shape)
            failed = self._spread(is_own, starts, ends, np.maximum(struck, 0) * failed_by)
            samples.append(self._others.of_mode(position).joined(running).joined(failed))
        return samples

    def _spread(self, rows: Flags, lower: Floats, upper: Floats, weights: Floats) -> Sample:
        weights = weights[rows] + 1e-300
        counts = self._count[rows, None] * weights / weights.sum(axis=1, keepdims=True)
        entry = np.repeat(self._entry[rows], lower.shape[1])
        return Sample(lower[rows].ravel(), upper[rows].ravel(), counts.ravel(), entry)

    def log_likelihood(self, modes: Sequence[Distribution]) -> float:
        """Of the ages and the modes together."""
        start = self._edges[:, 0]
        survived = sum(mode.added_hazard(self._entry, start - self._entry) for mode in modes)
        chances = self._chances(self._hazards(modes, self._edges)).sum(axis=1)
        of_others = sum(log_likelihood(self._others.of_mode(at), mode) for at, mode in enumerate(modes))
        return float(self._count @ (np.log(chances) - survived)) + of_others


def log_likelihood(sample: Sample, distribution: Distribution) -> float:
    exact = sample.rows(sample.exact)
    between = sample.rows(sample.interval)
    moments = exact.lower * _MOMENT
    with np.errstate(all="ignore"):
        of_exact = np.log(distribution.added_hazard(exact.lower, moments) / moments)
        within = distribution.added_hazard(between.lower, between.upper - between.lower)
        of_between = np.log(-np.expm1(-within))
        survived = distribution.added_hazard(sample.entry, sample.lower - sample.entry)
    return float(exact.count @ of_exact + between.count @ of_between - sample.count @ survived)

"""Covariates as the columns of a design, and why some records cannot tell their effects."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phmeval import listing, show
from phmeval_weibull.distribution import Floats
from phmeval_weibull.fitting.life_data import Covariate, LifeData
from phmeval_weibull.fitting.sample import Flags, Sample
from phmeval_weibull.language import tr

_ALIKE = 1e-5
"""The share of its spread that a column must have of its own."""
_NOISE = 1e-12
"""Of a covariate's size. With less spread than this, it is constant."""


class Obstacle(NamedTuple):
    what: str
    remedy: str


@dataclass(frozen=True)
class Effect:
    """One column: a number in its standard deviations from its mean, or whether a word is `choice`."""

    covariate: int
    """Its position."""
    choice: int | None = None
    centre: float = 0
    unit: float = 1

    def column(self, values: Floats) -> Floats:
        if self.choice is None:
            return (values - self.centre) / self.unit
        return np.asarray(values == self.choice, dtype=np.float64)


class Design:
    """A word at which no unit has failed has no estimate. Its rows say nothing of the others."""

    def __init__(self, data: LifeData) -> None:
        self.covariates = data.covariates
        sample = data.sample
        pairs = zip(data.covariates, data.values, strict=True)
        self.failures = [_failures_by_choice(covariate, values, sample) for covariate, values in pairs]
        """For each covariate: at each of its words."""
        is_kept = (sample.upper < np.inf) | (sample.lower > sample.entry)
        for position, values in enumerate(data.values):
            is_kept &= self.is_known(position, values)
        self.data = data if is_kept.all() else data.rows(is_kept)
        self.effects = [effect for at in range(len(self.covariates)) for effect in self._effects_of(at)]
        self.obstacle: Obstacle | None = None
        if sample.failures:
            self.obstacle = self._constant(data) or self._collinear()

    def is_known(self, position: int, values: Floats) -> Flags:
        if not self.covariates[position].choices:
            return ~np.isnan(values)
        return np.isin(values, np.flatnonzero(self.failures[position]))

    def _effects_of(self, position: int) -> list[Effect]:
        if self.covariates[position].choices:
            # The first choice that has failures is what the others are measured against.
            with_failures = np.flatnonzero(self.failures[position]).tolist()
            return [Effect(position, choice) for choice in with_failures[1:]]
        values = self.data.values[position]
        sample = self.data.sample
        if not sample.failures:
            return [Effect(position)]
        centre = float(values @ (sample.count * sample.failed)) / sample.failures
        return [Effect(position, None, centre, float(values.std()) or 1)]

    def columns(self, values: Sequence[Floats]) -> list[Floats]:
        return [effect.column(values[effect.covariate]) for effect in self.effects]

    def _constant(self, whole: LifeData) -> Obstacle | None:
        for covariate, kept, values in zip(self.covariates, self.data.values, whole.values, strict=True):
            looked_at = values if covariate.choices else kept
            if np.ptp(looked_at) <= _NOISE * np.abs(looked_at).max():
                value = _shown(covariate, looked_at[0])
                what = tr("{name} is {value} in all the records", name=covariate.name, value=value)
                return Obstacle(what, tr("remove it from covariates, or add records with other values"))
        return None

    def _collinear(self) -> Obstacle | None:
        if len(self.effects) < 2:
            return None
        columns = np.array(self.columns(self.data.values))
        variances, axes = np.linalg.eigh(np.corrcoef(columns))
        if variances[0] > _ALIKE:
            return None
        names = self.names_along(axes[:, 0])
        what = tr("{names} move together in the records, so their effects cannot be told apart", names=names)
        return Obstacle(what, tr("keep only one of them in covariates"))

    def names_along(self, direction: Floats) -> str:
        """Those of the covariates that have a real share in a direction among the effects."""
        sizes = np.abs(direction)
        large = [effect for effect, size in zip(self.effects, sizes, strict=True) if size >= sizes.max() / 20]
        return listing(dict.fromkeys(self.covariates[effect.covariate].name for effect in large))


def _failures_by_choice(covariate: Covariate, values: Floats, sample: Sample) -> Floats:
    if not covariate.choices:
        return np.empty(0)
    failures = np.bincount(values.astype(np.intp), sample.count * sample.failed, len(covariate.choices))
    return np.asarray(failures, dtype=np.float64)


def _shown(covariate: Covariate, value: float) -> str:
    return f"'{covariate.choices[int(value)]}'" if covariate.choices else show(float(value))

"""Fit a sample by the chosen method, and say what a reader should beware of."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from phmeval import Band
from phmeval_weibull.fitting.draws import Uncertainty
from phmeval_weibull.fitting.estimate import BoundsMethod, Fit
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.likelihood import maximise
from phmeval_weibull.fitting.profile import ShapePrior
from phmeval_weibull.fitting.regression import Ranks, regress
from phmeval_weibull.fitting.sample import Sample

FEW_FAILURES = 5


Method = Literal["mle", "rank-regression"]


@dataclass(frozen=True)
class Recipe:
    method: Method
    ranks: Ranks
    shape: float | None
    shape_prior: tuple[float, float] | None
    min_correlation: float
    seed: int = 0


@dataclass(frozen=True, eq=False)
class Fitted:
    sample: Sample
    fit: Fit
    method: str
    """In words."""
    usable: float
    """1 or 0 for a rank regression that has an estimate; otherwise NaN."""
    warnings: dict[str, str]
    """By code."""
    ranks: Ranks

    @property
    def why_unknown(self) -> str:
        return f"there is no estimate, since {self.fit.reason}" if self.fit.reason else ""

    def bounds(self, confidence: float, method: BoundsMethod) -> dict[str, float]:
        ends = (*self.fit.shape_bounds(confidence, method), *self.fit.scale_bounds(confidence, method))
        return dict(zip(("shape_lower", "shape_upper", "scale_lower", "scale_upper"), ends, strict=True))

    def uncertainty(self, lattice: Lattice) -> Uncertainty:
        return self.fit._uncertainty(lattice)

    def describe_bounds(self, method: BoundsMethod) -> str:
        return self.fit._bounds.describe(method) if self.fit._bounds else "bound"

    @property
    def records(self) -> str:
        """The sample in words."""
        sample = self.sample
        left = sample.interval & (sample.lower == sample.entry)
        kinds = {
            "exact": sample.exact,
            "left-censored": left,
            "interval-censored": sample.interval & ~left,
            "still running": ~sample.failed,
            "observed from a later age": sample.entry > 0,
        }
        counts = (f"{sample.count[rows].sum():,.0f} {kind}" for kind, rows in kinds.items() if rows.any())
        return f"{sample.count.sum():,.0f} units: {', '.join(counts) or 'none'}"


def fit_sample(sample: Sample, recipe: Recipe) -> Fitted:
    warnings, usable = {}, np.nan
    shape, ranks, min_correlation = recipe.shape, recipe.ranks, recipe.min_correlation
    if recipe.method == "mle":
        fit = maximise(sample, shape, ShapePrior(*recipe.shape_prior) if recipe.shape_prior else None)
        words = "maximum likelihood" + (
            ", shape given" if shape else ", shape prior" if recipe.shape_prior else ""
        )
    else:
        formula = f"{ranks} ranks" if isinstance(ranks, str) else f"ranks (i {ranks[0]:+g})/(n {ranks[1]:+g})"
        fit, words = regress(sample, ranks, recipe.seed), f"rank regression, {formula}"
        usable = float(Band.match([Band(up_to=min_correlation), Band()], np.array(fit.correlation)))
        if ignored := _ignored_by_regression(sample):
            warnings["censoring-ignored"] = f'rank regression {ignored}; method = "mle" uses what is known'
        if usable == 0:
            what = f"the correlation {fit.correlation:.3f} is not above {min_correlation:g}"
            warnings["poor-fit"] = f"{what}; gather more records, or look for a mix of failure modes"
    if fit.reason:
        advice = (
            "give a shape"
            if shape is None
            else "use life.risk_upper, or give a scale in place of the records"
        )
        warnings["no-estimate"] = f"there is no estimate, since {fit.reason}; {advice}"
    if fit.failures < FEW_FAILURES:
        what = f"{fit.failures:.0f} failure{'' if fit.failures == 1 else 's'} cannot support a sure fit"
        warnings["few-failures"] = (
            f"{what}; {'give a shape, or ' if shape is None else ''}gather more records"
        )
    return Fitted(sample, fit, words, usable, warnings, ranks)


def _ignored_by_regression(sample: Sample) -> str:
    ignored = []
    if sample.interval.any():
        ignored.append(
            f"dates {sample.count[sample.interval].sum():,.0f} censored failures at the time they were found"
        )
    if sample.entry.any():
        ignored.append("ignores the entry ages")
    return " and ".join(ignored)

"""Fit a sample by the chosen method, and say what a reader should beware of."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from phmeval import Band, show
from phmeval_weibull.fitting.adequacy import why_poor
from phmeval_weibull.fitting.draws import Uncertainty
from phmeval_weibull.fitting.estimate import BoundsMethod, Fit, FitAndBounds
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.likelihood import maximise
from phmeval_weibull.fitting.profile import ShapePrior
from phmeval_weibull.fitting.regression import Ranks, regress
from phmeval_weibull.fitting.sample import Sample

FEW_FAILURES = 5
MOST_REACH = 1.5

Method = Literal["mle", "rank-regression"]


@dataclass(frozen=True)
class FitOptions:
    method: Method
    ranks: Ranks
    shape: float | None
    shape_prior: tuple[float, float] | None
    min_correlation: float
    seed: int = 0


@dataclass(frozen=True, eq=False)
class FittedSample:
    sample: Sample
    solution: FitAndBounds
    method: str
    """In words."""
    usable: float
    """1 or 0 for a rank regression that has an estimate; otherwise NaN."""
    warnings: dict[str, str]
    """By code."""
    ranks: Ranks

    @property
    def fit(self) -> Fit:
        return self.solution.fit

    @property
    def why_unknown(self) -> str:
        return f"there is no estimate, since {self.fit.reason}" if self.fit.reason else ""

    def bounds(self, confidence: float, method: BoundsMethod) -> dict[str, float]:
        shape_lower, shape_upper = self.fit.shape_bounds(confidence, method)
        scale_lower, scale_upper = self.fit.scale_bounds(confidence, method)
        return {
            "shape_lower": shape_lower,
            "shape_upper": shape_upper,
            "scale_lower": scale_lower,
            "scale_upper": scale_upper,
        }

    def uncertainty(self, lattice: Lattice) -> Uncertainty:
        return self.solution.uncertainty(lattice)

    def describe_bounds(self, method: BoundsMethod) -> str:
        return self.solution.describe_bounds(method)

    @property
    def why_extrapolated(self) -> str:
        what = f"the mission ends at over {MOST_REACH:g} times the oldest age in the records"
        remedy = "check the age, or gather records of older units"
        return f"{what} ({show(self.sample.oldest)}), where the fit is only a guess; {remedy}"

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


def fit_sample(sample: Sample, options: FitOptions) -> FittedSample:
    if options.method == "mle":
        prior = ShapePrior(*options.shape_prior) if options.shape_prior else None
        solution = maximise(sample, options.shape, prior)
        usable = np.nan
        warnings = {}
    else:
        solution = regress(sample, options.ranks, options.seed)
        usable = _is_above(solution.fit.correlation, options.min_correlation)
        warnings = _regression_warnings(sample, solution.fit, usable, options.min_correlation)
    is_free = options.method == "mle" and options.shape is None and options.shape_prior is None
    free = solution.fit if is_free else None
    if not solution.fit.reason and (why := why_poor(sample, options.shape, free)):
        warnings["poor-fit"] = why
    warnings |= _too_little_data_warnings(solution.fit, has_shape=options.shape is not None)
    return FittedSample(sample, solution, _method_in_words(options), usable, warnings, options.ranks)


def _is_above(correlation: float, least: float) -> float:
    """1, 0 or NaN, with the edge judged as that of any band is."""
    return float(Band.match([Band(up_to=least), Band()], np.array(correlation)))


def _method_in_words(options: FitOptions) -> str:
    if options.method == "rank-regression":
        if isinstance(options.ranks, str):
            return f"rank regression, {options.ranks} ranks"
        offset, extra = options.ranks
        return f"rank regression, ranks (i {offset:+g})/(n {extra:+g})"
    if options.shape:
        return "maximum likelihood, shape given"
    if options.shape_prior:
        return "maximum likelihood, shape prior"
    return "maximum likelihood"


def _too_little_data_warnings(fit: Fit, *, has_shape: bool) -> dict[str, str]:
    warnings = {}
    if fit.reason:
        remedy = "give a shape"
        if has_shape:
            remedy = "use life.risk_upper, or give a scale in place of the records"
        warnings["no-estimate"] = f"there is no estimate, since {fit.reason}; {remedy}"
    if fit.failures < FEW_FAILURES:
        noun = "failure" if fit.failures == 1 else "failures"
        remedy = "gather more records" if has_shape else "give a shape, or gather more records"
        warnings["few-failures"] = f"{fit.failures:.0f} {noun} cannot support a sure fit; {remedy}"
    return warnings


def _regression_warnings(sample: Sample, fit: Fit, usable: float, min_correlation: float) -> dict[str, str]:
    warnings = {}
    if ignored := _ignored_by_regression(sample):
        warnings["censoring-ignored"] = f'rank regression {ignored}; method = "mle" uses what is known'
    if usable == 0:
        what = f"the correlation {fit.correlation:.3f} is not above {min_correlation:g}"
        warnings["poor-fit"] = f"{what}; gather more records, or look for a mix of failure modes"
    return warnings


def _ignored_by_regression(sample: Sample) -> str:
    ignored = []
    if sample.interval.any():
        censored = sample.count[sample.interval].sum()
        ignored.append(f"dates {censored:,.0f} censored failures at the time they were found")
    if sample.entry.any():
        ignored.append("ignores the entry ages")
    return " and ".join(ignored)

"""One Weibull, by any method; and the exponential, which is one with the shape 1."""

from collections.abc import Sequence

import numpy as np

from phmeval import Band, translatable
from phmeval_weibull.distribution import Floats
from phmeval_weibull.families.weibull import EXPONENTIAL, WEIBULL, Weibull
from phmeval_weibull.fits.base import FEW_FAILURES, Curve, FitOptions, Interval, counted_failures
from phmeval_weibull.fits.checks import CheckedModel, Misfit, Rivals, clearest
from phmeval_weibull.fitting.estimate import BoundsMethod
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.life_data import LifeData
from phmeval_weibull.fitting.likelihood import maximise
from phmeval_weibull.fitting.regression import regress
from phmeval_weibull.fitting.sample import Sample
from phmeval_weibull.fitting.uncertainty import Uncertainty
from phmeval_weibull.language import tr


class FittedWeibull(CheckedModel):
    name = translatable("Weibull")
    formula = WEIBULL

    def __init__(self, data: LifeData, options: FitOptions) -> None:
        super().__init__(data, options)
        if options.method == "mle":
            self._solution = maximise(self.sample, self._given_shape, options.prior)
        else:
            self._solution = regress(self.sample, options.ranks, options.seed)
            self.usable = _is_above(self._solution.fit.correlation, options.min_correlation)
        self.fit = self._solution.fit
        self.reason = self.fit.reason
        self.remedy = tr("give a shape")
        if self._given_shape:
            self.remedy = tr("use life.risk_upper, or give a scale in place of the records")
        self.log_likelihood = self.fit.log_likelihood
        self.correlation = self.fit.correlation

    @property
    def _given_shape(self) -> float | None:
        return self.options.shape

    @property
    def estimates(self) -> dict[str, float]:
        return {"shape": self.fit.shape, "scale": self.fit.scale}

    def bounds(self, confidence: float, method: BoundsMethod) -> dict[str, Interval]:
        return {
            "shape": Interval(*self.fit.shape_bounds(confidence, method)),
            "scale": Interval(*self.fit.scale_bounds(confidence, method)),
        }

    def describe_bounds(self, method: BoundsMethod) -> str:
        return self._solution.describe_bounds(method)

    def distribution(self, design: Sequence[Floats] = ()) -> Weibull:
        return Weibull(np.array(float(self.fit.shape)), np.array(self.fit.scale))

    def uncertainty(self, lattice: Lattice) -> Uncertainty:
        return self._solution.uncertainty(lattice)

    def curves(self) -> list[Curve]:
        ranks = None if np.isnan(self.correlation) else self.options.ranks
        return [curve._replace(ranks=ranks) for curve in super().curves()]

    def misfit(self, checks: int) -> Misfit | None:
        options = self.options
        is_shape_held = bool(self._given_shape or options.shape_prior)
        is_free = options.method == "mle" and not is_shape_held
        rivals = Rivals(self.sample, self.fit if is_free else None)
        misfit = clearest(rivals.of_weibull(), checks)
        if is_shape_held and not misfit:
            misfit = clearest(rivals.of_given_shape(self.log_likelihood, *self._if_shape_refuted), checks)
        if self.usable == 0 and not misfit:
            what = tr(
                "the correlation {correlation:.3f} is not above {min_correlation:g}",
                correlation=self.correlation,
                min_correlation=options.min_correlation,
            )
            return Misfit(what, tr("gather more records, or look for a mix of failure modes"))
        return misfit

    @property
    def _if_shape_refuted(self) -> tuple[str, str]:
        """What it is called, and the remedy."""
        if self.options.shape_prior:
            return tr("what the shape_prior allows"), tr("widen it, or leave it out")
        given = tr("the given {shape:g}", shape=self._given_shape)
        return given, tr("leave the shape out, so that it is fitted")

    @property
    def enough_failures(self) -> int:
        return FEW_FAILURES * (1 if self._given_shape else 2)

    @property
    def why_few(self) -> str:
        # Its bounds were measured from 3 failures up, so it needs no more for its second parameter.
        if self.sample.failures >= FEW_FAILURES:
            return ""
        failures = counted_failures(self.sample.failures)
        remedy = tr("give a shape, or gather more records")
        if self._given_shape:
            remedy = tr("gather more records")
        return tr("{failures} cannot support a sure fit; {remedy}", failures=failures, remedy=remedy)

    def _doubts(self) -> dict[str, str]:
        ignored = _ignored_by_regression(self.sample) if self.options.method == "rank-regression" else ""
        message = ""
        if ignored:
            message = tr('rank regression {ignored}; method = "mle" uses what is known', ignored=ignored)
        return {"censoring-ignored": message, **super()._doubts()}


class FittedExponential(FittedWeibull):
    name = translatable("exponential")
    formula = EXPONENTIAL
    needs_age = False

    @property
    def _given_shape(self) -> float | None:
        return 1

    @property
    def estimates(self) -> dict[str, float]:
        return {"scale": self.fit.scale}

    def bounds(self, confidence: float, method: BoundsMethod) -> dict[str, Interval]:
        return {"scale": super().bounds(confidence, method)["scale"]}

    @property
    def _if_shape_refuted(self) -> tuple[str, str]:
        return tr("the exponential"), tr('the age matters, so set distribution = "weibull"')


def _is_above(correlation: float, least: float) -> float:
    """1, 0 or NaN, with the edge judged as that of any band is."""
    return float(Band.match([Band(up_to=least), Band()], np.array(correlation)))


def _ignored_by_regression(sample: Sample) -> str:
    ignored = []
    if sample.interval.any():
        censored = sample.count[sample.interval].sum()
        ignored.append(tr("dates {count:,.0f} censored failures at the time they were found", count=censored))
    if sample.entry.any():
        ignored.append(tr("ignores the entry ages"))
    return tr(" and ").join(ignored)

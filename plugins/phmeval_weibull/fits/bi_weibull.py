"""Two Weibull hazards that add, from records that do not name each failure's mode."""

from collections.abc import Mapping, Sequence
from statistics import NormalDist

import numpy as np

from phmeval import show, translatable
from phmeval_weibull.distribution import Floats
from phmeval_weibull.families.competing import Competing
from phmeval_weibull.families.weibull import Weibull
from phmeval_weibull.fits.at_maximum import FittedAtMaximum, Parameter
from phmeval_weibull.fits.base import FEW_FAILURES, Curve, FitOptions
from phmeval_weibull.fits.checks import Misfit, Rivals, clearest
from phmeval_weibull.fitting.draws import Draws, TwoDraws, WeibullDraws
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.life_data import LifeData
from phmeval_weibull.fitting.likelihood import maximise
from phmeval_weibull.fitting.linear import OFFSET, SLOPE
from phmeval_weibull.fitting.maxima import ONE_HAZARD, Maximum, bi_weibull_maximum
from phmeval_weibull.fitting.newton import Quantity, climb
from phmeval_weibull.fitting.posterior import allowance_at_peak
from phmeval_weibull.fitting.sampling import INSIDE, Caution, Prior
from phmeval_weibull.language import tr

_FIRST_STEP = 0.4
_LAST_STEP = 0.02
"""In the log of the early shape."""
_LOWEST_SHAPE = 0.3
_HAZARDS = (translatable("early"), translatable("late"))
_PRIORS = (Prior(slope_power=0, count_power=0.5), Prior(slope_power=-1, count_power=0.5))
"""Without its half failure, either hazard could shrink to nothing, and the posterior would be improper."""
_CAUTION = Caution(_PRIORS, widening=4, floor=1, ceiling=2, rounds=3)


class FittedBiWeibull(FittedAtMaximum):
    name = translatable("bi-Weibull")
    formula = "H(t) = (t / scale.early)^shape.early + (t / scale.late)^shape.late"

    def __init__(self, data: LifeData, options: FitOptions) -> None:
        super().__init__(data, options)
        self._single = maximise(self.sample).fit
        self._take_maximum(bi_weibull_maximum(self.sample, self._single))
        self.remedy = tr("gather more records")
        if self.reason == tr(ONE_HAZARD):
            self.remedy = tr('set distribution = "weibull"')
        numbers = {name: np.array(number) for name, number in self.estimates.items()}
        self._distribution = Competing(
            [Weibull(numbers[f"shape.{name}"], numbers[f"scale.{name}"]) for name in _HAZARDS]
        )

    @property
    def _parameters(self) -> Mapping[str, Parameter | None]:
        parameters = {}
        for position, name in enumerate(_HAZARDS):
            offset = 2 * position + OFFSET
            slope = 2 * position + SLOPE
            parameters[f"shape.{name}"] = Parameter(Quantity(slope, is_positive=True))
            parameters[f"scale.{name}"] = Parameter(Quantity(offset, slope=slope), shift=self._log_reference)
        return parameters

    def distribution(self, design: Sequence[Floats] = ()) -> Competing:
        return self._distribution

    @property
    def _caution(self) -> Caution:
        return _CAUTION

    def _draws(self, parameters: Floats) -> Draws:
        early, late = parameters.transpose(1, 2, 0).copy()
        return TwoDraws(
            WeibullDraws(early[SLOPE], early[OFFSET], self._log_reference),
            WeibullDraws(late[SLOPE], late[OFFSET], self._log_reference),
        )

    def _more_floors(self, maximum: Maximum, lattice: Lattice) -> list[Floats]:
        """Records that say little of young ages leave a ridge toward low early shapes. This is its end."""
        likelihood, peak = maximum
        least = peak.slopes.value - (INSIDE * NormalDist().inv_cdf(lattice.confidence)) ** 2 / 2
        early_shape = Quantity(SLOPE, is_positive=True)
        parameters = peak.parameters
        step = _FIRST_STEP
        while step > _LAST_STEP and parameters[SLOPE] > _LOWEST_SHAPE:
            start, directions = early_shape.hold(
                early_shape.at(parameters) - step, parameters, peak.directions
            )
            lower = climb(likelihood.slopes, start, directions)
            if lower.slopes.value >= least:
                parameters = lower.parameters
            else:
                step /= 2
        return [parameters.reshape(2, -1)]

    def _allowance_at_peak(self, draws: Floats) -> float:
        return allowance_at_peak(float(np.log(draws[:, 0, SLOPE]).std()))

    def curves(self) -> list[Curve]:
        shapes = tr(" and ").join(show(self.estimates[f"shape.{name}"]) for name in _HAZARDS)
        return [curve._replace(parameters=tr("shapes {shapes}", shapes=shapes)) for curve in super().curves()]

    def misfit(self, checks: int) -> Misfit | None:
        early = self.estimates["shape.early"]
        late = self.estimates["shape.late"]
        rivals = Rivals(self.sample, self._single)
        return clearest(rivals.of_bi_weibull(self.log_likelihood, early, late), checks)

    @property
    def why_few(self) -> str:
        if self.maximum is None or super().why_few:
            return super().why_few
        if self.sample.is_mostly_in_wide_spans:
            return tr(
                "most failures are only known to within half their age, which cannot support a sure fit "
                "of two hazards; the risk of young parts may be too low; inspect more often"
            )
        hazards = self.maximum.likelihood.moments(self.maximum.by_hazard[None]).ravel()
        failures = self.sample.failures * hazards / hazards.sum()
        if failures.min() >= FEW_FAILURES:
            return ""
        return tr(
            "the {which} hazard rests on only about {failures:.1f} of the failures, "
            "which cannot support a sure fit; gather more records",
            which=tr(_HAZARDS[failures.argmin()]),
            failures=failures.min(),
        )

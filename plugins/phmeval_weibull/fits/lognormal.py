"""The lognormal, fitted by maximum likelihood."""

from collections.abc import Mapping, Sequence

import numpy as np

from phmeval import translatable
from phmeval_weibull.distribution import Floats
from phmeval_weibull.families.lognormal import LOGNORMAL, Lognormal
from phmeval_weibull.fits.at_maximum import FittedAtMaximum, Parameter
from phmeval_weibull.fits.base import FitOptions
from phmeval_weibull.fits.checks import Misfit, Rivals, clearest
from phmeval_weibull.fitting.draws import Draws, LognormalDraws
from phmeval_weibull.fitting.life_data import LifeData
from phmeval_weibull.fitting.linear import OFFSET, SLOPE
from phmeval_weibull.fitting.maxima import lognormal_maximum
from phmeval_weibull.fitting.newton import Quantity
from phmeval_weibull.fitting.sampling import Caution, Prior
from phmeval_weibull.language import tr

_PRIORS = (Prior(slope_power=-1, count_power=0), Prior(slope_power=0, count_power=0.5))
"""The first is exact for the quantiles of complete records. The second suits those cut off in time."""
_CAUTION = Caution(_PRIORS, widening=1.5, floor=1.3, ceiling=3)


class FittedLognormal(FittedAtMaximum):
    name = translatable("lognormal")
    formula = LOGNORMAL

    def __init__(self, data: LifeData, options: FitOptions) -> None:
        super().__init__(data, options)
        self.remedy = tr("gather more records, or give median and sigma in their place")
        self._take_maximum(lognormal_maximum(self.sample))

    @property
    def _parameters(self) -> Mapping[str, Parameter | None]:
        return {
            "median": Parameter(Quantity(OFFSET, slope=SLOPE), shift=self._log_reference),
            "sigma": Parameter(Quantity(SLOPE, is_positive=True), factor=-1),
        }

    def distribution(self, design: Sequence[Floats] = ()) -> Lognormal:
        return Lognormal(np.array(self.estimates["sigma"]), np.array(self.estimates["median"]))

    @property
    def _caution(self) -> Caution:
        return _CAUTION

    def _draws(self, parameters: Floats) -> Draws:
        offset, slope = parameters[:, 0].T.copy()
        return LognormalDraws(slope, offset, self._log_reference)

    def misfit(self, checks: int) -> Misfit | None:
        return clearest(Rivals(self.sample).of_lognormal(self.log_likelihood), checks)

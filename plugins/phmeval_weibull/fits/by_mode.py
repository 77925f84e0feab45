"""A fit for each failure mode, with the others' failures as running units. The hazards add."""

from collections.abc import Callable, Sequence

import numpy as np

from phmeval import listing
from phmeval_weibull.distribution import Floats
from phmeval_weibull.families.competing import Competing
from phmeval_weibull.families.weibull import exponential
from phmeval_weibull.fits.base import Curve, FitOptions, FittedModel, Interval, in_words
from phmeval_weibull.fitting.estimate import NO_FAILURE, BoundsMethod
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.life_data import LifeData
from phmeval_weibull.fitting.uncertainty import Alternatives, Summed, Uncertainty

_JOINING = "give its failures the name of a similar mode"


class FittedByMode(FittedModel):
    def __init__(
        self, data: LifeData, options: FitOptions, fit: Callable[[LifeData, FitOptions], FittedModel]
    ) -> None:
        super().__init__(data, options)
        self.modes = {mode: fit(LifeData(data.of_mode(at)), options) for at, mode in enumerate(data.modes)}
        first = next(iter(self.modes.values()), None) or fit(LifeData(self.sample), options)
        self.name = f"{first.name} for each mode"
        self.formula = f"H is the sum over the modes of {first.formula}"
        self.needs_age = first.needs_age
        self.log_likelihood = (
            sum(each.log_likelihood for each in self.modes.values()) if self.modes else np.nan
        )
        self.remedy = f"{_JOINING}, or give a shape_prior" if options.distribution == "weibull" else _JOINING
        lacking = [f"for the mode '{mode}' {each.reason}" for mode, each in self.modes.items() if each.reason]
        self.reason = "; and ".join(lacking)
        if not self.modes:
            self.reason = NO_FAILURE
            self.remedy = "remove by_mode, and give a shape"
        distributions = [each.distribution() for each in self.modes.values()]
        self._distribution = Competing(distributions or [exponential(np.array(np.nan))])

    @property
    def estimates(self) -> dict[str, float]:
        return {
            f"{name}.{mode}": number
            for mode, each in self.modes.items()
            for name, number in each.estimates.items()
        }

    def bounds(self, confidence: float, method: BoundsMethod) -> dict[str, Interval]:
        return {
            f"{name}.{mode}": interval
            for mode, each in self.modes.items()
            for name, interval in each.bounds(confidence, method).items()
        }

    def describe_bounds(self, method: BoundsMethod) -> str:
        return next(
            (each.describe_bounds(method) for each in self.modes.values() if not each.reason), "bound"
        )

    def distribution(self, design: Sequence[Floats] = ()) -> Competing:
        return self._distribution

    def uncertainty(self, lattice: Lattice) -> Uncertainty:
        if self.reason:
            return Alternatives.unknown(lattice)
        parts = []
        for position, each in enumerate(self.modes.values()):
            # Not by the mode's position alone, so that its name cannot move a bound.
            twins = sum(
                x.sample.signature == each.sample.signature for x in [*self.modes.values()][:position]
            )
            order = lattice.shuffled(each.sample.signature + twins)[: lattice.size]
            parts.append(each.uncertainty(lattice).take(order))
        return Summed(parts)

    def curves(self) -> list[Curve]:
        return [
            Curve(mode, each.sample, each.distribution().hazard, in_words(each.estimates))
            for mode, each in self.modes.items()
        ]

    @property
    def why_unknown(self) -> str:
        return f"{super().why_unknown}; {self.remedy}" if self.reason else ""

    @property
    def why_no_estimate(self) -> str:
        return self.why_unknown

    def why_poor(self, checks: int = 1) -> str:
        for mode, each in self.modes.items():
            if why := each.why_poor(checks * len(self.modes)):
                what = why.rpartition("; ")[0]
                remedy = "if it stands for several causes, name each; or give the mode a part of its own"
                return f"for the mode '{mode}', {what}; {remedy}"
        return ""

    @property
    def enough_failures(self) -> int:
        return sum(each.enough_failures for each in self.modes.values())

    @property
    def why_few(self) -> str:
        thin = {
            mode: each for mode, each in self.modes.items() if each.sample.failures < each.enough_failures
        }
        if not thin:
            return ""
        counts = listing((f"'{mode}' has {each.sample.failures:.0f}" for mode, each in thin.items()), most=5)
        enough = next(iter(thin.values())).enough_failures
        return f"a sure fit needs {enough} failures of each mode, but {counts}; gather more records"

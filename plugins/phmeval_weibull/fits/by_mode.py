"""A fit for each failure mode, with the others' failures as running units. The hazards add."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from phmeval import listing, translatable
from phmeval_weibull.distribution import Floats
from phmeval_weibull.families.base import Distribution
from phmeval_weibull.families.competing import Competing
from phmeval_weibull.families.weibull import exponential
from phmeval_weibull.fits.base import Curve, FitOptions, FittedModel, Interval, in_words
from phmeval_weibull.fits.checks import CheckedModel
from phmeval_weibull.fitting.competing_spans import Spans
from phmeval_weibull.fitting.estimate import NO_FAILURE, BoundsMethod
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.life_data import LifeData
from phmeval_weibull.fitting.uncertainty import Alternatives, Summed, Uncertainty
from phmeval_weibull.language import tr

_MOST_ROUNDS = 300
_SETTLED = 2e-5
"""In the log of each estimate, from one round to the next."""
_FOR_EACH_MODE = translatable("{name} for each mode")
_NOT_KNOWN = ("unknown", "other", "others", "misc", "未知", "不明", "其他", "其它")
_MOST_NOT_KNOWN = 0.1
"""The share of the failures that may have such a mode without a warning."""

FitOneMode = Callable[[LifeData, FitOptions], CheckedModel]


class FittedByMode(FittedModel):
    def __init__(self, data: LifeData, options: FitOptions, fit: FitOneMode) -> None:
        super().__init__(data, options)
        self.modes = {mode: fit(LifeData(data.of_mode(at)), options) for at, mode in enumerate(data.modes)}
        self.log_likelihood = sum(each.log_likelihood for each in self.modes.values()) or np.nan
        if len(self.modes) > 1 and self.sample.interval.any():
            self._settle_spans(fit)
        first = next(iter(self.modes.values()), None) or fit(LifeData(self.sample), options)
        self.name = _FOR_EACH_MODE.format(name=first.name)
        self._name_of_each = first.name
        self.formula = tr("H is the sum over the modes of {formula}", formula=first.formula)
        self.needs_age = first.needs_age
        self.remedy = tr(
            "give its failures the name of a similar mode, or give it a part of its own with a shape"
        )
        lacking = [
            tr("for the mode '{mode}' {reason}", mode=mode, reason=each.reason)
            for mode, each in self.modes.items()
            if each.reason
        ]
        self.reason = tr("; and ").join(lacking)
        if not self.modes:
            self.reason = tr(NO_FAILURE)
            self.remedy = tr("remove by_mode, and give a shape")
        self._distribution = Competing(self._distributions() or [exponential(np.array(np.nan))])

    @property
    def title(self) -> str:
        return tr(_FOR_EACH_MODE, name=tr(self._name_of_each))

    def _distributions(self) -> list[Distribution]:
        return [each.distribution() for each in self.modes.values()]

    def _settle_spans(self, fit: FitOneMode) -> None:
        """Fit the modes again and again, with failures between two ages spread as the last fits suggest."""
        spans = Spans(self.data)
        with np.errstate(all="ignore"):
            for _ in range(_MOST_ROUNDS):
                if any(each.reason for each in self.modes.values()):
                    self.log_likelihood = np.nan
                    return
                before = np.log(list(self.estimates.values()))
                samples = spans.samples(self._distributions())
                fits = (fit(LifeData(sample), self.options) for sample in samples)
                self.modes = dict(zip(self.modes, fits, strict=True))
                if np.abs(np.log(list(self.estimates.values())) - before).max() < _SETTLED:
                    break
            self.log_likelihood = spans.log_likelihood(self._distributions())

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
            (each.describe_bounds(method) for each in self.modes.values() if not each.reason), tr("bound")
        )

    def distribution(self, design: Sequence[Floats] = ()) -> Competing:
        return self._distribution

    def uncertainty(self, lattice: Lattice) -> Uncertainty:
        if self.reason:
            return Alternatives.unknown(lattice)
        parts = []
        seen = Counter[int]()
        for each in self.modes.values():
            # By its records, so that a mode's name cannot move a bound. Those with the same get other orders.
            signature = each.sample.signature
            order = lattice.shuffled(signature + seen[signature])[: lattice.size]
            seen[signature] += 1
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
            if misfit := each.misfit(checks * len(self.modes)):
                what = misfit.what
                remedy = tr("if it stands for several causes, name each; or give the mode a part of its own")
                return tr("for the mode '{mode}', {what}; {remedy}", mode=mode, what=what, remedy=remedy)
        not_known = [each for mode, each in self.modes.items() if mode.casefold() in _NOT_KNOWN]
        failures = sum(each.sample.failures for each in not_known)
        if len(self.modes) > 1 and failures > _MOST_NOT_KNOWN * self.sample.failures:
            return tr(
                "{failures:.0f} failures of no known mode count as one, so old parts' risk may be too low; "
                'find their modes, or set distribution = "bi-weibull" in place of by_mode',
                failures=failures,
            )
        return ""

    @property
    def enough_failures(self) -> int:
        return sum(each.enough_failures for each in self.modes.values())

    @property
    def why_few(self) -> str:
        thin = {
            mode: each
            for mode, each in self.modes.items()
            if round(each.sample.failures) < each.enough_failures
        }
        if not thin:
            return ""
        counts = [
            tr("'{mode}' has {failures:.0f}", mode=mode, failures=each.sample.failures)
            for mode, each in thin.items()
        ]
        enough = next(iter(thin.values())).enough_failures
        return tr(
            "a sure fit needs {enough} failures of each mode, but {counts}; gather more records",
            enough=enough,
            counts=listing(counts, most=5),
        )

"""What all else asks of a fitted model, whatever its distribution."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from phmeval import show, translatable
from phmeval_weibull.distribution import Floats
from phmeval_weibull.families.base import Distribution
from phmeval_weibull.fitting.estimate import BoundsMethod
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.life_data import LifeData
from phmeval_weibull.fitting.profile import ShapePrior
from phmeval_weibull.fitting.regression import Ranks
from phmeval_weibull.fitting.sample import Sample
from phmeval_weibull.fitting.uncertainty import Uncertainty
from phmeval_weibull.language import tr

FEW_FAILURES = 5
"""For each parameter."""
MOST_REACH = 1.5
"""A mission that ends at more times the oldest age in the records gets a warning."""
Method = Literal["mle", "rank-regression"]
DistributionName = Literal["weibull", "lognormal", "exponential", "bi-weibull"]


@dataclass(frozen=True)
class FitOptions:
    method: Method = "mle"
    ranks: Ranks = "exact"
    shape: float | None = None
    shape_prior: tuple[float, float] | None = None
    min_correlation: float = 0.9
    seed: int = 0
    distribution: DistributionName = "weibull"

    @property
    def prior(self) -> ShapePrior | None:
        return ShapePrior(*self.shape_prior) if self.shape_prior else None

    @property
    def in_words(self) -> str:
        return self._worded(tr)

    @property
    def in_english(self) -> str:
        """For JSON, which is the same in every language."""
        return self._worded(str.format)

    def _worded(self, say: Callable[..., str]) -> str:
        if self.method == "rank-regression":
            if isinstance(self.ranks, str):
                return say(translatable("rank regression, {ranks} ranks"), ranks=self.ranks)
            offset, extra = self.ranks
            message = translatable("rank regression, ranks (i {offset:+g})/(n {extra:+g})")
            return say(message, offset=offset, extra=extra)
        if self.shape:
            return say(translatable("maximum likelihood, shape given"))
        if self.shape_prior:
            return say(translatable("maximum likelihood, shape prior"))
        return say(translatable("maximum likelihood"))


class Interval(NamedTuple):
    """Two one-sided bounds; NaN where there is none."""

    lower: float
    upper: float


NO_BOUNDS = Interval(math.nan, math.nan)


class Curve(NamedTuple):
    """Some records and the model's hazard for them, for a probability plot."""

    label: str
    sample: Sample
    hazard: Callable[[Floats], Floats]
    parameters: str
    """In words."""
    ranks: Ranks | None = None
    """Those of a rank regression."""


def bound_name(parameter: str, side: str) -> str:
    """That of shape.early is shape_lower.early."""
    name, dot, rest = parameter.partition(".")
    return f"{name}_{side}{dot}{rest}"


def parameter_in_words(name: str) -> str:
    """What follows a dot, such as a failure mode, stays as it is."""
    words = {"shape": tr("shape"), "scale": tr("scale"), "median": tr("median")}
    kind, dot, subject = name.partition(".")
    return words.get(kind, kind) + dot + subject


def in_words(estimates: Mapping[str, float]) -> str:
    return ", ".join(f"{parameter_in_words(name)} {show(number)}" for name, number in estimates.items())


class FittedModel(ABC):
    """Where the records have no estimate, the numbers are NaN and `reason` says why."""

    name: str
    """In English, as in JSON."""
    formula: str
    needs_age = True
    reason = ""
    remedy = ""
    """For that `reason`."""
    log_likelihood = math.nan
    correlation = math.nan
    usable = math.nan
    """1 or 0 for a rank regression that has an estimate."""

    def __init__(self, data: LifeData, options: FitOptions) -> None:
        self.data = data
        self.sample = data.sample
        self.options = options

    @property
    def title(self) -> str:
        """The `name` for people."""
        return tr(self.name)

    @property
    @abstractmethod
    def estimates(self) -> dict[str, float]:
        """By the names of their metrics."""

    @abstractmethod
    def bounds(self, confidence: float, method: BoundsMethod) -> dict[str, Interval]:
        """For each of `estimates`."""

    def describe_bounds(self, method: BoundsMethod) -> str:
        return tr("Wald bound on the log") if method == "wald" else tr("likelihood-ratio bound")

    def design(self, values: Sequence[Floats]) -> list[Floats]:
        """The columns that the values of `data.covariates` give; NaN where the fit says nothing of them."""
        return []

    @abstractmethod
    def distribution(self, design: Sequence[Floats] = ()) -> Distribution: ...

    @abstractmethod
    def uncertainty(self, lattice: Lattice) -> Uncertainty: ...

    @abstractmethod
    def why_poor(self, checks: int = 1) -> str:
        """What fits clearly better, with the remedy; or "". Among several `checks`, each must be clearer."""

    def curves(self) -> list[Curve]:
        return [Curve("", self.sample, self.distribution().hazard, in_words(self.estimates))]

    @property
    def why_unknown(self) -> str:
        return tr("there is no estimate, since {reason}", reason=self.reason) if self.reason else ""

    def why_no(self, parameter: str) -> str:
        """Why one of `estimates` is NaN."""
        return self.why_unknown

    @property
    def why_extrapolated(self) -> str:
        what = tr(
            "the mission ends at over {most_reach:g} times the oldest age in the records",
            most_reach=MOST_REACH,
        )
        remedy = tr("check the age, or gather records of older units")
        return tr(
            "{what} ({oldest}), where the fit is only a guess; {remedy}",
            what=what,
            oldest=show(self.sample.oldest),
            remedy=remedy,
        )

    def why_outside(self, values: Sequence[Floats]) -> list[str]:
        """A warning for each of `data.covariates` whose values are far from those on record."""
        return []

    @property
    def enough_failures(self) -> int:
        return FEW_FAILURES * len(self.estimates)

    @property
    def why_few(self) -> str:
        failures = self.sample.failures
        if failures >= self.enough_failures:
            return ""
        what = tr(
            "{failures} cannot support a sure fit, which needs {enough}",
            failures=counted_failures(failures),
            enough=self.enough_failures,
        )
        return tr("{what}; gather more records, or choose a simpler model", what=what)

    @property
    def why_no_estimate(self) -> str:
        return f"{self.why_unknown}; {self.remedy}" if self.reason else ""

    @cached_property
    def warnings(self) -> dict[str, str]:
        """By code."""
        return {code: message for code, message in self._doubts().items() if message}

    def _doubts(self) -> dict[str, str]:
        return {
            "poor-fit": "" if self.reason else self.why_poor(),
            "no-estimate": self.why_no_estimate,
            "few-failures": self.why_few,
        }


def counted_failures(count: float) -> str:
    return tr("1 failure") if count == 1 else tr("{count:.0f} failures", count=count)

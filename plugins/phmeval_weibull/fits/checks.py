"""Does a fitted model describe its records? It is held against others that are more flexible."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import NamedTuple

from phmeval import show
from phmeval_weibull.fits.base import FittedModel
from phmeval_weibull.fitting.estimate import Fit
from phmeval_weibull.fitting.likelihood import maximise
from phmeval_weibull.fitting.maxima import lognormal_maximum, roughly
from phmeval_weibull.fitting.mixtures import MOST_FAILURES, three_hazards, two_hazards
from phmeval_weibull.fitting.sample import Sample
from phmeval_weibull.language import tr

FEWEST_FAILURES = 5
LEAD_OF_TWO_HAZARDS = 5.2
LEAD_OF_A_PARAMETER = 5.0
_LEAD_OF_ANOTHER_FAMILY = 4.0
"""In log-likelihood. Records that follow the model pass each less than once in a hundred times."""


class Misfit(NamedTuple):
    """How a model fails to describe its records."""

    what: str
    remedy: str


class CheckedModel(FittedModel):
    """It gives its misfit in two parts, so that a model that holds it can give a remedy of its own."""

    @abstractmethod
    def misfit(self, checks: int) -> Misfit | None:
        """Among several `checks`, each must be clearer."""

    def why_poor(self, checks: int = 1) -> str:
        misfit = self.misfit(checks)
        return tr("{what}; {remedy}", what=misfit.what, remedy=misfit.remedy) if misfit else ""


class Rival(NamedTuple):
    margin: float
    """Its lead in log-likelihood, less what chance could give it."""
    misfit: Misfit
    """What that lead would show."""


def clearest(rivals: list[Rival], checks: int) -> Misfit | None:
    """That of the one that leads most, if it leads clearly enough for one of so many checks."""
    leading = [rival for rival in rivals if rival.margin > math.log(checks)]
    return max(leading).misfit if leading else None


def share_counted(sample: Sample) -> float:
    """Of a lead. A huge sample counts as a large one, so that it shows no flaws too small to matter."""
    return min(MOST_FAILURES / sample.failures, 1)


class Rivals:
    """The rivals of each kind of model, for one sample. `free` is the plain Weibull's fit, if known."""

    def __init__(self, sample: Sample, free: Fit | None = None) -> None:
        self._sample = sample
        self._free = free or maximise(sample).fit
        self._can_tell = sample.failures >= FEWEST_FAILURES and not self._free.reason

    def _lead_over(self, log_likelihood: float) -> float:
        """How far the plain Weibull leads a model that has this log-likelihood."""
        return (self._free.log_likelihood - log_likelihood) * share_counted(self._sample)

    @cached_property
    def _lead_of_lognormal(self) -> float:
        """Over the plain Weibull."""
        rough = roughly(self._sample)
        maximum = lognormal_maximum(rough)
        if isinstance(maximum, str):
            return -math.inf
        weibull = self._free if rough is self._sample else maximise(rough).fit
        return (maximum.peak.slopes.value - weibull.log_likelihood) * share_counted(rough)

    def _bi_weibull(self, behind: float, than: str) -> Rival:
        """As the rival of a model that is called `than`, and is this far `behind` the plain Weibull."""
        tried = two_hazards(self._sample, self._free.shape)
        early, late = (show(shape, digits=2) for shape in tried.shapes[0].tolist())
        what = tr(
            "a bi-Weibull, with shapes near {early} and {late}, fits clearly better than {model}, "
            "so the risk of young and of old parts may be far too low",
            early=early,
            late=late,
            model=than,
        )
        remedy = tr(
            'set distribution = "bi-weibull", or if the records name each failure\'s mode, by_mode = true'
        )
        margin = float(tried.leads[0]) + min(behind, 0) - LEAD_OF_TWO_HAZARDS
        return Rival(margin, Misfit(what, remedy))

    def _lognormal(self, behind: float, than: str) -> Rival:
        what = tr(
            "a lognormal, whose hazard rises and then falls, fits clearly better than {model}, "
            "so the risk may be too low in the middle of life",
            model=than,
        )
        remedy = tr(
            'check that no failures of old units are missing, and then set distribution = "lognormal"'
        )
        margin = self._lead_of_lognormal + min(behind, 0) - _LEAD_OF_ANOTHER_FAMILY
        return Rival(margin, Misfit(what, remedy))

    def of_weibull(self) -> list[Rival]:
        if not self._can_tell:
            return []
        return [self._bi_weibull(0, tr("one Weibull")), self._lognormal(0, tr("the Weibull"))]

    def of_given_shape(self, log_likelihood: float, than: str, remedy: str) -> list[Rival]:
        if not self._can_tell:
            return []
        what = tr(
            "a Weibull of shape {shape} fits clearly better than {model}",
            shape=show(self._free.shape, digits=3),
            model=than,
        )
        return [Rival(self._lead_over(log_likelihood) - LEAD_OF_A_PARAMETER, Misfit(what, remedy))]

    def of_lognormal(self, log_likelihood: float) -> list[Rival]:
        if not self._can_tell:
            return []
        behind = self._lead_over(log_likelihood)
        what = tr(
            "a Weibull fits clearly better than the lognormal, so the risk of old parts may be far too low"
        )
        remedy = tr('set distribution = "weibull"')
        weibull = Rival(behind - _LEAD_OF_ANOTHER_FAMILY, Misfit(what, remedy))
        two = self._bi_weibull(behind, tr("the lognormal"))
        return [two] if two.margin > 0 else [weibull]

    def of_bi_weibull(self, log_likelihood: float, early: float, late: float) -> list[Rival]:
        if not self._can_tell:
            return []
        tried = three_hazards(self._sample, early, late)
        what = tr(
            "three Weibull hazards fit clearly better than two, so the risk may be too low at some ages"
        )
        remedy = tr(
            "name each failure's mode in the records, and set by_mode = true in place of distribution"
        )
        three = Rival(float(tried.leads[0]) - LEAD_OF_TWO_HAZARDS, Misfit(what, remedy))
        return [three, self._lognormal(self._lead_over(log_likelihood), tr("the bi-Weibull"))]

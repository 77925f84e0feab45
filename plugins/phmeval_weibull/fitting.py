"""Fit a sample by the chosen method, and say what a reader should beware of."""

from dataclasses import dataclass

import numpy as np

from phmeval import Band
from phmeval_weibull.estimate import Fit
from phmeval_weibull.likelihood import maximise
from phmeval_weibull.regression import Ranks, regress
from phmeval_weibull.sample import Sample
from phmeval_weibull.tables import Method

FEW_FAILURES = 5


@dataclass(frozen=True)
class Fitted:
    sample: Sample
    fit: Fit
    method: str
    """In words."""
    usable: float
    """1 or 0 for a rank regression that has an estimate; otherwise NaN."""
    warnings: dict[str, str]
    """By code."""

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


def fit_sample(
    sample: Sample, method: Method, ranks: Ranks, shape: float | None, min_correlation: float
) -> Fitted:
    warnings, usable = {}, np.nan
    if method == "mle":
        fit, words = (
            maximise(sample, shape),
            "maximum likelihood" + ("" if shape is None else ", shape given"),
        )
    else:
        formula = f"{ranks} ranks" if isinstance(ranks, str) else f"ranks (i {ranks[0]:+g})/(n {ranks[1]:+g})"
        fit, words = regress(sample, ranks), f"rank regression, {formula}"
        usable = float(Band.match([Band(up_to=min_correlation), Band()], np.array(fit.correlation)))
        if ignored := _ignored_by_regression(sample):
            warnings["censoring-ignored"] = f'rank regression {ignored}; method = "mle" uses what is known'
        if usable == 0:
            what = f"the correlation {fit.correlation:.3f} is not above {min_correlation:g}"
            warnings["poor-fit"] = f"{what}; gather more records, or look for a mix of failure modes"
    if fit.reason:
        advice = "give a shape" if shape is None and fit.failures else "give a shape and a scale"
        warnings["no-estimate"] = f"there is no estimate, since {fit.reason}; {advice}"
    if fit.failures < FEW_FAILURES:
        what = f"{fit.failures:.0f} failure{'' if fit.failures == 1 else 's'} cannot support a sure fit"
        warnings["few-failures"] = (
            f"{what}; {'give a shape, or ' if shape is None else ''}gather more records"
        )
    return Fitted(sample, fit, words, usable, warnings)


def _ignored_by_regression(sample: Sample) -> str:
    ignored = []
    if sample.interval.any():
        ignored.append(
            f"dates {sample.count[sample.interval].sum():,.0f} censored failures at the time they were found"
        )
    if sample.entry.any():
        ignored.append("ignores the entry ages")
    return " and ".join(ignored)

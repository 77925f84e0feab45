"""The table and the plots that a test engineer puts in a report."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from phmeval import Chart, Mark, View
from phmeval_bayes.beta import Beta
from phmeval_bayes.density_plot import density_plot
from phmeval_bayes.verification.inference import Posteriors, meets

LEVELS = (0.8, 0.9, 0.95)


@dataclass(frozen=True)
class Verified:
    node: str
    measure: str
    count: int
    trials: int
    prior: Beta
    """The moment prior, or the one given."""
    pooled_prior: Beta
    posteriors: Posteriors
    confidence: float
    classical: float
    required: float | None
    more_tests: int | None

    @property
    def bound(self) -> float:
        return self.posteriors.bound(self.confidence)

    def passes(self, value: float) -> bool:
        return self.required is not None and meets(value, self.required, self.posteriors.better) == 1

    def marked(self, value: float) -> str:
        if math.isnan(value):
            return "unknown"
        # More digits where four would hide which side of the requirement it is on.
        digits = 4 if self.required is None or abs(value - self.required) > 5e-5 else 7
        return f"{value:.{digits}f}{'*' if self.passes(value) else ' '}"


def _of_interest(verified: Sequence[Verified], root: str) -> list[Verified]:
    required = [each for each in verified if each.required is not None]
    return required or [each for each in verified if each.node == root] or list(verified)


def verification_plots(verified: Sequence[Verified], root: str) -> Iterator[Chart]:
    for each in _of_interest(verified, root):
        if math.isnan(each.bound):
            continue
        marks = [Mark(f"{each.confidence * 100:g}% bound {each.bound:.4f}", each.bound)]
        if each.required is not None:
            marks.append(Mark(f"required {each.required:g}", each.required))
        name = each.measure.upper()
        yield density_plot(f"{name} of {each.node}", name, _densities(each), marks)


def _densities(each: Verified) -> dict[str, Beta]:
    """First the posterior that sets the bound, and last its prior."""
    posteriors = each.posteriors
    if posteriors.prior_is_given or posteriors.moment == posteriors.pooled:
        return {"Posterior": posteriors.moment, "Prior": each.prior}
    if posteriors.more_cautious(each.confidence) == posteriors.pooled:
        return {
            "Pooled posterior (sets the bound)": posteriors.pooled,
            "Moment posterior": posteriors.moment,
            "Pooled prior": each.pooled_prior,
        }
    return {
        "Moment posterior (sets the bound)": posteriors.moment,
        "Pooled posterior": posteriors.pooled,
        "Moment prior": each.prior,
    }


def verification_view(verified: Sequence[Verified], root: str) -> list[View]:
    shown = _of_interest(verified, root)
    if not shown:
        return []
    levels = sorted({*LEVELS, *(each.confidence for each in shown)})
    headers = ["Node", "Measure", "Field", "Required"]
    headers += [f"At {level * 100:g}%" for level in levels]
    headers += ["Classical", "Result", "More tests"]
    note = "* meets the requirement. Classical uses the field alone. More tests must all succeed."
    return [View("Verification: one-sided bounds", headers, [_row(each, levels) for each in shown], [note])]


def _row(each: Verified, levels: Sequence[float]) -> list[str]:
    field = f"{each.count:,} of {each.trials:,}" if each.trials else "-"
    sign = ">=" if each.posteriors.better == "higher" else "<="
    required = "-" if each.required is None else f"{sign} {each.required:g}"
    bounds = [each.marked(each.posteriors.bound(level)) for level in levels]
    classical = each.marked(each.classical) if each.trials else "-"
    more_tests = "-" if each.more_tests is None else f"{each.more_tests:,}"
    return [each.node, each.measure, field, required, *bounds, classical, _result(each), more_tests]


def _result(each: Verified) -> str:
    if each.required is None:
        return "-"
    if math.isnan(each.bound):
        return "unknown"
    return f"{'passed' if each.passes(each.bound) else 'FAILED'} at {each.confidence * 100:g}%"

"""The table and the plots that a test engineer puts in a report."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from phmeval import Chart, Mark, View
from phmeval_bayes.beta import Beta
from phmeval_bayes.density_plot import density_plot
from phmeval_bayes.language import tr
from phmeval_bayes.verification.inference import Posteriors, meets

LEVELS = (0.8, 0.9, 0.95)


@dataclass(frozen=True)
class MeasureResult:
    node: str
    label: str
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

    def cell(self, value: float) -> str:
        if math.isnan(value):
            return tr("unknown")
        # More digits where four would hide which side of the requirement it is on.
        digits = 4 if self.required is None or abs(value - self.required) > 5e-5 else 7
        star = "*" if self.passes(value) else " "
        return f"{value:.{digits}f}{star}"


def _of_interest(results: Sequence[MeasureResult], root: str) -> list[MeasureResult]:
    with_requirement = [result for result in results if result.required is not None]
    at_root = [result for result in results if result.node == root]
    return with_requirement or at_root or list(results)


def verification_plots(results: Sequence[MeasureResult], root: str) -> Iterator[Chart]:
    for result in _of_interest(results, root):
        if math.isnan(result.bound):
            continue
        percent = result.confidence * 100
        label = tr("{confidence:g}% bound {bound:.4f}", confidence=percent, bound=result.bound)
        marks = [Mark(label, result.bound)]
        if result.required is not None:
            marks.append(Mark(tr("required {required:g}", required=result.required), result.required))
        name = result.measure.upper()
        title = tr("{name} of {node}", name=name, node=result.label)
        yield density_plot(title, name, _densities(result), marks)


def _densities(result: MeasureResult) -> dict[str, Beta]:
    """First the posterior that sets the bound, and last its prior."""
    posteriors = result.posteriors
    if posteriors.prior_is_given or posteriors.moment == posteriors.pooled:
        return {tr("Posterior"): posteriors.moment, tr("Prior"): result.prior}
    if posteriors.more_cautious(result.confidence) == posteriors.pooled:
        return {
            tr("Pooled posterior (sets the bound)"): posteriors.pooled,
            tr("Moment posterior"): posteriors.moment,
            tr("Pooled prior"): result.pooled_prior,
        }
    return {
        tr("Moment posterior (sets the bound)"): posteriors.moment,
        tr("Pooled posterior"): posteriors.pooled,
        tr("Moment prior"): result.prior,
    }


def verification_view(results: Sequence[MeasureResult], root: str) -> list[View]:
    shown = _of_interest(results, root)
    if not shown:
        return []
    levels = sorted({*LEVELS, *(result.confidence for result in shown)})
    headers = [tr("Node"), tr("Measure"), tr("Field"), tr("Required")]
    headers += [tr("At {level:g}%", level=level * 100) for level in levels]
    headers += [tr("Classical"), tr("Result"), tr("More tests")]
    note = tr("* meets the requirement. Classical uses the field alone. More tests must all succeed.")
    rows = [_row(result, levels) for result in shown]
    return [View(tr("Verification: one-sided bounds"), headers, rows, [note])]


def _row(result: MeasureResult, levels: Sequence[float]) -> list[str]:
    field = tr("{count:,} of {trials:,}", count=result.count, trials=result.trials) if result.trials else "-"
    sign = ">=" if result.posteriors.better == "higher" else "<="
    required = "-" if result.required is None else f"{sign} {result.required:g}"
    bounds = [result.cell(result.posteriors.bound(level)) for level in levels]
    classical = result.cell(result.classical) if result.trials else "-"
    more_tests = "-" if result.more_tests is None else f"{result.more_tests:,}"
    return [result.label, result.measure, field, required, *bounds, classical, _verdict(result), more_tests]


def _verdict(result: MeasureResult) -> str:
    if result.required is None:
        return "-"
    if math.isnan(result.bound):
        return tr("unknown")
    verdict = tr("passed") if result.passes(result.bound) else tr("FAILED")
    return tr("{verdict} at {confidence:g}%", verdict=verdict, confidence=result.confidence * 100)

"""The table and the plots that a test engineer puts in a report."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from phmeval import Chart, Mark, View
from phmeval_bayes.beta import Beta
from phmeval_bayes.density_plot import density_plot
from phmeval_bayes.verification.inference import Better, bound, meets

LEVELS = (0.8, 0.9, 0.95)


@dataclass(frozen=True)
class Verified:
    node: str
    measure: str
    better: Better
    count: int
    trials: int
    prior: Beta
    posterior: Beta
    confidence: float
    classical: float
    required: float | None
    more_tests: int | None

    def passes(self, value: float) -> bool:
        return self.required is not None and meets(value, self.required, self.better) == 1

    def marked(self, value: float) -> str:
        if not self.posterior.is_known:
            return "unknown"
        # More digits where four would hide which side of the requirement it is on.
        digits = 4 if self.required is None or abs(value - self.required) > 5e-5 else 7
        return f"{value:.{digits}f}{'*' if self.passes(value) else ' '}"


def _of_interest(verified: Sequence[Verified], root: str) -> list[Verified]:
    required = [each for each in verified if each.required is not None]
    return required or [each for each in verified if each.node == root] or list(verified)


def verification_plots(verified: Sequence[Verified], root: str) -> Iterator[Chart]:
    for each in (each for each in _of_interest(verified, root) if each.posterior.is_known):
        limit = bound(each.posterior, each.confidence, each.better)
        marks = [Mark(f"{each.confidence * 100:g}% bound {limit:.4f}", limit)]
        marks += [] if each.required is None else [Mark(f"required {each.required:g}", each.required)]
        name, betas = each.measure.upper(), {"Posterior": each.posterior, "Prior": each.prior}
        yield density_plot(f"{name} of {each.node}", name, betas, marks)


def verification_view(verified: Sequence[Verified], root: str) -> list[View]:
    shown = _of_interest(verified, root)
    levels = sorted({*LEVELS, *(each.confidence for each in shown)})
    headers = ["Node", "Measure", "Field", "Required", *(f"At {level * 100:g}%" for level in levels)]
    note = "* meets the requirement. Classical uses the field alone. More tests must all succeed."
    rows = [_row(each, levels) for each in shown]
    return (
        [
            View(
                "Verification: one-sided bounds",
                [*headers, "Classical", "Result", "More tests"],
                rows,
                [note],
            )
        ]
        if rows
        else []
    )


def _row(each: Verified, levels: Sequence[float]) -> list[str]:
    result = more = required = "-"
    if each.required is not None:
        required = f"{'>=' if each.better == 'higher' else '<='} {each.required:g}"
        passed = each.passes(bound(each.posterior, each.confidence, each.better))
        result = (
            f"{'passed' if passed else 'FAILED'} at {each.confidence * 100:g}%"
            if each.posterior.is_known
            else "unknown"
        )
        more = "-" if each.more_tests is None else f"{each.more_tests:,}"
    return [
        *(each.node, each.measure, f"{each.count:,} of {each.trials:,}" if each.trials else "-", required),
        *(each.marked(bound(each.posterior, level, each.better)) for level in levels),
        *(each.marked(each.classical) if each.trials else "-", result, more),
    ]

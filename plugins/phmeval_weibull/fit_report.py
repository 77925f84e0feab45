"""What `phmeval fit` says of one fit, or of one for each group."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import model_validator

from phmeval import Answer, Invalid, Notice, Range, Table, View, show, translatable
from phmeval_weibull.comparison import Comparison
from phmeval_weibull.distribution import Floats, risk_of_hazard
from phmeval_weibull.fits.base import MOST_REACH, FittedModel, bound_name
from phmeval_weibull.fitting.estimate import BoundsMethod
from phmeval_weibull.fitting.lattice import SIDES, Lattice
from phmeval_weibull.fitting.life_data import LifeData
from phmeval_weibull.fitting.uncertainty import Exposure
from phmeval_weibull.language import tr

_LABELS = {
    "shape": translatable("Shape"),
    "scale": translatable("Scale"),
    "median": translatable("Median"),
    "sigma": translatable("Sigma"),
    "correlation": translatable("Correlation"),
    "mean": translatable("Mean life"),
    "b10": translatable("B10 life"),
    "risk": translatable("Mission risk"),
    "hazard_ratio": translatable("Hazard ratio"),
}


class Mission(Table):
    age: Annotated[float, Range(0)] | None
    duration: Annotated[float, Range(0)] | None

    @model_validator(mode="after")
    def _both(self) -> Self:
        if self.age is None or self.duration is None:
            raise Invalid(tr("a risk needs both --age and --duration"), tr("give both, or neither"), "age")
        return self


@dataclass(frozen=True)
class Question:
    """What is asked of each fit."""

    confidence: float
    bounds: BoundsMethod
    mission: Mission | None
    covariates: Sequence[Floats]
    """Their values for the part in question; none if they are not given."""


class FitReport:
    def __init__(self, fitted: FittedModel, data: LifeData, question: Question) -> None:
        """`data` has the failures' modes if they are known, whether the fit uses them or not."""
        self.fitted = fitted
        bounds = tr(
            "{kind_of_bound}s, each one-sided at {confidence:g}%",
            kind_of_bound=fitted.describe_bounds(question.bounds),
            confidence=question.confidence * 100,
        )
        self.bounds = bounds[0].upper() + bounds[1:]
        self.numbers = dict(fitted.estimates)
        for name, interval in fitted.bounds(question.confidence, question.bounds).items():
            self.numbers[bound_name(name, "lower")] = interval.lower
            self.numbers[bound_name(name, "upper")] = interval.upper
        self.comparison = Comparison(data, fitted)
        self.warnings = fitted.warnings | self.comparison.warnings
        if question.covariates or not data.covariates:
            self._add_numbers_of_a_part(question)
        self.numbers["log_likelihood"] = fitted.log_likelihood
        if not math.isnan(fitted.correlation):
            self.numbers["correlation"] = fitted.correlation

    def _add_numbers_of_a_part(self, question: Question) -> None:
        fitted = self.fitted
        design = fitted.design(question.covariates)
        distribution = fitted.distribution(design)
        if design:
            self.numbers["scale"] = float(distribution.parameters[-1])
        self.numbers["mean"] = float(distribution.mean())
        self.numbers["b10"] = float(distribution.b10())
        doubts = fitted.why_outside(question.covariates)
        if question.mission:
            exposure = Exposure.of(question.mission.age or 0, question.mission.duration or 0, design)
            lattice = Lattice(question.confidence)
            risk = risk_of_hazard(distribution.added_hazard(exposure.age, exposure.duration))
            lower, upper = fitted.uncertainty(lattice).risk_bounds(exposure, risk, lattice)
            self.numbers |= {"risk": float(risk), "risk_lower": float(lower), "risk_upper": float(upper)}
            self.numbers["reach"] = float(exposure.age + exposure.duration) / fitted.sample.oldest
            if self.numbers["reach"] > MOST_REACH:
                doubts.append(fitted.why_extrapolated)
        if doubts:
            self.warnings["extrapolated"] = tr("; and ").join(doubts)

    @property
    def data(self) -> dict[str, Any]:
        best = self.comparison.best
        return {
            "model": self.fitted.name,
            "method": self.fitted.options.in_english,
            "failures": int(self.fitted.sample.failures),
            **self.numbers,
            "models": {each.name: each.data for each in self.comparison.candidates},
            "best_model": best.name if best else None,
        }

    def cell(self, name: str) -> str:
        if name not in self.numbers:
            return ""
        return show(self.numbers[name], "probability" if name.startswith("risk") else "number")

    def bound_cells(self, name: str) -> list[str]:
        return [self.cell(bound_name(name, side)) for side in SIDES]

    def answer(self, file: str) -> Answer:
        views = [self._estimates_view(file)]
        if self.comparison.best:
            views.append(self.comparison.view())
        warnings = [Notice(code, "", message) for code, message in self.warnings.items()]
        return Answer(views, self.data, warnings)

    def _estimates_view(self, file: str) -> View:
        fitted = self.fitted
        names = dict.fromkeys([*fitted.estimates, "scale", "mean", "b10", "correlation", "risk"])
        rows = [[_label(x), self.cell(x), *self.bound_cells(x)] for x in names if x in self.numbers]
        notes = [fitted.sample.in_words, self.bounds]
        for each in fitted.data.covariates:
            if each.choices:
                against = tr("against '{choice}'", choice=each.choices[0])
            else:
                against = tr("for one unit more, as it is a number")
            notes.append(tr("The hazard ratio of {name} is {against}", name=each.name, against=against))
        title = tr("{file}: {name} by {method}", file=file, name=fitted.title, method=fitted.options.in_words)
        return View(title, ["", tr("Estimate"), tr("Lower"), tr("Upper")], rows, notes)


def _label(name: str) -> str:
    kind, _, subject = name.partition(".")
    label = tr(_LABELS[kind])
    return f"{label} ({subject})" if subject else label


def groups_answer(file: str, column: str, reports: Mapping[str, FitReport]) -> Answer:
    names = list(dict.fromkeys(name for report in reports.values() for name in report.fitted.estimates))
    if any("risk" in report.numbers for report in reports.values()):
        names.append("risk")
    headers = [column, tr("Failures")]
    for name in names:
        headers += [_label(name), tr("Bounds")]
    headers.append(tr("Better model"))
    rows = [_group_row(group, report, names) for group, report in reports.items()]
    notes = [report.bounds for report in reports.values() if not report.fitted.reason]
    model = next((report.fitted.title for report in reports.values()), tr("Weibull"))
    title = tr("{file}: {model} fits by {column}", file=file, model=model, column=column)
    view = View(title, headers, rows, list(dict.fromkeys(notes)))
    warnings = []
    for group, report in reports.items():
        for code, message in report.warnings.items():
            warnings.append(Notice(code, group, f"{group}: {message}"))
    groups = {group: report.data for group, report in reports.items()}
    return Answer([view], {"by": column, "groups": groups}, warnings)


def _group_row(group: str, report: FitReport, names: list[str]) -> list[str]:
    row = [group, show(report.fitted.sample.failures, "count")]
    for name in names:
        row += [report.cell(name), tr(" to ").join(filter(None, report.bound_cells(name)))]
    better = report.comparison.better
    return [*row, better.name if better else "-"]

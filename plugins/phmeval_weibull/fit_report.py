"""What `phmeval fit` says of one fit, or of one for each group."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import model_validator

from phmeval import Answer, Invalid, Notice, Range, Table, View, show
from phmeval_weibull.distribution import mean_life, mission_risk, quantile
from phmeval_weibull.fitting.estimate import BoundsMethod, Fit
from phmeval_weibull.fitting.rivals import CLEARLY_BETTER, Candidate, compare_models
from phmeval_weibull.fitting.summary import MOST_REACH, FittedSample

_LABELS = {
    "shape": "Shape",
    "scale": "Scale",
    "mean": "Mean life",
    "b10": "B10 life",
    "correlation": "Correlation",
    "risk": "Mission risk",
}


class Mission(Table):
    age: Annotated[float, Range(0)] | None
    duration: Annotated[float, Range(0)] | None

    @model_validator(mode="after")
    def _both(self) -> Self:
        if self.age is None or self.duration is None:
            raise Invalid("a risk needs both --age and --duration", "give both, or neither", "age")
        return self


class FitReport:
    def __init__(
        self, fitted: FittedSample, confidence: float, method: BoundsMethod, mission: Mission | None
    ) -> None:
        fit = fitted.fit
        self.fitted = fitted
        self.bounds = f"{fitted.describe_bounds(method)}s, each one-sided at {confidence * 100:g}%"
        self.numbers = {
            "shape": fit.shape,
            "scale": fit.scale,
            **fitted.bounds(confidence, method),
            "mean": float(mean_life(fit.shape, fit.scale)),
            "b10": float(quantile(fit.shape, fit.scale, 0.1)),
            "log_likelihood": fit.log_likelihood,
        }
        if not math.isnan(fit.correlation):
            self.numbers["correlation"] = fit.correlation
        if mission:
            self.numbers |= _mission_numbers(fit, mission, confidence)
            self.numbers["reach"] = ((mission.age or 0) + (mission.duration or 0)) / fitted.sample.oldest
        self.models = compare_models(fitted.sample)
        converged = [model for model in self.models if not math.isnan(model.aic)]
        self.best = min(converged, key=lambda model: model.aic, default=None)
        self.warnings = fitted.warnings | self._better_model_warning()
        if self.numbers.get("reach", 0) > MOST_REACH:
            self.warnings["extrapolated"] = fitted.why_extrapolated

    def _better_model_warning(self) -> dict[str, str]:
        if self.best is None:
            return {}
        weibull = self.models[0]
        lead = weibull.aic - self.best.aic
        if not lead > CLEARLY_BETTER:
            return {}
        what = f"the {self.best.name} fits clearly better than the Weibull, by {lead:.1f} in AIC"
        return {"better-model": f"{what}; distrust the Weibull, above all beyond the ages in the records"}

    @property
    def data(self) -> dict[str, Any]:
        models = {
            model.name: {**model.parameters, "log_likelihood": model.log_likelihood, "aic": model.aic}
            for model in self.models
        }
        return {
            "method": self.fitted.method,
            "failures": int(self.fitted.fit.failures),
            **self.numbers,
            "models": models,
            "best_model": self.best.name if self.best else None,
        }

    def cell(self, name: str) -> str:
        if name not in self.numbers:
            return ""
        return show(self.numbers[name], "probability" if name.startswith("risk") else "number")

    def answer(self, file: str) -> Answer:
        views = [self._estimates_view(file)]
        if self.best:
            views.append(_models_view(self.models, self.best))
        warnings = [Notice(code, "", message) for code, message in self.warnings.items()]
        return Answer(views, self.data, warnings)

    def _estimates_view(self, file: str) -> View:
        rows = []
        for name, label in _LABELS.items():
            if name in self.numbers:
                rows.append([label, self.cell(name), self.cell(f"{name}_lower"), self.cell(f"{name}_upper")])
        title = f"{file}: Weibull by {self.fitted.method}"
        notes = [self.fitted.records, self.bounds.capitalize()]
        return View(title, ["", "Estimate", "Lower", "Upper"], rows, notes)


def _mission_numbers(fit: Fit, mission: Mission, confidence: float) -> dict[str, float]:
    age = mission.age or 0
    duration = mission.duration or 0
    lower, upper = fit.risk_bounds(age, duration, confidence)
    risk = mission_risk(fit.shape, fit.scale, age, duration)
    return {"risk": float(risk), "risk_lower": float(lower), "risk_upper": float(upper)}


def _models_view(models: list[Candidate], best: Candidate) -> View:
    rows = []
    for model in models:
        parameters = ", ".join(f"{name} {show(number)}" for name, number in model.parameters.items())
        behind = model.aic - best.aic
        rows.append([model.name.capitalize(), parameters, f"{model.log_likelihood:.2f}", f"{behind:.1f}"])
    headers = ["Model", "Parameters", "Log-likelihood", "Behind in AIC"]
    note = f"Behind by over {CLEARLY_BETTER} is clearly worse. All three are by maximum likelihood."
    return View("Check of the model", headers, rows, [note])


def groups_answer(file: str, column: str, reports: Mapping[str, FitReport]) -> Answer:
    names = []
    for name in ("shape", "scale", "risk"):
        if any(name in report.numbers for report in reports.values()):
            names.append(name)
    headers = [column, "Failures"]
    for name in names:
        headers += [_LABELS[name], "Bounds"]
    headers.append("Better model")
    rows = [_group_row(group, report, names) for group, report in reports.items()]
    notes = [report.bounds.capitalize() for report in reports.values() if not report.fitted.fit.reason]
    view = View(f"{file}: Weibull fits by {column}", headers, rows, list(dict.fromkeys(notes)))
    warnings = []
    for group, report in reports.items():
        for code, message in report.warnings.items():
            warnings.append(Notice(code, group, f"{group}: {message}"))
    groups = {group: report.data for group, report in reports.items()}
    return Answer([view], {"by": column, "groups": groups}, warnings)


def _group_row(group: str, report: FitReport, names: list[str]) -> list[str]:
    row = [group, show(report.fitted.fit.failures, "count")]
    for name in names:
        lower = report.cell(f"{name}_lower")
        upper = report.cell(f"{name}_upper")
        row += [report.cell(name), f"{lower} to {upper}"]
    row.append(report.best.name if report.best and "better-model" in report.warnings else "-")
    return row

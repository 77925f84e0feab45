"""What `phmeval fit` says of one fit, or of one for each group."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import model_validator

from phmeval import Answer, Invalid, Notice, Range, Table, View, show
from phmeval_weibull.distribution import mean_life, mission_risk, quantile
from phmeval_weibull.fitting.estimate import BoundsMethod
from phmeval_weibull.fitting.rivals import CLEARLY_BETTER, compare_models
from phmeval_weibull.fitting.summary import Fitted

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
        self, fitted: Fitted, confidence: float, method: BoundsMethod, mission: Mission | None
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
        } | ({} if math.isnan(fit.correlation) else {"correlation": fit.correlation})
        if mission:
            span = (mission.age or 0, mission.duration or 0)
            low, high = fit.risk_bounds(*span, confidence)
            self.numbers |= {
                "risk": float(mission_risk(fit.shape, fit.scale, *span)),
                "risk_lower": float(low),
                "risk_upper": float(high),
            }
        self.models = compare_models(fitted.sample)
        self.best = min(
            (each for each in self.models if not math.isnan(each.aic)),
            key=lambda each: each.aic,
            default=None,
        )
        self.warnings = dict(fitted.warnings)
        if self.best and (lead := self.models[0].aic - self.best.aic) > CLEARLY_BETTER:
            what = f"the {self.best.name} fits clearly better than the Weibull, by {lead:.1f} in AIC"
            self.warnings["better-model"] = (
                f"{what}; distrust the Weibull, above all beyond the ages in the records"
            )

    @property
    def data(self) -> dict[str, Any]:
        models = {
            each.name: {**each.parameters, "log_likelihood": each.log_likelihood, "aic": each.aic}
            for each in self.models
        }
        head = {"method": self.fitted.method, "failures": int(self.fitted.fit.failures)}
        return head | self.numbers | {"models": models, "best_model": self.best and self.best.name}

    def cell(self, name: str) -> str:
        return (
            show(self.numbers[name], "probability" if name.startswith("risk") else "number")
            if name in self.numbers
            else ""
        )

    def answer(self, file: str) -> Answer:
        rows = [
            [label, *(self.cell(name + end) for end in ("", "_lower", "_upper"))]
            for name, label in _LABELS.items()
            if name in self.numbers
        ]
        views = [
            View(
                f"{file}: Weibull by {self.fitted.method}",
                ["", "Estimate", "Lower", "Upper"],
                rows,
                [self.fitted.records, self.bounds.capitalize()],
            )
        ]
        if self.best:
            rows = [
                [
                    each.name.capitalize(),
                    ", ".join(f"{k} {show(v)}" for k, v in each.parameters.items()),
                    f"{each.log_likelihood:.2f}",
                    f"{each.aic - self.best.aic:.1f}",
                ]
                for each in self.models
            ]
            note = f"Behind by over {CLEARLY_BETTER} is clearly worse. All three are by maximum likelihood."
            views.append(
                View(
                    "Check of the model",
                    ["Model", "Parameters", "Log-likelihood", "Behind in AIC"],
                    rows,
                    [note],
                )
            )
        return Answer(
            views, self.data, [Notice(code, "", message) for code, message in self.warnings.items()]
        )


def groups_answer(file: str, column: str, reports: Mapping[str, FitReport]) -> Answer:
    names = [
        name for name in ("shape", "scale", "risk") if any(name in each.numbers for each in reports.values())
    ]
    rows = [
        [
            group,
            show(each.fitted.fit.failures, "count"),
            *(
                cell
                for name in names
                for cell in (each.cell(name), f"{each.cell(f'{name}_lower')} to {each.cell(f'{name}_upper')}")
            ),
            each.best.name if each.best and "better-model" in each.warnings else "-",
        ]
        for group, each in reports.items()
    ]
    headers = [
        column,
        "Failures",
        *(header for name in names for header in (_LABELS[name], "Bounds")),
        "Better model",
    ]
    notes = list(
        dict.fromkeys(each.bounds.capitalize() for each in reports.values() if not each.fitted.fit.reason)
    )
    warnings = [
        Notice(code, group, f"{group}: {text}")
        for group, each in reports.items()
        for code, text in each.warnings.items()
    ]
    data = {"by": column, "groups": {group: each.data for group, each in reports.items()}}
    return Answer([View(f"{file}: Weibull fits by {column}", headers, rows, notes)], data, warnings)

"""The candidate models of some records side by side, with the keys that choose each in a pack."""

import json
import math
from dataclasses import dataclass, replace
from typing import Any

from phmeval import View
from phmeval_weibull.fits.base import FitOptions, FittedModel, in_words
from phmeval_weibull.fits.checks import LEAD_OF_TWO_HAZARDS
from phmeval_weibull.fits.choosing import fit_model
from phmeval_weibull.fitting.competing_spans import log_likelihood
from phmeval_weibull.fitting.life_data import LifeData
from phmeval_weibull.language import tr

CLEARLY_BETTER = 4
"""A lead in AIC at which the other model is about 7 times as well supported."""
_AIC_LEAD_OF_TWO_HAZARDS = 2 * LEAD_OF_TWO_HAZARDS - 4
"""AIC doubles a lead in log-likelihood, and takes off 2 for each of the two further parameters."""


@dataclass(frozen=True)
class Candidate:
    name: str
    """Its key in the JSON."""
    fitted: FittedModel
    log_likelihood: float
    """Of the ages alone, so that a fit by mode gains nothing by also explaining the modes."""

    @property
    def parameters(self) -> int:
        """With covariates, the scale is fitted but is not among the estimates."""
        known = sum(not math.isnan(number) for number in self.fitted.estimates.values())
        return known + bool(self.fitted.data.covariates)

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def keys(self) -> str:
        data = self.fitted.data
        if data.covariates:
            return f"covariates = {json.dumps([each.name for each in data.covariates], ensure_ascii=False)}"
        return "by_mode = true" if data.mode is not None else f'distribution = "{self.name}"'

    @property
    def data(self) -> dict[str, Any]:
        numbers = dict(self.fitted.estimates)
        if self.name == "exponential":
            numbers["mean"] = numbers["scale"]
        if self.name == "lognormal":
            numbers["mu"] = math.log(numbers["median"])
        return {**numbers, "log_likelihood": self.log_likelihood, "aic": self.aic, "keys": self.keys}


class Comparison:
    """Each is by plain maximum likelihood. `data` has the modes if they are known, used or not."""

    def __init__(self, data: LifeData, chosen: FittedModel) -> None:
        self._chosen = chosen
        plain = LifeData(data.sample)
        self.candidates: list[Candidate] = []
        self._add("weibull", plain, FitOptions())
        if self.candidates[0].fitted.reason:
            self.candidates = []
            return
        for name in ("exponential", "lognormal", "bi-weibull"):
            self._add(name, plain, FitOptions(distribution=name))
        if len(data.modes) > 1:
            self._add("by-mode", replace(data, covariates=(), values=()), FitOptions())
        if data.covariates:
            self._add("covariates", data.without_modes(), FitOptions())

    def _add(self, name: str, data: LifeData, options: FitOptions) -> None:
        is_chosen = options == self._chosen.options and name == self._name_of_chosen
        fitted = self._chosen if is_chosen else fit_model(data, options)
        of_ages = fitted.log_likelihood
        if data.mode is not None:
            of_ages = log_likelihood(data.sample, fitted.distribution())
        self.candidates.append(Candidate(name, fitted, of_ages))

    @property
    def _name_of_chosen(self) -> str:
        data = self._chosen.data
        if data.covariates:
            return "covariates"
        return "by-mode" if len(data.modes) > 1 else self._chosen.options.distribution

    @property
    def _current(self) -> Candidate:
        return next(each for each in self.candidates if each.name == self._name_of_chosen)

    @property
    def best(self) -> Candidate | None:
        """By AIC. That favours the bi-Weibull too often, so it has to pass the check poor-fit as well."""
        known = [each for each in self.candidates if not math.isnan(each.aic)]
        if not known:
            return None
        weibull = known[0]
        least = weibull.log_likelihood + LEAD_OF_TWO_HAZARDS
        eligible = [each for each in known if each.name != "bi-weibull" or each.log_likelihood > least]
        best = min(eligible, key=lambda each: each.aic, default=None)
        by_mode = next((each for each in eligible if each.name == "by-mode"), None)
        # Modes that are known are surer than those which a bi-Weibull guesses.
        if best and by_mode and best.name == "bi-weibull" and by_mode.aic - best.aic < CLEARLY_BETTER:
            return by_mode
        return best

    @property
    def better(self) -> Candidate | None:
        """The best, if it leads the chosen kind of model clearly."""
        best = self.best
        return best if best and self._current.aic - best.aic > CLEARLY_BETTER else None

    @property
    def warnings(self) -> dict[str, str]:
        better = self.better
        if better is None:
            return {}
        message = tr(
            "the {better} fits clearly better than the {current}, by {lead:.1f} in AIC; "
            "distrust the {current}, above all beyond the ages in the records",
            better=better.fitted.title,
            current=self._current.fitted.title,
            lead=self._current.aic - better.aic,
        )
        return {"better-model": message}

    def view(self) -> View:
        least = min(each.aic for each in self.candidates if not math.isnan(each.aic))
        rows = []
        for each in self.candidates:
            name = each.fitted.title[0].upper() + each.fitted.title[1:]
            if math.isnan(each.aic):
                rows.append([name, tr("no estimate"), "-", "-", "-"])
            else:
                numbers = [str(each.parameters), f"{each.log_likelihood:.2f}", f"{each.aic - least:.1f}"]
                rows.append([name, *numbers, each.keys])
        headers = [
            tr("Model"),
            tr("Parameters"),
            tr("Log-likelihood"),
            tr("Behind in AIC"),
            tr("Key to write"),
        ]
        rule = tr(
            "All are by maximum likelihood. "
            "A lead of over {lead} in AIC is clear; the bi-Weibull needs {bi_weibull_lead:g}.",
            lead=CLEARLY_BETTER,
            bi_weibull_lead=_AIC_LEAD_OF_TWO_HAZARDS,
        )
        return View(tr("The candidates"), headers, rows, [rule, self._advice()])

    def _advice(self) -> str:
        current = self._current
        instead = self.best if math.isnan(current.aic) else self.better
        if instead:
            return tr(
                "Use the {name} ({estimates}): write {keys} in the part's life table.",
                name=instead.fitted.title,
                estimates=in_words(instead.fitted.estimates),
                keys=instead.keys,
            )
        name = current.fitted.title
        how = ""
        if current.name != "weibull":
            how = tr(": write {keys} in the part's life table", keys=current.keys)
        return tr("None is clearly better than the {name}, so keep it{how}.", name=name, how=how)

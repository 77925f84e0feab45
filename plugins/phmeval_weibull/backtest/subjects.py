"""Which nodes are tested together, and with what model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phmeval import Stays
from phmeval_weibull.backtest.counts import Forecast, Parameters
from phmeval_weibull.evaluator.logged import sample_of
from phmeval_weibull.evaluator.models import LifeContext, LifeNode, Weibull
from phmeval_weibull.evaluator.tables import LifeSettings, options_of
from phmeval_weibull.fitting.draws import Uncertainty
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.summary import FittedSample, fit_sample


@dataclass(frozen=True)
class Models:
    """What `life` has worked out for the pack."""

    settings: LifeSettings
    lattice: Lattice
    pools: Mapping[str, list[str]]
    weibulls: Mapping[str, Weibull]
    fitted: Mapping[str, FittedSample]
    uncertainties: Mapping[FittedSample, Uncertainty]


class Subject(NamedTuple):
    """A part type, or a node that has none."""

    section: str
    """Its key in the JSON: "types" or "nodes"."""
    name: str


class Tested(NamedTuple):
    """A model as it could have been on the first date."""

    forecast: Forecast | None
    """None if it cannot be tested."""
    method: str
    """In words; or why it cannot."""
    fit: FittedSample | None = None
    """Where it was fitted to the log."""


def subjects(context: LifeContext, models: Models, logged: set[str]) -> dict[Subject, list[list[str]]]:
    """Those that the log tells of, each with its nodes in the groups that share a model."""
    groups: dict[Subject, dict[object, list[str]]] = {}
    for node in map(context.node, context.hierarchy.parts):
        if context.hierarchy.fails_by_itself(node.id):
            first = models.pools.get(node.id, [node.id])[0]
            subject = Subject("types", node.part.type) if node.part.type else Subject("nodes", first)
            groups.setdefault(subject, {}).setdefault(_model_key(node, models), []).append(node.id)
    return {
        subject: list(by_model.values())
        for subject, by_model in groups.items()
        if any(node in logged or node in models.pools for nodes in by_model.values() for node in nodes)
    }


def _model_key(node: LifeNode, models: Models) -> object:
    if node.id in models.pools:
        return tuple(models.pools[node.id]), options_of(node.table, models.settings)
    if node.id in models.fitted:
        return models.fitted[node.id]
    if weibull := models.weibulls.get(node.id):
        return weibull.shape.plain(), weibull.scale.plain()
    return constant_rate(node)


def constant_rate(node: LifeNode) -> float | None:
    has_another_model = node.has_table and (node.table.probability is not None or node.table.scale)
    return None if has_another_model else node.part.failure_rate


def tested_model(node: LifeNode, models: Models, known: Stays) -> Tested:
    """`known` holds the stays of the node's pool, as they stood on the first date."""
    if node.id in models.pools:
        fitted = fit_sample(sample_of(known), options_of(node.table, models.settings))
        if fitted.fit.reason:
            return Tested(None, f"on the first date {fitted.why_unknown}", fitted)
        return Tested(_of_fit(fitted, fitted.uncertainty(models.lattice)), "fitted to the log", fitted)
    if node.id in models.fitted:
        fitted = models.fitted[node.id]
        if fitted.fit.reason:
            return Tested(None, fitted.why_unknown)
        return Tested(
            _of_fit(fitted, models.uncertainties[fitted]), "fitted to its records, whatever their dates"
        )
    if weibull := models.weibulls.get(node.id):
        return Tested(_stated(float(weibull.shape.data), float(weibull.scale.data)), "as stated")
    if (rate := constant_rate(node)) is not None:
        return Tested(_stated(1, 1 / rate if rate else np.inf), "its failure rate, as stated")
    return Tested(None, "it has no life model that holds for all assets and missions")


def _stated(shape: float, scale: float) -> Forecast:
    parameters = Parameters(np.array([shape]), np.array([scale]))
    return Forecast(parameters, parameters)


def _of_fit(fitted: FittedSample, uncertainty: Uncertainty) -> Forecast:
    """The draws under all the priors together, since the range is to be fair on both sides."""
    alternatives = uncertainty.alternatives
    shapes = np.concatenate([np.broadcast_to(each.shape, each.log_scale.shape) for each in alternatives])
    scales = np.exp(np.concatenate([each.log_scale for each in alternatives]))
    estimate = Parameters(np.array([fitted.fit.shape]), np.array([fitted.fit.scale]))
    return Forecast(estimate, Parameters(shapes, scales))

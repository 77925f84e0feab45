"""Which nodes are tested together, and with what model."""

from typing import NamedTuple

import numpy as np

from phmeval import Stays
from phmeval_weibull.backtest.counts import Forecast
from phmeval_weibull.evaluator.logged import covariates_of, logged_data
from phmeval_weibull.evaluator.models import LifeContext, LifeNode
from phmeval_weibull.evaluator.preparing import PackModels
from phmeval_weibull.evaluator.tables import options_of
from phmeval_weibull.families.base import Distribution
from phmeval_weibull.families.weibull import exponential
from phmeval_weibull.fits.base import FittedModel
from phmeval_weibull.fits.choosing import fit_model
from phmeval_weibull.language import tr


class Subject(NamedTuple):
    """A part type, or a node that has none."""

    section: str
    """Its key in the JSON: "types" or "nodes"."""
    name: str
    label: str


class Tested(NamedTuple):
    """A model as it could have been on the first date."""

    forecast: Forecast | None
    """None if it cannot be tested."""
    method: str
    """In words; or why it cannot."""
    fit: FittedModel | None = None
    """Where it was fitted to the log."""


def subjects(context: LifeContext, models: PackModels, logged: set[str]) -> dict[Subject, list[list[str]]]:
    """Those that the log tells of, each with its nodes in the groups that share a model."""
    groups: dict[Subject, dict[object, list[str]]] = {}
    for node in map(context.node, context.hierarchy.parts):
        if context.hierarchy.fails_by_itself(node.id):
            first = models.pools.get(node.id, [node.id])[0]
            subject = Subject("nodes", first, context.node(first).part.label)
            if node.part.type:
                subject = Subject("types", node.part.type, node.part.type)
            groups.setdefault(subject, {}).setdefault(model_key(node, models), []).append(node.id)
    tested = {}
    for subject, by_model in groups.items():
        members = [node for nodes in by_model.values() for node in nodes]
        if any(node in logged or node in models.pools for node in members):
            tested[subject] = list(by_model.values())
    return tested


def model_key(node: LifeNode, models: PackModels) -> object:
    """Equal for nodes that share a model; None for one that has none that a log could test."""
    if fitted := models.fitted.get(node.id):
        return fitted, *models.pools.get(node.id, ())[:1]
    if model := models.fixed.get(node.id):
        return model.identity
    return _constant_rate(node)


def _constant_rate(node: LifeNode) -> float | None:
    has_another_model = node.has_table and (node.table.probability is not None or node.table.has_distribution)
    return None if has_another_model else node.part.failure_rate


def stated_distribution(node: LifeNode, models: PackModels) -> Distribution | None:
    """For a node that is not fitted."""
    if model := models.fixed.get(node.id):
        return model.distribution
    rate = _constant_rate(node)
    if rate is None:
        return None
    return exponential(np.array(1 / rate if rate else np.inf))


def tested_model(
    context: LifeContext, node: LifeNode, models: PackModels, known: Stays, followed: Stays
) -> Tested:
    """`known` holds the stays of the node's pool, as they stood on the first date."""
    fitted = models.fitted.get(node.id)
    if fitted is None:
        return _as_stated(node, models)
    refitted = None
    if node.id in models.pools:
        refitted = fit_model(logged_data(context, node, known), options_of(node.table, models.settings))
        fitted = refitted
    if fitted.reason:
        why = fitted.why_unknown
        if refitted:
            why = tr("on the first date {why}", why=why)
        return Tested(None, why, refitted)
    design = fitted.design(covariates_of(context, node.table.covariates, followed))
    uncertainty = fitted.uncertainty(models.lattice) if refitted else models.uncertainties[fitted]
    forecast = Forecast(fitted.distribution(design), uncertainty, np.broadcast_arrays(*design))
    method = tr("fitted to the log") if refitted else tr("fitted to its records, whatever their dates")
    if unknown := np.isnan(forecast.hazards(followed.entry, followed.exit)).sum():
        method += tr(
            ", leaving out the units for whose covariates it has no estimate ({count:,})", count=unknown
        )
    return Tested(forecast, method, refitted)


def _as_stated(node: LifeNode, models: PackModels) -> Tested:
    stated = stated_distribution(node, models)
    if stated is None:
        return Tested(None, tr("it has no life model that holds for all assets and missions"))
    method = tr("as stated") if node.id in models.fixed else tr("its failure rate, as stated")
    return Tested(Forecast(stated), method)

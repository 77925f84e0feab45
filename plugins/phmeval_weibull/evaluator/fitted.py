"""The metrics of a fit: at load, and for each asset where covariates make its model its own."""

from collections.abc import Sequence

from phmeval import Value, translatable
from phmeval_weibull.evaluator.conditions import DURATION
from phmeval_weibull.evaluator.metrics import IN_THE_CLOCKS_UNIT, metric_of_fit
from phmeval_weibull.evaluator.models import LifeContext, LifeModel, LifeNode, give_mean_and_b10
from phmeval_weibull.fits.base import FittedModel, bound_name
from phmeval_weibull.fitting.estimate import BoundsMethod
from phmeval_weibull.fitting.lattice import SIDES
from phmeval_weibull.language import tr

_IN_CONDITIONS = translatable(
    "the fitted scale at these covariates; a hazard ratio r divides it by r^(1/shape)"
)


def metric_names(fitted: FittedModel) -> list[str]:
    """Those of its parameters and of their bounds."""
    names = []
    for name in fitted.estimates:
        names.append(name)
        names += [bound_name(name, side) for side in SIDES]
    return names


def give_fitted(
    node: LifeNode, fitted: FittedModel, method: BoundsMethod, context: LifeContext
) -> LifeModel | None:
    """None where the model depends on the asset."""
    table = node.table
    _declare_metrics(node, fitted, context)
    confidence = context.setting("confidence")
    source = table.records.file if table.records else tr("the log")
    origin = node.origin("records" if table.records else "history")
    counted = tr("counted in {source} ({sample})", source=source, sample=fitted.sample.in_words)
    uses = [node.give("failures", fitted.sample.failures, counted, uses=(), origin=origin)]
    if table.shape:
        uses.append(node.key("shape"))
    if table.shape_prior:
        uses += [node.key("shape_prior", "low"), node.key("shape_prior", "high")]

    def give(metric: str, number: float) -> Value:
        return node.give(metric, number, fitted.options.in_words, uses=uses, reason=fitted.why_no(metric))

    likelihood = give("log_likelihood", fitted.log_likelihood)
    if table.method == "rank-regression":
        terms = [give("correlation", fitted.correlation), context.setting("min_correlation")]
        node.give("usable", fitted.usable, uses=terms)
    level = float(confidence.data)
    bounds = context.remembered((fitted, level, method), lambda: fitted.bounds(level, method))
    described = fitted.describe_bounds(method)
    terms = []
    for name, number in fitted.estimates.items():
        estimate = give(name, number)
        terms.append(estimate)
        reason = fitted.why_no(name) if fitted.reason or estimate.plain() is None else ""
        reason = reason or tr("the records set no bound on that side")
        for side, bound in zip(SIDES, bounds[name], strict=True):
            node.give(bound_name(name, side), bound, described, uses=[*uses, confidence], reason=reason)
    if table.covariates:
        return None
    # Records with no failure have no mode, and so no parameter that could say why.
    model = LifeModel(fitted.distribution(), fitted.formula, terms or [likelihood], fitted.needs_age)
    give_mean_and_b10(node, model)
    return model


def _declare_metrics(node: LifeNode, fitted: FittedModel, context: LifeContext) -> None:
    metrics = [metric_of_fit(name) for name in metric_names(fitted)]
    for metric in metrics:
        context.declare(metric)
    clock = node.table.clock
    if clock and clock != DURATION and clock in context.inputs:
        ages = [f"life.{metric.name}" for metric in metrics if metric.unit]
        node.use_clock(clock, [*IN_THE_CLOCKS_UNIT, *ages])


def covariates_at(node: LifeNode) -> Sequence[Value]:
    return [node.input(name) for name in node.table.covariates]


def give_in_conditions(node: LifeNode, fitted: FittedModel) -> LifeModel:
    """For a fit with covariates."""
    covariates = covariates_at(node)
    design = fitted.design([each.data for each in covariates])
    distribution = fitted.distribution(design)
    estimates = [node.metric(f"life.{name}") for name in fitted.estimates]
    scale = node.give(
        "scale", distribution.parameters[-1], tr(_IN_CONDITIONS), uses=[*estimates, *covariates]
    )
    model = LifeModel(distribution, fitted.formula, [estimates[0], scale], fitted.needs_age, design)
    give_mean_and_b10(node, model)
    return model

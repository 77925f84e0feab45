"""Every node's life model, worked out once for a pack. Nodes with the same records share one fit."""

from collections.abc import Sequence
from functools import partial

import phmeval
from phmeval import Chain, Input
from phmeval_weibull.evaluator.conditions import check_latent, set_clock
from phmeval_weibull.evaluator.covariates import declared_covariates
from phmeval_weibull.evaluator.fitted import give_fitted, metric_names
from phmeval_weibull.evaluator.logged import check_logged_covariates, logged_data, pools
from phmeval_weibull.evaluator.metrics import METRICS
from phmeval_weibull.evaluator.models import LifeContext, LifeModel, LifeNode, give_replacement, give_stated
from phmeval_weibull.evaluator.naming import covered_types, name_nodes
from phmeval_weibull.evaluator.tables import STATED_BY, LifeSettings, LifeTable, options_of
from phmeval_weibull.fits.base import FitOptions, FittedModel
from phmeval_weibull.fits.choosing import fit_model
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.life_data import LifeData
from phmeval_weibull.fitting.uncertainty import Uncertainty
from phmeval_weibull.language import tr
from phmeval_weibull.records.occasions import NO_COLUMN_FOUND, warn_of_occasions
from phmeval_weibull.records.reading import ReadOptions, read_records
from phmeval_weibull.records.stays import Clock

_OF_THE_MODEL = [metric.name for metric in METRICS if metric.scope == "model"]


class PackModels:
    """Filled in by `prepare`, and read-only after."""

    def __init__(self, settings: LifeSettings) -> None:
        self.settings = settings
        self.lattice = Lattice(settings.confidence, settings.seed)
        self.fixed: dict[str, LifeModel] = {}
        """Those that hold for all assets."""
        self.fitted: dict[str, FittedModel] = {}
        self.uncertainties: dict[FittedModel, Uncertainty] = {}
        self.sharing: dict[object, list[str]] = {}
        """The nodes that have one and the same model."""
        self.pools: dict[str, list[str]] = {}
        self._has_column_found = False

    def prepare(self, context: LifeContext) -> list[phmeval.Problem]:
        """Returns the problems of the records."""
        self.pools = pools(context)
        problems: list[phmeval.Problem] = []
        for node in context.nodes:
            try:
                self._prepare_node(context, node)
            except phmeval.InputError as error:
                problems += error.problems
        for nodes in self.sharing.values():
            self._report_shared(context, nodes)
        if self.settings.occasions and self.fitted and not (self._has_column_found or problems):
            context.warn("occasions-unused", tr(NO_COLUMN_FOUND))
        return problems

    def draw(self, context: LifeContext) -> None:
        for fitted in dict.fromkeys(self.fitted.values()):
            key = (fitted, self.settings.confidence)
            self.uncertainties[fitted] = context.remembered(key, partial(fitted.uncertainty, self.lattice))

    def _prepare_node(self, context: LifeContext, node: LifeNode) -> None:
        table = node.table
        check_latent(context, node)
        unit = set_clock(context, node)
        covariates = declared_covariates(context, node)
        if covariates is None:
            return
        if table.history and context.history is None:
            node.problem(
                tr("the pack has no log"), tr("add [history], or give records in its place"), "history"
            )
        elif table.is_fitted:
            self._fit(context, node, unit, covariates)
        elif table.is_stated and not _model_needs_the_fleet(node, table):
            model = give_stated(node)
            self.fixed[node.id] = model
            self.sharing.setdefault((model.identity, node.part.type, unit), []).append(node.id)
        if not replacement_needs_the_fleet(node, table):
            give_replacement(node, self.fixed.get(node.id), context)

    def _fit(self, context: LifeContext, node: LifeNode, unit: str, covariates: Sequence[Input]) -> None:
        table = node.table
        options = options_of(table, self.settings)
        source = tuple(self.pools[node.id]) if table.history else node.records_identity("records")
        key = (source, table.as_of, table.hours_per_day, unit, options, table.by_mode, *table.covariates)
        if key in self.sharing:
            fitted = self.fitted[self.sharing[key][0]]
        elif context.history and table.history:
            stays = context.history.stays(source)
            if covariates:
                check_logged_covariates(context, self.pools[node.id], stays)
            fitted = _remembered_fit(context, logged_data(context, node, stays), options)
        else:
            occasions = self.settings.plain_occasions if context.settings_are_whole else None
            clock = Clock(table.as_of, table.hours_per_day, unit)
            assert table.records
            reading = ReadOptions(table.records.failed, occasions, clock, table.by_mode, covariates)
            fitted = self._read_and_fit(context, node, reading, options)
        self.sharing.setdefault(key, []).append(node.id)
        self.fitted[node.id] = fitted
        if model := give_fitted(node, fitted, table.bounds or self.settings.bounds, context):
            self.fixed[node.id] = model

    def _read_and_fit(
        self, context: LifeContext, node: LifeNode, reading: ReadOptions, options: FitOptions
    ) -> FittedModel:
        sheet = node.records(reading.columns, "records")
        records = read_records(sheet, reading)
        fitted = _remembered_fit(context, records.data.in_order(), options)
        if "found" in sheet:
            by_row = fitted.distribution(fitted.design(records.data.values))
            warn_of_occasions(sheet, records.sample, records.rows, reading.occasions, by_row)
            self._has_column_found = True
        return fitted

    def _report_shared(self, context: LifeContext, nodes: list[str]) -> None:
        """Each warning comes once, however many nodes share the fit."""
        first = context.node(nodes[0])
        metrics = _OF_THE_MODEL
        if fitted := self.fitted.get(first.id):
            metrics = list(dict.fromkeys([*metrics, *metric_names(fitted)]))
            for code, message in fitted.warnings.items():
                first.warn(code, f"{name_nodes(context, nodes)}: {message}")
        _give_to_types(context, nodes, metrics)


def _remembered_fit(context: LifeContext, data: LifeData, options: FitOptions) -> FittedModel:
    return context.remembered((data.digest, options), lambda: fit_model(data, options))


def _model_needs_the_fleet(node: LifeNode, table: LifeTable) -> bool:
    keys = [getattr(table, key) for key in STATED_BY[table.distribution]]
    return bool(table.covariates) or (node.varies and _any_chained(*keys))


def replacement_needs_the_fleet(node: LifeNode, table: LifeTable) -> bool:
    costs = table.costs
    if costs is None:
        return False
    return _model_needs_the_fleet(node, table) or (node.varies and _any_chained(costs.planned, costs.failure))


def _any_chained(*keys: object) -> bool:
    return any(isinstance(key, Chain) for key in keys)


def _give_to_types(context: LifeContext, nodes: list[str], metrics: Sequence[str]) -> None:
    """`nodes` share a model. A type among them gets each metric on which all of its nodes agree."""
    for part_type in covered_types(context, nodes):
        members = [context.node(node) for node in context.hierarchy.by_type[part_type]]
        for metric in (f"life.{name}" for name in metrics):
            if not all(member.has_metric(metric) for member in members):
                continue
            first = members[0].metric(metric)
            if all(member.metric(metric).plain() == first.plain() for member in members):
                context.give_type(part_type, first)

"""The evaluator `life`: a life model for each part, its risk on the mission, and what to do about it."""

from collections.abc import Iterable, Sequence
from functools import partial

import phmeval
from phmeval import Bars, Chain, Chart, Remedies, Value, View
from phmeval_weibull.evaluator.decisions import give_importance, give_remaining, give_spares
from phmeval_weibull.evaluator.inner_nodes import check_inner_nodes
from phmeval_weibull.evaluator.metrics import INPUTS, METRICS
from phmeval_weibull.evaluator.models import (
    LifeContext,
    LifeNode,
    Weibull,
    give_fitted,
    give_replacement,
    give_stated,
)
from phmeval_weibull.evaluator.naming import covered_types, name_nodes
from phmeval_weibull.evaluator.never_fails import warn_of_parts_that_never_fail
from phmeval_weibull.evaluator.propagation import DrawnPart
from phmeval_weibull.evaluator.repeats import warn_of_repeat_failures
from phmeval_weibull.evaluator.risk_bounds import give_risk_bounds
from phmeval_weibull.evaluator.risks import (
    WeibullPart,
    give_constant_rate_risk,
    give_limits,
    give_probability_risk,
    give_unconditional,
    give_weibull_risks,
)
from phmeval_weibull.evaluator.tables import LifeSettings, LifeTable
from phmeval_weibull.evaluator.views import Fits, driver_plots, fit_plots, fits_view
from phmeval_weibull.fitting.draws import Uncertainty
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.summary import FitOptions, FittedSample, fit_sample
from phmeval_weibull.records.columns import COLUMNS
from phmeval_weibull.records.occasions import NO_COLUMN_FOUND, warn_of_occasions
from phmeval_weibull.records.reading import ReadOptions, read_records
from phmeval_weibull.records.stays import Clock

_NO_TABLE = LifeTable()
_FROM_RISK = [metric.name for metric in METRICS if metric.only_with == "duration"]
_OF_THE_MODEL = [f"life.{metric.name}" for metric in METRICS if metric.scope == "model"]


class Life(phmeval.Evaluator[LifeTable, LifeSettings]):
    """Weibull life models, mission risk and its bounds."""

    name = "life"
    node_table = LifeTable
    pack_table = LifeSettings
    covers_every_node = True
    reads_bounds = True
    inputs = INPUTS
    metrics = METRICS
    remedies = Remedies(risk="risk", age="age", duration="duration", cost="replacement_cost")

    def prepare(self, context: LifeContext) -> None:
        self.fitted: dict[str, FittedSample] = {}
        self.weibulls: dict[str, Weibull] = {}
        self.sharing: dict[object, list[str]] = {}
        """The nodes that have one and the same Weibull model."""
        self._has_column_found = False
        problems: list[phmeval.Problem] = []
        for node in context.nodes:
            try:
                self._prepare_node(context, node)
            except phmeval.InputError as error:
                problems += error.problems
        for nodes in self.sharing.values():
            self._warn_of_shared_fit(context, nodes)
            _give_to_types(context, nodes)
        check_inner_nodes(context)
        warn_of_parts_that_never_fail(context)
        if problems:
            raise phmeval.InputError(problems)
        if self.settings.occasions and self.fitted and not self._has_column_found:
            context.warn("occasions-unused", NO_COLUMN_FOUND)
        self._draw_parameters(context)

    def _prepare_node(self, context: LifeContext, node: LifeNode) -> None:
        table = node.table
        if table.records:
            self._fit(context, node)
        elif table.scale and not _weibull_needs_the_fleet(node):
            weibull = give_stated(node)
            self.weibulls[node.id] = weibull
            key = (weibull.shape.plain(), weibull.scale.plain(), node.part.type)
            self.sharing.setdefault(key, []).append(node.id)
        if not _replacement_needs_the_fleet(node, table):
            give_replacement(node, self.weibulls.get(node.id), context)

    def _fit(self, context: LifeContext, node: LifeNode) -> None:
        table = node.table
        settings = self.settings
        assert table.records
        assert not isinstance(table.shape, Chain)
        prior = (table.shape_prior.low, table.shape_prior.high) if table.shape_prior else None
        fit_options = FitOptions(
            table.method, table.plain_ranks, table.shape, prior, settings.min_correlation, settings.seed
        )
        key = (node.records_identity("records"), table.as_of, table.hours_per_day, fit_options)
        if key in self.sharing:
            fitted = self.fitted[self.sharing[key][0]]
        else:
            fitted = self._read_and_fit(context, node, fit_options)
        self.sharing.setdefault(key, []).append(node.id)
        self.fitted[node.id] = fitted
        self.weibulls[node.id] = give_fitted(node, fitted, table.bounds or settings.bounds, context)

    def _read_and_fit(self, context: LifeContext, node: LifeNode, fit_options: FitOptions) -> FittedSample:
        table = node.table
        assert table.records
        occasions = self.settings.plain_occasions if context.settings_are_whole else None
        read_options = ReadOptions(table.records.failed, occasions, Clock(table.as_of, table.hours_per_day))
        sheet = node.records(COLUMNS, "records")
        records = read_records(sheet, read_options)
        sample = records.sample.in_order()
        fitted = context.remembered((sample.digest, fit_options), lambda: fit_sample(sample, fit_options))
        warn_of_occasions(sheet, records.sample, records.rows, occasions, fitted.fit)
        self._has_column_found |= "found" in sheet
        return fitted

    def _draw_parameters(self, context: LifeContext) -> None:
        self.lattice = Lattice(self.settings.confidence, self.settings.seed)
        self.uncertainties: dict[FittedSample, Uncertainty] = {}
        for fitted in dict.fromkeys(self.fitted.values()):
            key = (fitted, self.settings.confidence)
            self.uncertainties[fitted] = context.remembered(key, partial(fitted.uncertainty, self.lattice))

    def _warn_of_shared_fit(self, context: LifeContext, nodes: list[str]) -> None:
        """Once, however many nodes share it."""
        first = context.node(nodes[0])
        if first.id not in self.fitted:
            return
        for code, message in self.fitted[first.id].warnings.items():
            first.warn(code, f"{name_nodes(context, nodes)}: {message}")

    def evaluate(self, context: LifeContext) -> None:
        warn_of_parts_that_never_fail(context)
        own_risks, weibull_parts = self._evaluate_nodes(context)
        if context.wants("risk_unconditional"):
            for part in weibull_parts.values():
                if not part.node.part.children:
                    give_unconditional(part)
        if context.wants("risk_at_least", "risk_at_most"):
            for name, risk in own_risks.items():
                give_limits(context.node(name), risk)
        if context.wants("risk_lower", "risk_upper"):
            drawn = {
                name: DrawnPart(fitted, self.uncertainties[fitted], weibull_parts[name])
                for name, fitted in self.fitted.items()
            }
            give_risk_bounds(context, own_risks, weibull_parts, drawn, self.lattice)
        if context.wants("importance", "gain"):
            give_importance(context, own_risks, weibull_parts)
        if context.wants("expected_failures", "spares"):
            give_spares(context)
            warn_of_repeat_failures(context, own_risks, weibull_parts)

    def _evaluate_nodes(self, context: LifeContext) -> tuple[dict[str, Value], dict[str, WeibullPart]]:
        """All that needs no structure. Returns the own risks, and the Weibull parts, by node."""
        wants_risk = context.wants(*_FROM_RISK)
        wants_remaining = context.wants("remaining")
        own_risks: dict[str, Value] = {}
        weibull_parts: dict[str, WeibullPart] = {}
        for node in map(context.node, context.hierarchy.parts):
            if node.part.children and not node.has_table:
                continue
            table = node.table if node.has_table else _NO_TABLE
            weibull = self.weibulls.get(node.id)
            if weibull is None and table.scale:
                weibull = give_stated(node)
            if _replacement_needs_the_fleet(node, table):
                give_replacement(node, weibull, context)
            if wants_remaining:
                give_remaining(node, table, weibull)
            if not wants_risk:
                continue
            if table.probability is not None:
                own_risks[node.id] = give_probability_risk(node, table)
            elif weibull:
                weibull_parts[node.id] = WeibullPart.of(node, table, weibull)
            else:
                own_risks[node.id] = give_constant_rate_risk(node, table)
        own_risks |= give_weibull_risks(weibull_parts.values(), len(context.assets))
        return own_risks, weibull_parts

    def _fits(self) -> Fits:
        fits: dict[FittedSample, list[str]] = {}
        for node, fitted in self.fitted.items():
            fits.setdefault(fitted, []).append(node)
        return fits

    def views(self, context: LifeContext, asset: int) -> Sequence[View]:
        return fits_view(context, self._fits(), self.settings.confidence)

    def plots(self, context: LifeContext, asset: int | None) -> Iterable[Chart | Bars]:
        if asset is None:
            return fit_plots(context, self._fits(), self.settings.confidence)
        return driver_plots(context, asset)


def _weibull_needs_the_fleet(node: LifeNode) -> bool:
    return node.varies and _any_chained(node.table.shape, node.table.scale)


def _replacement_needs_the_fleet(node: LifeNode, table: LifeTable) -> bool:
    costs = table.costs
    if costs is None:
        return False
    return node.varies and _any_chained(table.shape, table.scale, costs.planned, costs.failure)


def _any_chained(*keys: object) -> bool:
    return any(isinstance(key, Chain) for key in keys)


def _give_to_types(context: LifeContext, nodes: list[str]) -> None:
    """`nodes` share a model. A type among them gets each metric on which all of its nodes agree."""
    for part_type in covered_types(context, nodes):
        members = [context.node(node) for node in context.hierarchy.by_type[part_type]]
        for metric in _OF_THE_MODEL:
            if not all(member.has_metric(metric) for member in members):
                continue
            first = members[0].metric(metric)
            if all(member.metric(metric).plain() == first.plain() for member in members):
                context.give_type(part_type, first)

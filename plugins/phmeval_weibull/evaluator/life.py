"""The evaluator `life`: a life model for each part, its risk on the mission, and what to do about it."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import partial

import phmeval
from phmeval import Answer, Bars, Chain, Chart, Hierarchy, Metric, Remedies, Value, View
from phmeval_weibull.backtest.answer import backtest
from phmeval_weibull.backtest.refuted import warn_of_refuted_models
from phmeval_weibull.backtest.subjects import Models
from phmeval_weibull.evaluator.breakdown import breakdown_view, phase_plots
from phmeval_weibull.evaluator.common_causes import read_common_causes
from phmeval_weibull.evaluator.conditions import UNCHECKED, check_latent, set_clock
from phmeval_weibull.evaluator.decisions import (
    give_importance,
    give_remaining,
    give_timed_gains,
    give_timed_importance,
)
from phmeval_weibull.evaluator.inner_nodes import check_inner_nodes, warn_of_unchecked_subsystems
from phmeval_weibull.evaluator.logged import pools, sample_of
from phmeval_weibull.evaluator.metrics import INPUTS, METRICS, metrics_of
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
from phmeval_weibull.evaluator.reach import give_reach
from phmeval_weibull.evaluator.repeats import warn_of_repeat_failures
from phmeval_weibull.evaluator.risk_bounds import give_risk_bounds
from phmeval_weibull.evaluator.risks import (
    LIMITS,
    OwnLife,
    WeibullPart,
    give_limit,
    give_risk,
    give_unconditional,
    own_life,
    own_risks_of,
)
from phmeval_weibull.evaluator.spares import give_spares
from phmeval_weibull.evaluator.tables import LifeSettings, LifeTable, options_of
from phmeval_weibull.evaluator.timed import TimedRisks, timed_model
from phmeval_weibull.evaluator.views import Fits, driver_plots, fit_plots, fits_view
from phmeval_weibull.fitting.draws import Uncertainty
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.sample import Sample
from phmeval_weibull.fitting.summary import FitOptions, FittedSample, fit_sample
from phmeval_weibull.records.columns import columns_in
from phmeval_weibull.records.occasions import NO_COLUMN_FOUND, warn_of_occasions
from phmeval_weibull.records.reading import ReadOptions, read_records
from phmeval_weibull.records.stays import Clock

_NO_TABLE = LifeTable()
_OF_THE_MODEL = [f"life.{metric.name}" for metric in METRICS if metric.scope == "model"]


class Life(phmeval.Evaluator[LifeTable, LifeSettings]):
    """Weibull life models, mission risk and its bounds."""

    name = "life"
    node_table = LifeTable
    pack_table = LifeSettings
    covers_every_node = True
    reads_bounds = True
    inputs = INPUTS
    metrics: Sequence[Metric] = METRICS
    remedies = Remedies(risk="risk", age="age", duration="duration", cost="replacement_cost")

    def __init__(self, settings: LifeSettings, hierarchy: Hierarchy) -> None:
        super().__init__(settings, hierarchy)
        self.metrics = metrics_of(hierarchy.phases, has_common_causes=bool(settings.common_cause))
        self._from_risk = [metric.name for metric in self.metrics if metric.only_with == "duration"]

    def prepare(self, context: LifeContext) -> None:
        self.fitted: dict[str, FittedSample] = {}
        self.weibulls: dict[str, Weibull] = {}
        self.sharing: dict[object, list[str]] = {}
        """The nodes that have one and the same Weibull model."""
        self._has_column_found = False
        self._pools = pools(context)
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
        causes = read_common_causes(context, self.settings.common_cause)
        self.timed_model = timed_model(context, causes)
        if problems:
            raise phmeval.InputError(problems)
        if self.settings.occasions and self.fitted and not self._has_column_found:
            context.warn("occasions-unused", NO_COLUMN_FOUND)
        warn_of_refuted_models(context, self.weibulls)
        self._draw_parameters(context)

    def _prepare_node(self, context: LifeContext, node: LifeNode) -> None:
        table = node.table
        check_latent(context, node)
        unit = set_clock(context, node)
        if table.history and context.history is None:
            node.problem("the pack has no log", "add [history], or give records in its place", "history")
        elif table.is_fitted:
            self._fit(context, node, unit)
        elif table.scale and not _weibull_needs_the_fleet(node):
            weibull = give_stated(node)
            self.weibulls[node.id] = weibull
            key = (weibull.shape.plain(), weibull.scale.plain(), node.part.type, unit)
            self.sharing.setdefault(key, []).append(node.id)
        if not _replacement_needs_the_fleet(node, table):
            give_replacement(node, self.weibulls.get(node.id), context)

    def _fit(self, context: LifeContext, node: LifeNode, unit: str) -> None:
        table = node.table
        settings = self.settings
        fit_options = options_of(table, settings)
        source = tuple(self._pools[node.id]) if table.history else node.records_identity("records")
        key = (source, table.as_of, table.hours_per_day, unit, fit_options)
        if key in self.sharing:
            fitted = self.fitted[self.sharing[key][0]]
        elif context.history and table.history:
            fitted = _remembered_fit(context, sample_of(context.history.stays(source)), fit_options)
        else:
            fitted = self._read_and_fit(context, node, fit_options, unit)
        self.sharing.setdefault(key, []).append(node.id)
        self.fitted[node.id] = fitted
        self.weibulls[node.id] = give_fitted(node, fitted, table.bounds or settings.bounds, context)

    def _read_and_fit(
        self, context: LifeContext, node: LifeNode, fit_options: FitOptions, unit: str
    ) -> FittedSample:
        table = node.table
        assert table.records
        occasions = self.settings.plain_occasions if context.settings_are_whole else None
        read_options = ReadOptions(
            table.records.failed, occasions, Clock(table.as_of, table.hours_per_day, unit)
        )
        sheet = node.records(columns_in(unit), "records")
        records = read_records(sheet, read_options)
        fitted = _remembered_fit(context, records.sample.in_order(), fit_options)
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
        lives = self._evaluate_nodes(context)
        if not lives:
            return
        give_reach(context, self.sharing.values(), self.fitted, lives)
        alone = own_risks_of(lives, len(context.assets))
        timed = TimedRisks(context, self.timed_model, lives) if self.timed_model else None
        if timed:
            own_risks = timed.give_risks(alone)
        else:
            own_risks = {name: give_risk(lives[name].node, risk) for name, risk in alone.items()}
        if context.wants("risk_unconditional"):
            for life in lives.values():
                if isinstance(life, WeibullPart) and not life.node.part.children:
                    give_unconditional(life)
        if context.wants(*LIMITS):
            _give_limits(context, own_risks, timed)
        if context.wants("risk_lower", "risk_upper"):
            give_risk_bounds(context, own_risks, lives, self._drawn(lives), self.lattice, timed)
        if timed and context.wants("importance"):
            give_timed_importance(context, timed)
        if timed and context.wants("gain"):
            give_timed_gains(context, timed, lives)
        if not timed and context.wants("importance", "gain"):
            give_importance(context, own_risks, lives)
        if context.wants("expected_failures", "spares"):
            give_spares(context, own_risks, timed)
            warn_of_repeat_failures(context, own_risks, lives)

    def _evaluate_nodes(self, context: LifeContext) -> dict[str, OwnLife]:
        """All that needs no risk. Returns the nodes that can fail by themselves, if a risk is wanted."""
        wants_risk = context.wants(*self._from_risk)
        wants_remaining = context.wants("remaining")
        unchecked = context.given(UNCHECKED)
        warn_of_unchecked_subsystems(context, unchecked)
        lives: dict[str, OwnLife] = {}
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
                give_remaining(node, table, weibull, unchecked)
            if wants_risk:
                lives[node.id] = own_life(node, table, weibull, unchecked)
        return lives

    def _drawn(self, lives: Mapping[str, OwnLife]) -> dict[str, DrawnPart]:
        drawn = {}
        for name, fitted in self.fitted.items():
            life = lives[name]
            assert isinstance(life, WeibullPart)
            drawn[name] = DrawnPart(fitted, self.uncertainties[fitted], life)
        return drawn

    def backtest(self, context: LifeContext, first: date, second: date) -> Answer | None:
        models = Models(
            self.settings, self.lattice, self._pools, self.weibulls, self.fitted, self.uncertainties
        )
        return backtest(context, models, first, second)

    def _fits(self) -> Fits:
        fits: dict[FittedSample, list[str]] = {}
        for node, fitted in self.fitted.items():
            fits.setdefault(fitted, []).append(node)
        return fits

    def views(self, context: LifeContext, asset: int) -> Sequence[View]:
        causes = self.timed_model.causes if self.timed_model else ()
        fits = fits_view(context, self._fits(), self.settings.confidence)
        return [*breakdown_view(context, causes, asset), *fits]

    def plots(self, context: LifeContext, asset: int | None) -> Iterable[Chart | Bars]:
        if asset is None:
            return fit_plots(context, self._fits(), self.settings.confidence)
        return [*driver_plots(context, asset), *phase_plots(context, asset)]


def _remembered_fit(context: LifeContext, sample: Sample, options: FitOptions) -> FittedSample:
    return context.remembered((sample.digest, options), lambda: fit_sample(sample, options))


def _give_limits(context: LifeContext, own_risks: Mapping[str, Value], timed: TimedRisks | None) -> None:
    if timed:
        timed.give_limits(own_risks)
        return
    for name, risk in own_risks.items():
        node = context.node(name)
        for metric in LIMITS:
            give_limit(node, metric, risk)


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

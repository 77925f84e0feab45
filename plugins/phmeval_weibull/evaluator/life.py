"""The evaluator `life`: a life model for each part, its risk on the mission, and what to do about it."""

from collections.abc import Iterable, Sequence
from functools import partial

import phmeval
from phmeval import Bars, Chain, Chart, Remedies, Value, View
from phmeval_weibull.evaluator.decisions import give_importance, give_remaining, give_spares
from phmeval_weibull.evaluator.exhibits import Fits, driver_plots, fit_plots, fits_view, subject, whole_types
from phmeval_weibull.evaluator.metrics import INPUTS, METRICS
from phmeval_weibull.evaluator.models import (
    LifeNode,
    Nodes,
    Weibull,
    give_fitted,
    give_replacement,
    give_stated,
)
from phmeval_weibull.evaluator.never_fails import warn_of_parts_that_never_fail
from phmeval_weibull.evaluator.propagation import DrawnPart
from phmeval_weibull.evaluator.repeats import warn_of_repeat_failures
from phmeval_weibull.evaluator.risk_bounds import give_risk_bounds
from phmeval_weibull.evaluator.risks import (
    Wear,
    give_ageless_risk,
    give_limits,
    give_unconditional,
    give_wear_risks,
    wear_of,
)
from phmeval_weibull.evaluator.tables import LifeSettings, LifeTable
from phmeval_weibull.fitting.draws import Uncertainty
from phmeval_weibull.fitting.lattice import Lattice
from phmeval_weibull.fitting.summary import Fitted, Recipe, fit_sample
from phmeval_weibull.records.columns import COLUMNS
from phmeval_weibull.records.occasions import NO_COLUMN_FOUND, warn_of_occasions
from phmeval_weibull.records.reading import Reading, read_records
from phmeval_weibull.records.stays import Clock

_NO_TABLE = LifeTable()
_FROM_RISK = [metric.name for metric in METRICS if metric.only_with == "duration"]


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

    def prepare(self, context: Nodes) -> None:
        self.fitted: dict[str, Fitted] = {}
        self.weibulls: dict[str, Weibull] = {}
        self.sharing: dict[object, list[str]] = {}
        """The nodes that have one and the same Weibull model."""
        self._has_occasions = False
        problems: list[phmeval.Problem] = []
        for node in context.nodes:
            table = node.table
            try:
                if table.records:
                    self._fit(node, context)
                elif table.scale and not (node.varies and Chain in (type(table.shape), type(table.scale))):
                    self.weibulls[node.id] = stated = give_stated(node)
                    self.sharing.setdefault((*(each.plain() for each in stated), node.part.type), []).append(
                        node.id
                    )
                if not node.varies or not (table.costs and _is_chained(table)):
                    give_replacement(node, self.weibulls.get(node.id), context)
            except phmeval.InputError as error:
                problems += error.problems
        for nodes in self.sharing.values():
            self._describe_once(context, nodes)
        _check_inner_nodes(context)
        warn_of_parts_that_never_fail(context)
        if problems:
            raise phmeval.InputError(problems)
        if self.settings.occasions and self.fitted and not self._has_occasions:
            context.warn("occasions-unused", NO_COLUMN_FOUND)
        self._draw(context)

    def _fit(self, node: LifeNode, context: Nodes) -> None:
        table, settings = node.table, self.settings
        assert table.records
        assert not isinstance(table.shape, Chain)
        prior = (table.shape_prior.low, table.shape_prior.high) if table.shape_prior else None
        recipe = Recipe(
            table.method, table.plain_ranks, table.shape, prior, settings.min_correlation, settings.seed
        )
        key = (node.records_identity("records"), table.as_of, table.hours_per_day, recipe)
        if key in self.sharing:
            fitted = self.fitted[self.sharing[key][0]]
        else:
            occasions = settings.plain_occasions if context.settings_are_whole else None
            reading = Reading(table.records.failed, occasions, Clock(table.as_of, table.hours_per_day))
            sheet = node.records(COLUMNS, "records")
            records = read_records(sheet, reading)
            sample = records.sample.in_order()
            fitted = context.remembered((sample.digest, recipe), lambda: fit_sample(sample, recipe))
            warn_of_occasions(sheet, records.sample, records.rows, occasions, fitted.fit)
            self._has_occasions |= "found" in sheet
        self.sharing.setdefault(key, []).append(node.id)
        self.fitted[node.id] = fitted
        self.weibulls[node.id] = give_fitted(node, fitted, table.bounds or settings.bounds, context)

    def _draw(self, context: Nodes) -> None:
        self.lattice = Lattice(self.settings.confidence, self.settings.seed)
        self.uncertainties: dict[Fitted, Uncertainty] = {}
        for fitted in dict.fromkeys(self.fitted.values()):
            key = (fitted, self.settings.confidence)
            self.uncertainties[fitted] = context.remembered(key, partial(fitted.uncertainty, self.lattice))

    def _describe_once(self, context: Nodes, nodes: list[str]) -> None:
        """Warn of a shared fit once, and report what is alike for each type whose nodes all have it."""
        first = context.node(nodes[0])
        for code, message in self.fitted[first.id].warnings.items() if first.id in self.fitted else ():
            first.warn(code, f"{subject(context, nodes)}: {message}")
        for part_type in whole_types(context, nodes):
            members = [context.node(node) for node in context.hierarchy.by_type[part_type]]
            for name in (f"life.{metric.name}" for metric in METRICS if metric.scope == "model"):
                if all(
                    m.has_metric(name) and m.metric(name).plain() == members[0].metric(name).plain()
                    for m in members
                ):
                    context.give_type(part_type, members[0].metric(name))

    def evaluate(self, context: Nodes) -> None:
        warn_of_parts_that_never_fail(context)
        wants_risk = context.wants(*_FROM_RISK)
        wants_remaining = context.wants("remaining")
        own: dict[str, Value] = {}
        wears: dict[str, Wear] = {}
        for node in map(context.node, context.hierarchy.parts):
            if node.part.children and not node.has_table:
                continue
            table = node.table if node.has_table else _NO_TABLE
            weibull = self.weibulls.get(node.id) or (give_stated(node) if table.scale else None)
            if table.costs and node.varies and _is_chained(table):
                give_replacement(node, weibull, context)
            if wants_remaining:
                give_remaining(node, table, weibull)
            if wants_risk and weibull and table.probability is None:
                wears[node.id] = wear_of(node, table, weibull)
            elif wants_risk:
                own[node.id] = give_ageless_risk(node, table)
        own |= give_wear_risks(wears.values(), len(context.assets))
        for wear in wears.values() if context.wants("risk_unconditional") else ():
            if not wear.node.part.children:
                give_unconditional(wear)
        for name, risk in own.items() if context.wants("risk_at_least", "risk_at_most") else ():
            give_limits(context.node(name), risk)
        if context.wants("risk_lower", "risk_upper"):
            drawn = {
                node: DrawnPart(fitted, self.uncertainties[fitted], wears[node])
                for node, fitted in self.fitted.items()
            }
            give_risk_bounds(context, own, wears, drawn, self.lattice)
        if context.wants("importance", "gain"):
            give_importance(context, own, wears)
        if context.wants("expected_failures", "spares"):
            give_spares(context)
            warn_of_repeat_failures(context, own, wears)

    def _fits(self) -> Fits:
        fits: dict[Fitted, list[str]] = {}
        for node, fitted in self.fitted.items():
            fits.setdefault(fitted, []).append(node)
        return fits

    def views(self, context: Nodes, asset: int) -> Sequence[View]:
        return fits_view(context, self._fits(), self.settings.confidence)

    def plots(self, context: Nodes, asset: int | None) -> Iterable[Chart | Bars]:
        if asset is None:
            return fit_plots(context, self._fits(), self.settings.confidence)
        return driver_plots(context, asset)


def _is_chained(table: LifeTable) -> bool:
    """Whether a key that the best replacement depends on is."""
    keys = (table.shape, table.scale, *((table.costs.planned, table.costs.failure) if table.costs else ()))
    return any(isinstance(key, Chain) for key in keys)


def _check_inner_nodes(context: Nodes) -> None:
    for node in (context.node(name) for name, part in context.hierarchy.parts.items() if part.children):
        table = node.table if node.has_table else None
        if table is None and node.part.failure_rate:
            what = f"{node.id}: its risk comes from its children, not its failure_rate"
            node.warn("rate-ignored", f"{what}; add life = {{}} if the node can also fail by itself")
        elif table and (table.shape, table.records, table.probability, node.part.failure_rate) == (None,) * 4:
            remedy = "give it a life of its own, or move these keys to its parts"
            node.problem("this applies to the node itself, not to its children", remedy)

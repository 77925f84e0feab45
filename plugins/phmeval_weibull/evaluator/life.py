"""The evaluator `life`: a life model for each part, its risk on the mission, and what to do about it."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date

import phmeval
from phmeval import Answer, Bars, Chart, Hierarchy, Metric, Remedies, Value, View
from phmeval_weibull.backtest.answer import backtest
from phmeval_weibull.backtest.refuted import warn_of_refuted_models
from phmeval_weibull.evaluator.breakdown import breakdown_view, phase_plots
from phmeval_weibull.evaluator.common_causes import read_common_causes
from phmeval_weibull.evaluator.conditions import UNCHECKED
from phmeval_weibull.evaluator.decisions import (
    give_importance,
    give_remaining,
    give_timed_gains,
    give_timed_importance,
)
from phmeval_weibull.evaluator.drivers import driver_plots
from phmeval_weibull.evaluator.extra import extra_risks, nodes_with_extras, with_extras
from phmeval_weibull.evaluator.fitted import give_in_conditions
from phmeval_weibull.evaluator.inner_nodes import check_inner_nodes, warn_of_unchecked_subsystems
from phmeval_weibull.evaluator.metrics import INPUTS, METRICS, metrics_of
from phmeval_weibull.evaluator.models import LifeContext, LifeModel, LifeNode, give_replacement, give_stated
from phmeval_weibull.evaluator.never_fails import warn_of_parts_that_never_fail
from phmeval_weibull.evaluator.preparing import PackModels, replacement_needs_the_fleet
from phmeval_weibull.evaluator.propagation import DrawnPart
from phmeval_weibull.evaluator.reach import give_reach
from phmeval_weibull.evaluator.repeats import warn_of_repeat_failures
from phmeval_weibull.evaluator.risk_bounds import give_risk_bounds
from phmeval_weibull.evaluator.risks import (
    LIMITS,
    ModelledPart,
    OwnLife,
    give_limit,
    give_risk,
    give_unconditional,
    own_life,
    own_risks_of,
)
from phmeval_weibull.evaluator.spares import give_spares
from phmeval_weibull.evaluator.tables import LifeSettings, LifeTable
from phmeval_weibull.evaluator.timed import TimedRisks, timed_model
from phmeval_weibull.evaluator.views import Fits, fit_plots, fits_view
from phmeval_weibull.fits.base import FittedModel

_NO_TABLE = LifeTable()


class Life(phmeval.Evaluator[LifeTable, LifeSettings]):
    """Life models, mission risk and its bounds."""

    name = "life"
    node_table = LifeTable
    pack_table = LifeSettings
    covers_every_node = True
    reads_bounds = True
    inputs = INPUTS
    metrics: Sequence[Metric] = METRICS
    remedies = Remedies(risk="risk", age="age", duration="duration", cost="replacement_cost", gain="gain")

    def __init__(self, settings: LifeSettings, hierarchy: Hierarchy) -> None:
        super().__init__(settings, hierarchy)
        self.metrics = metrics_of(hierarchy.phases, has_common_causes=bool(settings.common_cause))
        self._from_risk = [metric.name for metric in self.metrics if metric.only_with == "duration"]

    def prepare(self, context: LifeContext) -> None:
        self.models = PackModels(self.settings)
        problems = self.models.prepare(context)
        check_inner_nodes(context)
        warn_of_parts_that_never_fail(context)
        causes = read_common_causes(context, self.settings.common_cause)
        self.timed_model = timed_model(context, causes)
        self._with_extras = nodes_with_extras(context)
        if problems:
            raise phmeval.InputError(problems)
        warn_of_refuted_models(context, self.models)
        self.models.draw(context)

    def evaluate(self, context: LifeContext) -> None:
        warn_of_parts_that_never_fail(context)
        lives = self._evaluate_nodes(context)
        if not lives:
            return
        give_reach(context, self.models, lives)
        alone = own_risks_of(lives, len(context.assets))
        extras = extra_risks(context, self._with_extras)
        timed = TimedRisks(context, self.timed_model, lives, extras) if self.timed_model else None
        if timed:
            own_risks = timed.give_risks(alone)
        else:
            joined = with_extras(context, alone, extras) if extras else alone
            own_risks = {name: give_risk(lives[name].node, risk) for name, risk in joined.items()}
        if context.wants("risk_unconditional"):
            for life in lives.values():
                if isinstance(life, ModelledPart) and life.wears and not life.node.part.children:
                    give_unconditional(life)
        if context.wants(*LIMITS):
            _give_limits(context, own_risks, timed)
        if context.wants("risk_lower", "risk_upper"):
            give_risk_bounds(
                context, own_risks, lives, extras, self._drawn(lives), self.models.lattice, timed
            )
        if timed and context.wants("importance"):
            give_timed_importance(context, timed)
        if timed and context.wants("gain"):
            give_timed_gains(context, timed, lives)
        if not timed and context.wants("importance", "gain"):
            give_importance(context, own_risks, lives, extras)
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
            model = self._model(node, table)
            if replacement_needs_the_fleet(node, table):
                give_replacement(node, model, context)
            if wants_remaining:
                give_remaining(node, table, model, unchecked)
            if wants_risk:
                lives[node.id] = own_life(node, table, model, unchecked)
        return lives

    def _model(self, node: LifeNode, table: LifeTable) -> LifeModel | None:
        if model := self.models.fixed.get(node.id):
            return model
        if fitted := self.models.fitted.get(node.id):
            return give_in_conditions(node, fitted)
        return give_stated(node) if table.is_stated else None

    def _drawn(self, lives: Mapping[str, OwnLife]) -> dict[str, DrawnPart]:
        drawn = {}
        for name, fitted in self.models.fitted.items():
            life = lives[name]
            assert isinstance(life, ModelledPart)
            drawn[name] = DrawnPart(fitted, self.models.uncertainties[fitted], life)
        return drawn

    def backtest(self, context: LifeContext, first: date | None, second: date | None) -> Answer | None:
        return backtest(context, self.models, first, second) if first and second else None

    def _fits(self) -> Fits:
        fits: dict[FittedModel, list[str]] = {}
        for node, fitted in self.models.fitted.items():
            fits.setdefault(fitted, []).append(node)
        return fits

    def views(self, context: LifeContext, asset: int) -> Sequence[View]:
        causes = self.timed_model.causes if self.timed_model else ()
        fits = fits_view(context, self._fits(), self.settings.confidence)
        return [*breakdown_view(context, causes, asset), *fits]

    def plots(self, context: LifeContext, asset: int | None) -> Iterable[Chart | Bars]:
        if asset is None:
            return fit_plots(context, self._fits(), self.settings.confidence)
        drivers = driver_plots(context, asset, is_timed=self.timed_model is not None)
        return [*drivers, *phase_plots(context, asset)]


def _give_limits(context: LifeContext, own_risks: Mapping[str, Value], timed: TimedRisks | None) -> None:
    if timed:
        timed.give_limits(own_risks)
        return
    for name, risk in own_risks.items():
        node = context.node(name)
        for metric in LIMITS:
            give_limit(node, metric, risk)

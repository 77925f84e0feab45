"""One pass over a fleet: node results, roll-ups, rules and verdicts."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from phmeval.evaluation.agenda import Agenda
from phmeval.evaluation.binding import Crash
from phmeval.evaluation.context import Context
from phmeval.evaluation.exhibits import Bars, Chart, View, Worksheet
from phmeval.evaluation.faulty_assets import faulty_row_outcome
from phmeval.evaluation.fleet import CheckedFleet
from phmeval.evaluation.inputs import Inputs
from phmeval.evaluation.knowledge_base import KnowledgeBase
from phmeval.evaluation.reasons import Reasons
from phmeval.evaluation.running import run_stage
from phmeval.evaluation.stage import Scene, Stage
from phmeval.evaluation.store import Store
from phmeval.problems import Diagnostics
from phmeval.progress import Progress, silent
from phmeval.rules.rule import UNKNOWN, VERDICTS, Outcome, apply_rule, node_verdicts
from phmeval.values import Value, of_asset

T = TypeVar("T")


class Evaluation:
    def __init__(
        self, base: KnowledgeBase, fleet: CheckedFleet, agenda: Agenda, progress: Progress = silent
    ) -> None:
        self.base = base
        self.fleet = fleet
        self.assets = fleet.assets
        self.crashes: list[Crash] = []
        self.diagnostics = Diagnostics()
        self.diagnostics.extend((*base.warnings, *fleet.warnings, *agenda.warnings))
        inputs = Inputs(base.catalogue.inputs, base.defaults, fleet, base.hierarchy)
        self._running = [base.bindings[name] for name in agenda.evaluators]
        self.scene = Scene(base, Store(), self.diagnostics, set(agenda.metrics), inputs, self.assets)
        self.scene.lacking = _lacking(base, inputs, agenda.metrics)
        self.scene.of_whole_fleet = agenda.of_whole_fleet
        for known in filter(None, (base.store, agenda.of_whole_fleet)):
            self.scene.store.add(known)
        for binding in self._running:
            progress(f"Evaluating {binding.name}", None)
            self._note(run_stage(self.scene, binding))
        progress("Applying the rules", None)
        self.outcomes = [
            apply_rule(rule, node, self.scene.look_up) for rule in base.rules for node in rule.nodes
        ]
        if inputs.soundness:
            self.outcomes.insert(0, faulty_row_outcome(inputs.soundness, base.hierarchy.root, base.document))
        self._soundness = inputs.soundness
        self.verdicts = node_verdicts(self.outcomes, base.hierarchy)
        self.reported = self.scene.store.only(agenda.metrics)
        self._report_what_rules_miss()

    def _note(self, crash: Crash | None) -> None:
        if crash and crash not in self.crashes:
            self.crashes.append(crash)
            self.diagnostics.extend([crash.warning])

    def _report_what_rules_miss(self) -> None:
        """A metric that a rule reads where no evaluator gave it is reported as unknown."""
        for outcome in self.outcomes:
            for name in outcome.rule.names_read_at(outcome.node):
                if "." in name and not self.reported.find(name, outcome.node):
                    by_asset = self.base.catalogue.metrics[name].scope == "asset"
                    section = self.reported.by_asset if by_asset else self.reported.common
                    section.setdefault(name, {})[outcome.node] = outcome.values[name]

    @cached_property
    def reasons(self) -> Reasons:
        return Reasons(len(self.assets))

    def message(self, outcome: Outcome, asset: int) -> str:
        if outcome.condition is self._soundness:
            return self.reasons.text(outcome.condition, asset)
        if of_asset(outcome.verdicts, asset) == UNKNOWN:
            reason = self.reasons.text(outcome.condition, asset)
            return f"Cannot decide the rule '{outcome.rule.id}' ({reason})"
        return outcome.rule.message.fill(outcome.values, asset)

    @cached_property
    def verdict_values(self) -> dict[str, Value]:
        """The verdicts with their record: each node's rules and children."""
        terms: dict[str, list[Value]] = {node: [] for node in self.verdicts}
        for outcome in self.outcomes:
            terms[outcome.node].append(outcome.condition)
        values: dict[str, Value] = {}
        for node in self.base.hierarchy.bottom_up:
            children = [values[child] for child in self.base.hierarchy.parts[node].children]
            values[node] = Value(
                *("verdict", node, np.asarray(self.verdicts[node], dtype=np.float64), "text", VERDICTS),
                method="the worst verdict of its rules and its children",
                terms=terms[node] + children,
            )
        return values

    def value(self, metric: str, node: str) -> Value:
        """A result with its record. "verdict" works as a metric."""
        if metric == "verdict":
            return self.verdict_values[node]
        return self.reported.find(metric, node) or self.scene.look_up(metric, node)

    def views(self, asset: int) -> list[View]:
        return self._exhibits(lambda evaluator, context: evaluator.views(context, asset))

    def plots(self, asset: int | None, most: int, draw: Callable[[Chart | Bars], T]) -> list[T]:
        """At most so many from each evaluator. One that cannot be drawn counts as its evaluator's crash."""
        return self._exhibits(lambda giver, context: map(draw, islice(giver.plots(context, asset), most)))

    def worksheets(self) -> list[Worksheet]:
        return self._exhibits(lambda evaluator, context: evaluator.worksheets(context))

    def _exhibits(self, ask: Callable[[Any, Context[Any]], Iterable[T]]) -> list[T]:
        exhibits: list[T] = []
        for binding in self._running:
            if all(crash.evaluator != binding.name for crash in self.crashes):
                try:
                    with np.errstate(all="ignore"):
                        exhibits += list(ask(binding.evaluator, Context(Stage(self.scene, binding))))
                except Exception as error:
                    self._note(Crash.of(binding.name, binding.package, error))
        return exhibits


def _lacking(base: KnowledgeBase, inputs: Inputs, wanted: Sequence[str]) -> dict[str, Value]:
    needed = {name: each for name in wanted if (each := base.catalogue.metrics[name].only_with)}
    markers = {}
    for each in set(needed.values()):
        if not (given := inputs.given_anywhere(each)).all():
            reason = f"no {each} is given"
            markers[each] = Value(each, base.hierarchy.root, np.where(given, 0.0, np.nan), reason=reason)
    return {name: markers[each] for name, each in needed.items() if each in markers}

"""One pass over a fleet: node results, roll-ups, rules and verdicts."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from phmeval.evaluation.binding import Binding, Crash
from phmeval.evaluation.context import Context
from phmeval.evaluation.declarations import View
from phmeval.evaluation.fleet import CheckedFleet
from phmeval.evaluation.inputs import Inputs
from phmeval.evaluation.knowledge_base import KnowledgeBase
from phmeval.evaluation.reasons import Reasons
from phmeval.evaluation.running import run_stage
from phmeval.evaluation.stage import Scene, Stage
from phmeval.evaluation.store import Store
from phmeval.problems import Diagnostics
from phmeval.rules.rule import UNKNOWN, VERDICTS, Outcome, apply_rule, node_verdicts
from phmeval.values import Value, of_asset

Progress = Callable[[str], None]
"""Told, in a few words, what is being worked on."""


class Evaluation:
    def __init__(
        self, base: KnowledgeBase, fleet: CheckedFleet, metrics: Sequence[str] | None, progress: Progress
    ) -> None:
        self.base = base
        self.fleet = fleet
        self.assets = fleet.assets
        self.crashes: list[Crash] = []
        self.diagnostics = Diagnostics()
        self.diagnostics.extend((*base.warnings, *fleet.warnings))
        inputs = Inputs(base.catalogue.inputs, base.defaults, fleet, base.hierarchy)
        wanted = _wanted(base, inputs, metrics)
        self.scene = Scene(base, Store(), self.diagnostics, set(wanted), inputs, self.assets)
        self.scene.store.add(base.store)
        self.scene.lacking = _lacking(base, inputs, wanted)
        for binding in base.bindings.values():
            if binding.covered and any(metric in self.scene.wanted for metric in binding.metrics):
                progress(f"Evaluating {binding.name}")
                self._note(run_stage(self.scene, binding))
        progress("Applying the rules")
        self.outcomes = [
            apply_rule(rule, node, self.scene.look_up) for rule in base.rules for node in rule.nodes
        ]
        self.verdicts = node_verdicts(self.outcomes, base.hierarchy)
        self.reported = self.scene.store.only(wanted)
        self._report_what_rules_miss()

    def _note(self, crash: Crash | None) -> None:
        if crash and crash not in self.crashes:
            self.crashes.append(crash)
            self.diagnostics.warn("plugin-crashed", f"{crash}; report it to the plugin's authors")

    def _report_what_rules_miss(self) -> None:
        """A metric that a rule reads where no evaluator gave it is reported as unknown."""
        for outcome in self.outcomes:
            for name in outcome.rule.when.names:
                if "." in name and not self.reported.find(name, outcome.node):
                    by_asset = self.base.catalogue.metrics[name].scope == "asset"
                    section = self.reported.by_asset if by_asset else self.reported.common
                    section.setdefault(name, {})[outcome.node] = outcome.values[name]

    @cached_property
    def reasons(self) -> Reasons:
        return Reasons(len(self.assets))

    def message(self, outcome: Outcome, asset: int) -> str:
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

    def views(self, asset: int) -> list[View]:
        return [view for binding in self.base.bindings.values() for view in self._views_of(binding, asset)]

    def _views_of(self, binding: Binding, asset: int) -> Sequence[View]:
        crashed = any(crash.evaluator == binding.name for crash in self.crashes)
        if crashed or not (
            binding.covered and any(metric in self.scene.wanted for metric in binding.metrics)
        ):
            return ()
        try:
            return list(binding.evaluator.views(Context(Stage(self.scene, binding)), asset))
        except Exception as error:
            self._note(Crash.of(binding.name, binding.package, error))
            return ()


def _wanted(base: KnowledgeBase, inputs: Inputs, named: Sequence[str] | None) -> list[str]:
    """The metrics asked for, with those that they and the rules need, in the order of the catalogue."""
    metrics = base.catalogue.metrics
    if named is None:
        named = [n for n, m in metrics.items() if not m.only_with or inputs.given_anywhere(m.only_with).any()]
    wanted = {*named, *(name for rule in base.rules for name in rule.names)}
    for binding in reversed(base.bindings.values()):
        if binding.covered and not wanted.isdisjoint(binding.metrics):
            wanted.update(binding.reads)
    return [name for name in metrics if name in wanted]


def _lacking(base: KnowledgeBase, inputs: Inputs, wanted: list[str]) -> dict[str, Value]:
    needed = {name: each for name in wanted if (each := base.catalogue.metrics[name].only_with)}
    markers = {}
    for each in set(needed.values()):
        if not (given := inputs.given_anywhere(each)).all():
            reason = f"no {each} is given"
            markers[each] = Value(each, base.hierarchy.root, np.where(given, 0.0, np.nan), reason=reason)
    return {name: markers[each] for name, each in needed.items() if each in markers}

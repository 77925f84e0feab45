"""One pass over a fleet: node results, roll-ups, rules and verdicts."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from phmeval.evaluation.built_in_rules import built_in_outcomes
from phmeval.evaluation.reasons import Reasons
from phmeval.evaluation.selection import Selection
from phmeval.evaluation.turn import Turn, take_turn
from phmeval.evaluation.workspace import Workspace
from phmeval.fleet.checked import CheckedFleet
from phmeval.fleet.faulty_rows import faulty_row_outcome
from phmeval.fleet.inputs import Inputs
from phmeval.history.explaining import explained
from phmeval.language import tr
from phmeval.plugin_api.context import Context
from phmeval.plugin_api.evaluator import Evaluator
from phmeval.plugin_api.exhibits import Bars, Chart, View, Worksheet
from phmeval.prepared.evaluator import Crash
from phmeval.prepared.pack import PreparedPack
from phmeval.prepared.store import ValueStore
from phmeval.problems import Diagnostics
from phmeval.progress import Progress, silent
from phmeval.rules.comparisons import Deciding
from phmeval.rules.rule import UNKNOWN, VERDICTS, Outcome, apply_rule, node_verdicts
from phmeval.values import Value, of_asset

T = TypeVar("T")


class Evaluation:
    def __init__(
        self, pack: PreparedPack, fleet: CheckedFleet, selection: Selection, progress: Progress = silent
    ) -> None:
        self.pack = pack
        self.fleet = fleet
        self.assets = fleet.assets
        self.crashes: list[Crash] = []
        self.diagnostics = Diagnostics()
        self.diagnostics.extend((*pack.warnings, *fleet.warnings, *selection.warnings))
        from_the_log = partial(explained, pack.book, fleet.assets) if pack.book else None
        inputs = Inputs(pack.catalogue.inputs, pack.defaults, fleet, pack.hierarchy, pack.units, from_the_log)
        self._evaluators = [pack.evaluators[name] for name in selection.evaluators]
        self.workspace = Workspace(
            pack, ValueStore(), self.diagnostics, set(selection.metrics), inputs, self.assets
        )
        self.workspace.lacking = _lacking(pack, inputs, selection.metrics)
        self.workspace.of_whole_fleet = selection.of_whole_fleet
        self.workspace.series = fleet.series
        self.workspace.renewed = fleet.renewed
        for known in filter(None, (pack.store, selection.of_whole_fleet)):
            self.workspace.store.add(known)
        for prepared in self._evaluators:
            progress(tr("Evaluating {name}", name=prepared.name), None)
            self._note_crash(take_turn(self.workspace, prepared))
        progress(tr("Applying the rules"), None)
        self.outcomes = list(built_in_outcomes(self.workspace))
        self.outcomes += [
            apply_rule(rule, node, self.workspace.look_up) for rule in pack.rules for node in rule.nodes
        ]
        if inputs.soundness:
            self.outcomes.insert(0, faulty_row_outcome(inputs.soundness, pack.hierarchy.root, pack.document))
        self._soundness = inputs.soundness
        self.verdicts = node_verdicts(self.outcomes, pack.hierarchy)
        self.reported = self.workspace.store.only(selection.metrics)
        self._report_what_rules_miss()

    def _note_crash(self, crash: Crash | None) -> None:
        if crash and crash not in self.crashes:
            self.crashes.append(crash)
            self.diagnostics.extend([crash.warning])

    def _report_what_rules_miss(self) -> None:
        """A metric that a rule reads where no evaluator gave it is reported as unknown."""
        for outcome in self.outcomes:
            for name in outcome.rule.names_read_at(outcome.node):
                if "." in name and not self.reported.find(name, outcome.node):
                    by_asset = self.pack.catalogue.metrics[name].scope == "asset"
                    section = self.reported.by_asset if by_asset else self.reported.common
                    section.setdefault(name, {})[outcome.node] = outcome.values[name]

    @cached_property
    def reasons(self) -> Reasons:
        return Reasons(len(self.assets))

    @cached_property
    def deciding(self) -> Deciding:
        return Deciding(self.outcomes, len(self.assets))

    def message(self, outcome: Outcome, asset: int) -> str:
        if outcome.condition is self._soundness:
            return self.reasons.text(outcome.condition, asset)
        if of_asset(outcome.verdicts, asset) == UNKNOWN:
            reason = self.reasons.text(outcome.condition, asset)
            return tr("Cannot decide the rule '{rule}' ({reason})", rule=outcome.rule.id, reason=reason)
        return outcome.rule.message.fill(outcome.values, asset)

    @cached_property
    def verdict_values(self) -> dict[str, Value]:
        """The verdicts with their record: each node's rules and children."""
        terms: dict[str, list[Value]] = {node: [] for node in self.verdicts}
        for outcome in self.outcomes:
            terms[outcome.node].append(outcome.condition)
        values: dict[str, Value] = {}
        for node in self.pack.hierarchy.bottom_up:
            children = [values[child] for child in self.pack.hierarchy.parts[node].children]
            values[node] = Value(
                "verdict",
                node,
                np.asarray(self.verdicts[node], dtype=np.float64),
                "text",
                VERDICTS,
                method=tr("the worst verdict of its rules and its children"),
                terms=terms[node] + children,
            )
        return values

    def value(self, metric: str, node: str) -> Value:
        """A result with its record. "verdict" works as a metric."""
        if metric == "verdict":
            return self.verdict_values[node]
        return self.reported.find(metric, node) or self.workspace.look_up(metric, node)

    def views(self, asset: int, of_evaluators: Sequence[str] | None = None) -> list[View]:
        def views(evaluator: Evaluator[Any, Any], context: Context[Any]) -> Iterable[View]:
            if of_evaluators is None or evaluator.name in of_evaluators:
                return evaluator.views(context, asset)
            return ()

        return self._exhibits(views)

    def plots(self, asset: int | None, most: int, draw: Callable[[Chart | Bars], T]) -> list[T]:
        """At most so many from each evaluator. One that cannot be drawn counts as its evaluator's crash."""

        def drawn(evaluator: Evaluator[Any, Any], context: Context[Any]) -> Iterable[T]:
            return map(draw, islice(evaluator.plots(context, asset), most))

        return self._exhibits(drawn)

    def worksheets(self) -> list[Worksheet]:
        return self._exhibits(lambda evaluator, context: evaluator.worksheets(context))

    def _exhibits(self, ask: Callable[[Any, Context[Any]], Iterable[T]]) -> list[T]:
        exhibits: list[T] = []
        self.workspace.deciding = self.deciding
        for prepared in self._evaluators:
            if all(crash.evaluator != prepared.name for crash in self.crashes):
                try:
                    with np.errstate(all="ignore"):
                        exhibits += list(ask(prepared.evaluator, Context(Turn(self.workspace, prepared))))
                except Exception as error:
                    self._note_crash(Crash.of(prepared.name, prepared.package, error))
        return exhibits


def _lacking(pack: PreparedPack, inputs: Inputs, wanted: Sequence[str]) -> dict[str, Value]:
    """For each metric whose `only_with` input some assets lack: a value that is unknown for those."""
    metrics = pack.catalogue.metrics
    needed = {metric: name for metric in wanted if (name := metrics[metric].only_with)}
    markers = {}
    for name in set(needed.values()):
        given = inputs.given_anywhere(name)
        if not given.all():
            reason = tr("no {name} is given", name=name)
            markers[name] = Value(name, pack.hierarchy.root, np.where(given, 0.0, np.nan), reason=reason)
    return {metric: markers[name] for metric, name in needed.items() if name in markers}

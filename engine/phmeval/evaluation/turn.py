"""One evaluator's turn, at load or for a fleet: it looks values up, and takes in what is given."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import TypeVar, cast

import numpy as np

from phmeval.evaluation.key_bounds import chained_bounds
from phmeval.evaluation.marked import unless_inoperative
from phmeval.evaluation.ranges import check_whole, clipped_to_range, in_range, needs_no_check
from phmeval.evaluation.reasons import Reasons
from phmeval.evaluation.rolling_up import rolled_up
from phmeval.evaluation.workspace import Workspace, known
from phmeval.history.history import History
from phmeval.knowledge.items import Item, dotted
from phmeval.knowledge.positions import KeyPath
from phmeval.knowledge.schema import Table, value_at
from phmeval.language import tr
from phmeval.numeric import Floats, has_infinity
from phmeval.plugin_api.context import Context
from phmeval.plugin_api.declarations import Input, Metric
from phmeval.plugin_api.rollups import Structural
from phmeval.prepared.catalogue import translated
from phmeval.prepared.evaluator import Clock, Crash, PreparedEvaluator
from phmeval.prepared.store import ValueStore
from phmeval.problems import InputError, refusal
from phmeval.rules.comparisons import Measure
from phmeval.series.readings import Readings
from phmeval.series.table import AGE, OWN_COLUMNS
from phmeval.system.fault_tree import TooEntangled
from phmeval.system.mission import MissionStructure
from phmeval.system.structure import Structure
from phmeval.tables.headers import Column
from phmeval.tables.reading import Source
from phmeval.tables.sheet import Sheet
from phmeval.values import Value, unknown

T = TypeVar("T")


def take_turn(workspace: Workspace, prepared: PreparedEvaluator) -> Crash | None:
    """Call `prepare` at load, or `evaluate` for a fleet, and put the results in the workspace.

    A crash costs only this evaluator's results, which become unknown.
    """
    turn = Turn(workspace, prepared)
    crash = prepared.crash
    if crash is None:
        try:
            turn.run()
        except (Exception, SystemExit) as error:
            if turn.at_load and isinstance(error, InputError):
                raise
            crash = Crash.of(prepared.name, prepared.package, error)
    if crash:
        turn = Turn(workspace, prepared)
        turn.give_all_as_unknown(crash)
    workspace.store.add(turn.store)
    return crash


class Turn:
    """The Host that an evaluator's Context and Nodes call."""

    def __init__(self, workspace: Workspace, prepared: PreparedEvaluator) -> None:
        self._workspace = workspace
        self._prepared = prepared
        self._node_items = workspace.pack.document.table("nodes").entries
        self._sheets_read: list[Sheet] = []
        self._rolled: set[str] = set()
        self.hierarchy = workspace.pack.hierarchy
        self.assets = workspace.assets
        self.diagnostics = workspace.diagnostics
        self.tables: Mapping[str, Table] = prepared.tables
        self.at_load = workspace.inputs is None
        self.store = ValueStore()
        """Kept apart until the turn ends, so that a crash leaves no half of a result."""

    def run(self) -> None:
        evaluator = self._prepared.evaluator
        due = self._metrics_due()
        # NaN stands for unknown, so numpy has nothing to warn of.
        with np.errstate(all="ignore"):
            if self.at_load:
                if evaluator.signals:
                    for node in self.tables:
                        self.use_signals(node, evaluator.signals)
                evaluator.prepare(Context(self))
            else:
                evaluator.evaluate(Context(self))
            for sheet in self._sheets_read:
                self._workspace.pack.files.account_for(sheet, self.diagnostics)
            for metric in due:
                self.roll_up(metric)
            # The evaluator did not see these nodes, so what it gave above them lacks their share.
            for node, cause in self._prepared.unsettled.items():
                self._give_unknown(due, self.hierarchy.at_or_above({node}), cause)

    def give_all_as_unknown(self, crash: Crash) -> None:
        """Give unknown for all that the evaluator would have given."""
        prepared = self._prepared
        cause = unknown(prepared.name, "", str(crash))
        if self.at_load:
            # What it would have covered cannot be known, and a rule must not skip that.
            prepared.covered = dict.fromkeys(self.hierarchy.parts)
        self._give_unknown(self._metrics_due(), prepared.covered, cause)
        if not self.at_load and not prepared.crash:
            of_the_model = [
                metric.name
                for name, metric in prepared.metrics.items()
                if metric.scope == "model" and name in self._workspace.wanted
            ]
            self._give_unknown(of_the_model, prepared.varying, cause)

    def _metrics_due(self) -> list[str]:
        """The short names of the metrics that this turn has to give."""
        return [
            metric.name
            for name, metric in self._prepared.metrics.items()
            if self._is_wanted(name) and (metric.scope == "model") == self.at_load
        ]

    def _give_unknown(self, metrics: list[str], nodes: Iterable[str], cause: Value) -> None:
        for node in nodes:
            for metric in metrics:
                self.give(Value(metric, node, np.array(np.nan), terms=[cause]))

    # Knowledge.

    def settings_are_whole(self) -> bool:
        return self._prepared.settings_are_whole

    def varies(self, node: str) -> bool:
        return node in self._prepared.varying

    def key(self, node: str | None, path: KeyPath) -> Value:
        prepared = self._prepared
        name = dotted(path)
        if node is None:
            return known(name, "", value_at(prepared.settings, path), prepared.settings_item.find(*path))
        if chain := prepared.chains.get(node, {}).get(path):
            return prepared.constants.get((node, path)) or self._workspace.follow(chain, name, node)
        number = value_at(prepared.tables[node], path)
        return known(name, node, number, self._node_items[node].find(prepared.name, *path))

    def key_bounds(self, node: str, path: KeyPath) -> tuple[Value, Value] | None:
        if not self._prepared.evaluator.reads_bounds:
            raise RuntimeError("the bounds of a key are read, but the evaluator does not set reads_bounds")
        chain = self._prepared.chains.get(node, {}).get(path)
        if chain is None or not chain.bounds:
            return None
        return chained_bounds(self.key(node, path), chain, self._workspace.look_up)

    def attribute(self, node: str, path: tuple[str, ...]) -> Value:
        return self._workspace.attribute(node, path)

    def item(self, node: str | None, path: KeyPath) -> Item:
        if node is None:
            return self._prepared.settings_item.nearest(*path)
        return self._node_items[node].nearest(self._prepared.name, *path)

    def source(self, node: str | None, path: KeyPath) -> Source:
        table = self._prepared.settings if node is None else self.tables[node]
        return Source(value_at(table, path), self.item(node, path))

    def read(self, source: Source, columns: Sequence[Column]) -> Sheet:
        self._only_at_load("records are read")  # not a message
        sheet = self._workspace.pack.files.read(source, columns)
        self._sheets_read.append(sheet)
        return sheet

    def structure(self) -> Structure:
        return cast(Structural, self._workspace.pack.rollups[self._prepared.name, "structure"]).structure

    def mission_structure(self, common_causes: Mapping[str, Sequence[str]]) -> MissionStructure:
        holders = frozenset(self.tables)
        groups = [(name, *members) for name, members in common_causes.items()]
        key = (MissionStructure, self.hierarchy, holders, *groups)
        try:
            return self.remembered(key, lambda: MissionStructure(self.hierarchy, holders, common_causes))
        except TooEntangled as error:
            remedy = tr("split it into smaller groups, or give it fewer different needs_in and common causes")
            raise refusal(self._node_items[error.node].location, str(error), remedy) from None

    def history(self) -> History | None:
        if not self.at_load:
            raise RuntimeError("the history is read while a fleet is evaluated")
        return self._workspace.pack.history

    def declared_inputs(self) -> Mapping[str, Input]:
        return MappingProxyType(self._workspace.pack.catalogue.inputs)

    def use_clock(self, node: str, clock: str, names: Sequence[str]) -> None:
        self._only_at_load("a clock is set")  # not a message
        unit = self.declared_inputs()[clock].unit or clock
        self._prepared.clocks[node] = Clock(clock, unit, tuple(names))

    def use_inputs(self, node: str, names: Sequence[str]) -> None:
        self._only_at_load("a model's inputs are named")  # not a message
        self._prepared.varying.add(node)
        self._prepared.model_inputs.update(names)

    def use_signals(self, node: str, signals: Sequence[Input]) -> None:
        self._only_at_load("signals are named")  # not a message
        if AGE not in self.declared_inputs():
            raise RuntimeError(f"readings are placed by the input '{AGE}', so declare it among the inputs")
        for signal in signals:
            if signal.sort != "number" or signal.name in OWN_COLUMNS:
                raise RuntimeError(
                    f"the signal '{signal.name}' is no number, or has the name of another column"
                )
        self._prepared.signals.setdefault(node, {}).update({signal.name: signal for signal in signals})

    def logged_input(self, name: str, node: str) -> Floats:
        pack = self._workspace.pack
        if self.history() is None:
            raise RuntimeError("an input of the log's assets is read, but the pack has no log")
        if self._workspace.read_own_fleet:
            self._prepared.reads_the_fleet = True
            pack.own_fleet = pack.own_fleet or self._workspace.read_own_fleet()
        return pack.logged_input(name, node)

    def declare(self, metric: Metric) -> None:
        self._only_at_load("a metric is declared")  # not a message
        if metric.scope != "model" or metric.rollup:
            raise RuntimeError(
                f"{metric.name} is declared in prepare, but is not a plain metric of the model"
            )
        name = f"{self._prepared.name}.{metric.name}"
        metric = translated(metric, self._prepared.evaluator)
        self._prepared.metrics.setdefault(name, metric)
        self._workspace.pack.catalogue.metrics.setdefault(name, metric)

    def _only_at_load(self, what: str) -> None:
        if not self.at_load:
            raise RuntimeError(f"{what} outside prepare")

    def problem(self, node: str | None, path: KeyPath, what: str, remedy: str) -> None:
        item = self.item(node, path)
        # With faulty keys left out of a table, a complaint about what remains may be false.
        if self._prepared.settings_are_whole and node not in self._prepared.faulty:
            self.diagnostics.problem(item.location, f"{dotted(item.path)}: {what}", remedy)

    # Inputs, and the results so far.

    def input(self, name: str, node: str) -> Value:
        return self._workspace.look_up(name, node)

    def readings(self, node: str, signals: Sequence[str]) -> Readings:
        if not signals or not set(signals) <= set(self._prepared.signals.get(node, ())):
            raise RuntimeError(
                f"the readings of {list(signals)} are read at {node}, but are not among its signals"
            )
        return Readings(
            self._workspace.series,
            node,
            signals,
            self.input(AGE, node),
            len(self.assets),
            self._workspace.renewed.get(node),
        )

    def deciding(self, asset: int) -> Measure | None:
        deciding = self._workspace.deciding
        return deciding.of_asset(asset) if deciding else None

    def given(self, name: str) -> Mapping[str, Value]:
        inputs = self._workspace.inputs
        is_its_own = any(each.name == name and not each.gives_way for each in self._prepared.evaluator.inputs)
        return inputs.given(name) if inputs and is_its_own else self._workspace.given(name)

    def phase_ends(self) -> Sequence[Value]:
        return self._workspace.phase_ends

    def metric(self, name: str, node: str) -> Value:
        if name not in self._prepared.metrics and name not in self._prepared.evaluator.needs:
            raise RuntimeError(f"{name} is read, but is not among the evaluator's metrics or needs")
        return self.store.find(name, node) or self._workspace.look_up(name, node)

    def has_metric(self, name: str, node: str) -> bool:
        return bool(self.store.find(name, node) or self._workspace.store.find(name, node))

    def is_covered_by(self, evaluator: str, node: str) -> bool:
        other = self._workspace.pack.evaluators.get(evaluator)
        return other is not None and node in other.covered

    def why_unknown(self, value: Value, asset: int) -> str:
        return Reasons(len(self.assets)).text(value, asset)

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        memory = self._workspace.memory
        own_key = (self._prepared.name, key)
        if own_key not in memory:
            memory[own_key] = compute()
        return cast(T, memory[own_key])

    # The evaluator's own results.

    def wants(self, metrics: Iterable[str]) -> bool:
        return any(self._is_wanted(f"{self._prepared.name}.{metric}") for metric in metrics)

    def _is_wanted(self, name: str) -> bool:
        return name in self._workspace.wanted and not self._is_settled(name)

    def _is_settled(self, name: str) -> bool:
        """Whether a metric was worked out beforehand, on more assets than this turn sees."""
        return self._workspace.of_whole_fleet is not None and self._prepared.metrics[name].scope == "fleet"

    def give(self, value: Value) -> Value:
        """Complete a result from its declaration, check it and store it. Returns it as it is stored."""
        name = f"{self._prepared.name}.{value.name}"
        value.name = name
        metric = self._prepared.metrics.get(name)
        if metric is None:
            raise RuntimeError(f"{name} is given, but is not declared")
        if self._is_settled(name):
            if settled := self._workspace.store.find(name, value.node):
                return settled
            raise RuntimeError(f"{name} is given for a part of the fleet, but was not for the whole")
        value.kind = metric.kind
        value.labels = metric.choices
        clock = self._prepared.clocks.get(value.node)
        value.unit = clock.unit if clock and name in clock.names else metric.unit
        value.method = value.method or metric.meaning
        if self.at_load and metric.scope != "model":
            raise RuntimeError(f"{name} is given in prepare, but its scope is not the model")
        by_asset = not self.at_load and metric.scope != "fleet"
        if value.data.ndim and not (by_asset and value.data.shape == (len(self.assets),)):
            raise RuntimeError(f"{name} has the shape {value.data.shape}, not one value (for each asset)")
        if value.when_new is not None and value.node in self._workspace.renewed:
            value.data = np.where(self._workspace.renewed[value.node], value.when_new, value.data)
        if not needs_no_check(metric, value.data):
            value.data = check_whole(name, metric, clipped_to_range(name, metric, value.data))
            if has_infinity(value.data):
                value.data = np.where(np.isinf(value.data), np.nan, value.data)
                value.reason = value.reason or tr("{name} is too large to compute", name=name)
        if by_asset and (lacking := self._workspace.lacking.get(name)):
            value.data = value.data + lacking.data
            value.terms = [*value.terms, lacking]
        if by_asset and (mark := self._workspace.inoperative.get(value.node)):
            value = unless_inoperative(value, metric, mark)
        section = self.store.by_asset if by_asset else self.store.common
        section.setdefault(name, {})[value.node] = value
        return value

    def give_type(self, part_type: str, value: Value) -> None:
        if not self._is_settled(value.name):
            self.store.types.setdefault(value.name, {})[part_type] = value

    def give_for_type(self, part_type: str, metric: str, number: float, uses: Sequence[Value]) -> None:
        name = f"{self._prepared.name}.{metric}"
        declared = self._prepared.metrics[name]
        data = check_whole(name, declared, in_range(name, declared, np.array(float(number))))
        value = Value(name, part_type, data, declared.kind, (), declared.unit, declared.meaning, uses)
        self.give_type(part_type, value)

    def roll_up(self, short_name: str, solved: Mapping[str, Floats] | None = None) -> dict[str, Value]:
        name = f"{self._prepared.name}.{short_name}"
        metric = self._prepared.metrics[name]
        if self._is_settled(name):
            return self._workspace.store.common.get(name, {})
        by_asset = not self.at_load and metric.scope == "asset"
        section = self.store.by_asset if by_asset else self.store.common
        own = section.get(name, {})
        if name in self._rolled or not (own and metric.rollup):
            return own
        rollup = self._workspace.pack.rollups[self._prepared.name, metric.rollup]
        section[name] = rolled_up(name, metric, own, rollup, self._workspace, solved)
        self._rolled.add(name)
        return section[name]

"""All that a Model has worked out once, for every evaluation to share."""

from dataclasses import dataclass, field, replace

import numpy as np

from phmeval.fleet.checked import CheckedFleet
from phmeval.fleet.inputs import MISSION, Defaults, Inputs
from phmeval.history.book import Book
from phmeval.history.history import History
from phmeval.knowledge.items import Item
from phmeval.knowledge.schema import Records
from phmeval.language import Language, current_language, tr
from phmeval.numeric import Floats
from phmeval.plugin_api.declarations import Input, Metric
from phmeval.plugin_api.rollups import Rollup
from phmeval.prepared.catalogue import Catalogue
from phmeval.prepared.evaluator import Crash, PreparedEvaluator
from phmeval.prepared.store import ValueStore
from phmeval.problems import Notice
from phmeval.rules.rule import Rule
from phmeval.series.table import SeriesTable
from phmeval.system.hierarchy import Hierarchy
from phmeval.tables.accounting import FileReading
from phmeval.tables.files import RecordFiles
from phmeval.values import Value


@dataclass(frozen=True)
class StoredRun:
    """The run of a logbook that a pack was loaded from."""

    name: str
    time: str
    difference: Notice | None
    """The warning, if today's software gives other results than were stored."""
    is_changed: bool = False
    """Whether the caller has set other values, another fleet or other readings."""


@dataclass
class PreparedPack:
    """Filled in while the pack loads, and read-only after."""

    name: str
    document: Item
    hierarchy: Hierarchy
    files: RecordFiles
    catalogue: Catalogue = field(default_factory=Catalogue)
    evaluators: dict[str, PreparedEvaluator] = field(default_factory=dict)
    """In the order in which they run."""
    rollups: dict[tuple[str, str], Rollup] = field(default_factory=dict)
    """By evaluator and roll-up."""
    defaults: Defaults = field(default_factory=dict)
    store: ValueStore = field(default_factory=ValueStore)
    rules: list[Rule] = field(default_factory=list)
    built_in_rules: dict[str, Rule] = field(default_factory=dict)
    """Those that hold whatever the pack's own say, by their usual ids."""
    fleet: CheckedFleet = field(default_factory=CheckedFleet)
    fleet_alone: CheckedFleet = field(default_factory=CheckedFleet)
    """`fleet` without its readings."""
    series: SeriesTable | None = None
    """The pack's own readings."""
    readings_records: Records | None = None
    """How those are read, which holds for other readings too."""
    own_fleet: CheckedFleet | None = None
    """Before the log is laid under it. It is kept only where a fit has read its inputs."""
    history: History | None = None
    book: Book | None = None
    """What `history` rests on, for the ages and their explanations."""
    fleet_columns: dict[str, str] = field(default_factory=dict)
    fleet_ignore: list[str] = field(default_factory=list)
    fleet_failed: list[str | int | float | bool] | None = None
    fingerprint: str = ""
    language: Language = field(default_factory=current_language)
    overrides: dict[str, object] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    """Of the engine and the plugins, by package."""
    stored_run: StoredRun | None = None
    warnings: tuple[Notice, ...] = ()
    attributes: dict[tuple[str, ...], Value] = field(default_factory=dict)
    """The numbers of the nodes' own keys, by node and path. Each is kept once it has been asked for."""

    @property
    def crashes(self) -> tuple[Crash, ...]:
        """Those of the evaluators that failed while the pack loaded."""
        return tuple(prepared.crash for prepared in self.evaluators.values() if prepared.crash)

    @property
    def ruled(self) -> list[str]:
        """The metrics that the rules' conditions read, each once."""
        names = (name for rule in self.rules for name in rule.when.names)
        return [name for name in dict.fromkeys(names) if name in self.catalogue.metrics]

    @property
    def headlines(self) -> dict[str, Metric]:
        """The metrics that lead a summary. For an evaluator that marks none, those that the rules read."""
        metrics = self.catalogue.metrics
        marked = [name for name in metrics if metrics[name].headline]
        marked.sort(key=lambda name: metrics[name].headline)
        evaluators_that_mark = {name.partition(".")[0] for name in marked}
        others = [
            name
            for name in self.ruled
            if metrics[name].scope == "asset" and name.partition(".")[0] not in evaluators_that_mark
        ]
        return {name: metrics[name] for name in marked + others}

    @property
    def inputs_read(self) -> set[str]:
        """By any rule, chain or evaluator."""
        names = {name for rule in self.rules for name in rule.names}
        for prepared in self.evaluators.values():
            names.update(each.name for each in prepared.evaluator.inputs)
            names.update(clock.input for clock in prepared.clocks.values())
            names.update(prepared.model_inputs)
            for chains in prepared.chains.values():
                names.update(name for chain in chains.values() for name in chain.expression.names)
        return names

    @property
    def signals(self) -> dict[str, dict[str, Input]]:
        """Those that any evaluator reads: by node, and then by name."""
        signals: dict[str, dict[str, Input]] = {}
        for prepared in self.evaluators.values():
            for node, by_name in prepared.signals.items():
                signals.setdefault(node, {}).update(by_name)
        return signals

    @property
    def units(self) -> dict[tuple[str, str], str]:
        """By name and node: the unit of each input or metric that counts in a clock of the node's own."""
        return {
            (name, node): clock.unit
            for prepared in self.evaluators.values()
            for node, clock in prepared.clocks.items()
            for name in clock.names
        }

    def as_what_if(self) -> "PreparedPack":
        """For a logged run whose inputs are changed, so that no output passes for that run."""
        stored = self.stored_run
        if stored is None or stored.is_changed:
            return self
        what = tr("some inputs have been changed, so these are not the results of {run}", run=stored.name)
        warnings = (*filter(None, [stored.difference]), Notice("run-changed", "", what), *self.warnings)
        return replace(
            self, stored_run=replace(stored, is_changed=True), warnings=tuple(dict.fromkeys(warnings))
        )

    def without_assets(self) -> "PreparedPack":
        """For a chunk, which has its own part of all that. It may be large to send."""
        nothing = CheckedFleet()
        return replace(
            self, fleet=nothing, fleet_alone=nothing, own_fleet=None, series=None, history=None, book=None
        )

    def logged_input(self, name: str, node: str) -> Floats:
        """For each asset of the log. [mission] tells of the next flight, so it never speaks for the past."""
        assert self.history
        logged = self.history.assets
        fleet = self.own_fleet or CheckedFleet(tuple(logged))
        at_nodes = {place: each for place, each in self.defaults.get(name, {}).items() if place != MISSION}
        given = Inputs(self.catalogue.inputs, {name: at_nodes}, fleet, self.hierarchy).at(name, node)
        numbers = {asset: number for number, asset in enumerate(fleet.assets)}
        # The position -1 picks the NaN at the end, for an asset that the fleet lacks.
        values = np.append(np.broadcast_to(given.data, len(numbers)), np.nan)
        return values[np.array([numbers.get(asset, -1) for asset in logged], dtype=np.intp)]

    def readings(self, fleet: CheckedFleet) -> list[FileReading]:
        """How the pack's tables were read, and those of `fleet`."""
        of_series = fleet.series.table.reading if fleet.series else None
        return [*self.files.readings, *filter(None, [fleet.reading, of_series])]

    def bounds_of(self, metric: str) -> list[str]:
        """The full names of its lower and upper bound, if it has them."""
        return [f"{metric.partition('.')[0]}.{name}" for name in self.catalogue.metrics[metric].bounds or ()]

    def breakdown_of(self, metric: str) -> list[str]:
        """The full names of the metrics that explain it."""
        return [f"{metric.partition('.')[0]}.{name}" for name in self.catalogue.metrics[metric].breakdown]

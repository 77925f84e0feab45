"""Evaluate one asset again with some of its inputs changed."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from phmeval.evaluation.evaluation import Evaluation
from phmeval.evaluation.selection import select_metrics
from phmeval.fleet.checked import Cells, CheckedFleet
from phmeval.language import tr
from phmeval.numeric import Flags, Floats, has_nan
from phmeval.rules.message import Message
from phmeval.rules.rule import VERDICTS, Outcome, Rule
from phmeval.values import of_asset

_NO_MESSAGE = Message(())
_CELLS_AT_ONCE = 1 << 23
"""What-ifs x nodes in one evaluation, which keeps it to some hundred megabytes."""


@dataclass(frozen=True)
class Changes:
    """New values of some inputs, for each of `count` what-ifs."""

    by_input: Mapping[str, Mapping[str, Floats]]
    """By input, and then by node. NaN leaves the asset's cell empty."""
    count: int
    renewed: Mapping[str, Flags] = field(default_factory=dict)
    """By node, for the parts whose measured results a replacement clears."""

    def in_pieces(self, size: int) -> Iterator["Changes"]:
        if self.count <= size:
            yield self
            return
        for start in range(0, self.count, size):
            chosen = slice(start, start + size)
            by_input = {
                name: {node: data[chosen] for node, data in by_node.items()}
                for name, by_node in self.by_input.items()
            }
            renewed = {node: flags[chosen] for node, flags in self.renewed.items()}
            yield Changes(by_input, min(size, self.count - start), renewed)


@dataclass(frozen=True)
class AssetState:
    """One asset of an evaluation."""

    evaluation: Evaluation
    position: int

    @property
    def id(self) -> str:
        return self.evaluation.assets[self.position]

    @property
    def verdict(self) -> str:
        root = self.evaluation.pack.hierarchy.root
        return VERDICTS[int(of_asset(self.evaluation.verdicts[root], self.position))]

    def number(self, name: str, node: str) -> float:
        """A metric or an input; NaN if it is unknown."""
        return of_asset(self.evaluation.workspace.look_up(name, node).data, self.position)

    def verdict_of(self, outcome: Outcome) -> int:
        return int(of_asset(outcome.verdicts, self.position))

    def holding(self) -> list[Outcome]:
        """The rules that hold or cannot be decided, the worst first."""
        held = [outcome for outcome in self.evaluation.outcomes if self.verdict_of(outcome)]
        return sorted(held, key=lambda outcome: -self.verdict_of(outcome))

    def findings(self) -> list[str]:
        return [
            tr(
                "at {node}: {message}",
                node=outcome.node,
                message=self.evaluation.message(outcome, self.position),
            )
            for outcome in self.holding()
        ]


@dataclass(frozen=True)
class Batch:
    """An evaluation in which the assets at `positions` are what-ifs."""

    evaluation: Evaluation
    positions: slice

    def take(self, data: np.typing.NDArray[np.generic]) -> Floats:
        """One number for each what-if."""
        over_assets = np.broadcast_to(data, len(self.evaluation.assets))
        return np.asarray(over_assets[self.positions], dtype=np.float64)


class WhatIf:
    """Most rules see one asset alone, and then many what-ifs are evaluated at once, as a made-up fleet.

    That would corrupt a metric of the fleet. A rule that needs one gets the real fleet, once for each.
    """

    def __init__(self, now: AssetState, risk: str, needing_the_fleet: Collection[str]) -> None:
        self.now = now
        self.risk = risk
        """The full name of the metric that every what-if gives."""
        self.crashed = False
        """Whether a plugin crashed in a what-if, which may then have failed for that reason alone."""
        self._pack = now.evaluation.pack
        self._fleet = now.evaluation.fleet
        self._needing_the_fleet = set(needing_the_fleet)
        self._own_cells = {name: self._cells_of(by_node) for name, by_node in self._fleet.cells.items()}

    def _cells_of(self, by_node: Mapping[str, Cells]) -> dict[str, Cells]:
        numbers = {node: of_asset(cells.data, self.now.position) for node, cells in by_node.items()}
        return {
            node: Cells(np.array(number), complete=True)
            for node, number in numbers.items()
            if not np.isnan(number)
        }

    def cells(self, name: str) -> dict[str, float]:
        """The asset's own values of an input in the fleet, by node."""
        return {node: float(cells.data) for node, cells in self._own_cells.get(name, {}).items()}

    def needs_the_fleet(self, rules: Iterable[Rule]) -> bool:
        """Whether these rules can only be decided in the real fleet."""
        # Another asset's inputs may be what makes a plugin crash, and it would again.
        if self.now.evaluation.crashes:
            return True
        names = [self.risk, *(name for rule in rules for name in rule.when.names)]
        return not self._needing_the_fleet.isdisjoint(names)

    def carried_out(self, change: Changes) -> AssetState:
        """The asset after one what-if, by all the rules, as the next run would show it."""
        rules = self._pack.rules
        if not self.needs_the_fleet(rules):
            alone = AssetState(self._evaluate(self._made_up_fleet(change), rules), 0)
            quoted = (name for outcome in alone.holding() for name in outcome.rule.message.names)
            if self._needing_the_fleet.isdisjoint(quoted):
                return alone
        return AssetState(self._evaluate(self._real_fleet(change), rules), self.now.position)

    def batches(self, changes: Changes, rules: Sequence[Rule]) -> Iterator[Batch]:
        """All the what-ifs in their order, by the conditions of these rules and the built-in ones."""
        conditions = [replace(rule, message=_NO_MESSAGE) for rule in rules if rule in self._pack.rules]
        if not self.needs_the_fleet(rules):
            size = max(_CELLS_AT_ONCE // len(self._pack.hierarchy.parts), 1)
            for piece in changes.in_pieces(size):
                yield Batch(self._evaluate(self._made_up_fleet(piece), conditions), slice(None))
            return
        asset = slice(self.now.position, self.now.position + 1)
        for change in changes.in_pieces(1):
            yield Batch(self._evaluate(self._real_fleet(change), conditions), asset)

    def with_metrics(self, change: Changes, metrics: Sequence[str]) -> AssetState:
        """The asset alone after one what-if, with these metrics beside its risk, and no rules."""
        return AssetState(self._evaluate(self._made_up_fleet(change), [], *metrics), 0)

    def _made_up_fleet(self, changes: Changes) -> CheckedFleet:
        cells = dict(self._own_cells)
        for name, by_node in changes.by_input.items():
            changed = {node: Cells(data, not has_nan(data)) for node, data in by_node.items()}
            cells[name] = cells.get(name, {}) | changed
        series = self._fleet.series and self._fleet.series.part(np.full(changes.count, self.now.position))
        return CheckedFleet((self.now.id,) * changes.count, cells, series=series, renewed=changes.renewed)

    def _real_fleet(self, change: Changes) -> CheckedFleet:
        cells = dict(self._fleet.cells)
        for name, changed in change.by_input.items():
            by_node = dict(cells.get(name, {}))
            for node, new in changed.items():
                if node in by_node:
                    data = by_node[node].data.copy()
                else:
                    data = np.full(len(self._fleet.assets), np.nan)
                data[self.now.position] = new[0]
                by_node[node] = Cells(data, not has_nan(data))
            cells[name] = by_node
        is_this = np.arange(len(self._fleet.assets)) == self.now.position
        renewed = {node: is_this & flags[0] for node, flags in change.renewed.items()}
        return replace(self._fleet, cells=cells, renewed=renewed)

    def _evaluate(self, fleet: CheckedFleet, rules: list[Rule], *metrics: str) -> Evaluation:
        pack = replace(self._pack, rules=rules)
        evaluation = Evaluation(pack, fleet, select_metrics(pack, fleet, [self.risk, *metrics]))
        if evaluation.crashes:
            self.crashed = True
        return evaluation

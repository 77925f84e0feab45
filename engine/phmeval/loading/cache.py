"""What earlier loads of one pack worked out, so that a sweep redoes only what its key touches."""

import json
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from phmeval.knowledge.copies import Copies
from phmeval.knowledge.items import Item
from phmeval.knowledge.schema import NodeTable, PhaseTable
from phmeval.prepared.evaluator import PreparedEvaluator
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics
from phmeval.system.building import build_hierarchy
from phmeval.system.hierarchy import Hierarchy


@dataclass(frozen=True)
class _EarlierLoad:
    """The load in which an evaluator was last prepared."""

    tables: str
    """What the pack said to the evaluator, as JSON."""
    pack: PreparedPack
    diagnostics: Diagnostics


class LoadCache:
    def __init__(self) -> None:
        self.memory: dict[Hashable, Any] = {}
        self._hierarchy: Hierarchy | None = None
        self._shape: object = None
        """The phases and node tables that the hierarchy was built from, without their inputs."""
        self._loads: dict[str, _EarlierLoad] = {}

    def copy(self) -> "LoadCache":
        twin = LoadCache()
        twin.memory = dict(self.memory)
        twin._hierarchy = self._hierarchy
        twin._shape = self._shape
        twin._loads = dict(self._loads)
        return twin

    def hierarchy(
        self,
        tables: Mapping[str, NodeTable],
        phases: Sequence[PhaseTable] | None,
        copies: Copies,
        document: Item,
        found: Diagnostics,
    ) -> Hierarchy:
        nodes = [(node, vars(table) | {"inputs": None}) for node, table in tables.items()]
        shape = (nodes, phases, copies)
        if self._hierarchy is None or self._shape != shape:
            self._hierarchy = build_hierarchy(tables, phases, copies, document.table("nodes"), found)
            self._shape = shape
        return self._hierarchy

    def keep(self, prepared: PreparedEvaluator, pack: PreparedPack, diagnostics: Diagnostics) -> None:
        self._loads[prepared.name] = _EarlierLoad(_tables_of(prepared, pack), pack, diagnostics)

    def restore(self, prepared: PreparedEvaluator, pack: PreparedPack, found: Diagnostics) -> bool:
        """Put the evaluator's earlier results in `pack`, if all that it could have read is the same."""
        old = self._loads.get(prepared.name)
        if not old or old.pack.hierarchy is not pack.hierarchy or old.tables != _tables_of(prepared, pack):
            return False
        earlier = old.pack.evaluators[prepared.name]
        if old.pack.catalogue.inputs != pack.catalogue.inputs and (earlier.clocks or earlier.model_inputs):
            return False
        if old.pack.history is not pack.history or earlier.reads_the_fleet:
            return False
        givers = {metric.partition(".")[0] for metric in prepared.reads}
        if any(old.pack.evaluators.get(giver) is not pack.evaluators.get(giver) for giver in givers):
            return False
        pack.evaluators[prepared.name] = earlier
        pack.catalogue.metrics.update(earlier.metrics)
        pack.store.add(old.pack.store.only(list(earlier.metrics)))
        pack.rollups.update(
            {key: rollup for key, rollup in old.pack.rollups.items() if key[0] == prepared.name}
        )
        pack.files.digests.update(old.pack.files.digests)
        pack.files.readings += [each for each in old.pack.files.readings if each not in pack.files.readings]
        found.absorb(old.diagnostics)
        return True


def _tables_of(prepared: PreparedEvaluator, pack: PreparedPack) -> str:
    nodes = pack.document.table("nodes").entries
    tables = {node: table.plain() for node, item in nodes.items() if (table := item.find(prepared.name))}
    return json.dumps([prepared.settings_item.plain(), tables], default=str)

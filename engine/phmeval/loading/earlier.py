"""What earlier loads of one pack worked out, so that a sweep redoes only what its key touches."""

import json
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from phmeval.evaluation.binding import Binding
from phmeval.evaluation.knowledge_base import KnowledgeBase
from phmeval.knowledge.items import Item
from phmeval.knowledge.schema import NodeTable
from phmeval.problems import Diagnostics
from phmeval.system.building import build_hierarchy
from phmeval.system.hierarchy import Hierarchy


@dataclass(frozen=True)
class _Prepared:
    knowledge: str
    base: KnowledgeBase
    diagnostics: Diagnostics


class Earlier:
    def __init__(self) -> None:
        self.memory: dict[Hashable, Any] = {}
        self._hierarchy: tuple[object, Hierarchy] | None = None
        self._prepared: dict[str, _Prepared] = {}

    def hierarchy(self, tables: Mapping[str, NodeTable], document: Item, found: Diagnostics) -> Hierarchy:
        shape = [(node, vars(table) | {"inputs": None}) for node, table in tables.items()]
        if not (self._hierarchy and self._hierarchy[0] == shape):
            self._hierarchy = (shape, build_hierarchy(tables, document.table("nodes"), found))
        return self._hierarchy[1]

    def keep(self, binding: Binding, base: KnowledgeBase, diagnostics: Diagnostics) -> None:
        self._prepared[binding.name] = _Prepared(_knowledge(binding, base), base, diagnostics)

    def restore(self, binding: Binding, base: KnowledgeBase, found: Diagnostics) -> bool:
        """Put the evaluator's earlier results in `base`, if all that it could have read is the same."""
        old = self._prepared.get(binding.name)
        if not old or old.base.hierarchy is not base.hierarchy or old.knowledge != _knowledge(binding, base):
            return False
        givers = {metric.partition(".")[0] for metric in binding.reads}
        if any(old.base.bindings.get(giver) is not base.bindings.get(giver) for giver in givers):
            return False
        base.bindings[binding.name] = old.base.bindings[binding.name]
        base.store.add(old.base.store.only(list(binding.metrics)))
        base.rollups.update(
            {key: rollup for key, rollup in old.base.rollups.items() if key[0] == binding.name}
        )
        base.files.digests.update(old.base.files.digests)
        base.files.readings += [x for x in old.base.files.readings if x not in base.files.readings]
        found.absorb(old.diagnostics)
        return True


def _knowledge(binding: Binding, base: KnowledgeBase) -> str:
    nodes = base.document.table("nodes").entries
    tables = {node: table.plain() for node, item in nodes.items() if (table := item.find(binding.name))}
    return json.dumps([binding.settings_item.plain(), tables], default=str)

"""Validate the tables that belong to the engine: [pack], [inputs], types, nodes and rules."""

from collections.abc import Collection, Mapping
from typing import TypeVar

from phmeval.knowledge.items import Item, dotted
from phmeval.knowledge.layout import Layout, layout_of
from phmeval.knowledge.merging import rule_id
from phmeval.knowledge.schema import (
    FORMAT,
    HistoryTable,
    InputTable,
    NodeTable,
    PackTable,
    PhaseTable,
    RecordsTable,
    RuleTable,
    Table,
)
from phmeval.knowledge.validation import shown, unknown_key, validate
from phmeval.language import tr
from phmeval.loading.rates import warn_of_implausible_rates
from phmeval.plugins import TOP_LEVEL_KEYS, Offer
from phmeval.problems import Diagnostics, suggest
from phmeval.system.phase_checks import check_phases

TableT = TypeVar("TableT", bound=Table)


def pack_layout(evaluators: Mapping[str, Offer]) -> Layout:
    node = layout_of(NodeTable)
    node.keys = node.keys | {name: layout_of(offer.thing.node_table) for name, offer in evaluators.items()}
    if "mtbf" not in evaluators:
        node.rivals = {"mtbf": "failure_rate", "failure_rate": "mtbf"}
    keys = {key: Layout() for key in TOP_LEVEL_KEYS} | {
        "pack": layout_of(PackTable),
        "fleet": layout_of(RecordsTable),
        "readings": layout_of(RecordsTable),
        "parts": layout_of(RecordsTable),
        "history": layout_of(HistoryTable),
        "failure_modes": layout_of(RecordsTable),
        "inputs": Layout(each=layout_of(InputTable)),
        "phases": Layout(each=layout_of(PhaseTable)),
        "types": Layout(each=node),
        "nodes": Layout(each=node),
        "rules": Layout(each=layout_of(RuleTable), by_id=True),
    }
    return Layout(keys | {name: layout_of(offer.thing.pack_table) for name, offer in evaluators.items()})


class PackTables:
    """Each is None or left out where it is absent or too faulty to use. The problems go to `found`."""

    def __init__(
        self, document: Item, layout: Layout, evaluators: Collection[str], found: Diagnostics
    ) -> None:
        self._document = document
        self._layout = layout
        self._evaluators = evaluators
        self._found = found
        self._check_top_level()
        self.pack = self._valid(PackTable, "pack") if "pack" in document.entries else None
        self.fleet = self._valid(RecordsTable, "fleet") if "fleet" in document.entries else None
        has_readings = "readings" in document.entries and "readings" not in evaluators
        self.readings = self._valid(RecordsTable, "readings") if has_readings else None
        self.has_history = "history" in document.entries and "history" not in evaluators
        self.history = self._whole(HistoryTable, "history") if self.has_history else None
        self.inputs = {
            name: table
            for name in document.table("inputs").entries
            if (table := self._whole(InputTable, "inputs", name))
        }
        self.nodes = {name: self._node("nodes", name) for name in document.table("nodes").entries}
        for name in document.table("types").entries:
            self._node("types", name)
        warn_of_implausible_rates(self.nodes, document, found)
        self.rules = self._rules()
        self.phases = self._phases()
        """None if they are faulty."""

    def _valid(self, model: type[TableT], *path: str | int) -> TableT | None:
        checked = validate(model, self._document.nearest(*path), self._layout.at(*path))
        self._found.problems += checked.problems
        return checked.table

    def _whole(self, model: type[TableT], *path: str) -> TableT | None:
        """None if any of its keys is faulty."""
        before = len(self._found.problems)
        table = self._valid(model, *path)
        return table if len(self._found.problems) == before else None

    def _check_top_level(self) -> None:
        document = self._document
        found = self._found
        for key, item in document.entries.items():
            if key not in self._layout.keys:
                found.problems.append(unknown_key(item, list(self._layout.keys)))
            elif key in ("mission", "inputs", "types", "nodes") and not item.is_table:
                what = tr("{key} is {value}", key=key, value=shown(item))
                found.problem(item.location, what, tr("write it as a table, [{key}]", key=key))
            elif key == "rules" and not isinstance(item.value, list):
                what = tr("rules is {value}", value=shown(item))
                found.problem(item.location, what, tr("begin each rule with [[rules]]"))
        if "pack" not in document.entries:
            remedy = tr("add [pack] with format = {format}", format=FORMAT)
            found.problem(document.location, tr("there is no [pack] table"), remedy)
        if not document.table("nodes").entries:
            what = tr("the pack has no nodes")
            found.problem(document.location, what, tr("add one, such as [nodes.system]"))

    def _node(self, section: str, name: str) -> NodeTable:
        item = self._document.nearest(section, name)
        types = self._document.table("types").entries
        own = {key: inner for key, inner in item.entries.items() if key not in self._evaluators}
        checked = validate(
            NodeTable, item.holding(own) if item.is_table else item, self._layout.at(section, name)
        )
        self._found.problems += checked.problems
        table = checked.table or NodeTable()
        if section == "nodes" and (not name or name != name.strip()):
            what = tr("the node id '{name}' is empty or has outer spaces", name=name)
            self._found.problem(item.location, what, tr("rename it"))
        if table.type is not None and section == "types":
            what = tr("{key} has a type, but only a node can", key=dotted(item.path))
            self._found.problem(item.nearest("type").location, what, tr("remove it"))
        elif table.type is not None and table.type not in types:
            what = tr("there is no type '{type}'", type=table.type)
            remedy = suggest(table.type, types, tr("add [types.{type}]", type=table.type))
            self._found.problem(item.nearest("type").location, what, remedy)
        return table

    def _phases(self) -> list[PhaseTable] | None:
        item = self._document.find("phases")
        if item is None or "phases" in self._evaluators:
            return []
        if not isinstance(item.value, list):
            what = tr("phases is {value}", value=shown(item))
            self._found.problem(item.location, what, tr("begin each phase with [[phases]]"))
            return None
        problems_before = len(self._found.problems)
        tables = [self._valid(PhaseTable, "phases", index) for index in range(len(item.value))]
        if len(self._found.problems) > problems_before:
            return None
        phases = [table for table in tables if table]
        return phases if check_phases(phases, item, self._found) else None

    def _rules(self) -> list[tuple[RuleTable, Item]]:
        listed = self._document.table("rules").value
        rules = []
        first: dict[str, Item] = {}
        for index, item in enumerate(listed if isinstance(listed, list) else []):
            name = rule_id(item)
            other = first.setdefault(name, item)
            if name and other is not item:
                earlier = other.nearest("id").location
                what = tr(
                    "the rule id '{name}' is used twice, here and at {location}", name=name, location=earlier
                )
                self._found.problem(item.nearest("id").location, what, tr("give each rule its own id"))
            table = self._valid(RuleTable, "rules", index) or _checkable(item)
            if table:
                rules.append((table, item))
        return rules


def _checkable(item: Item) -> RuleTable | None:
    """A rule whose id or verdict is faulty, mended so that its condition can still be checked."""
    kept = {key: inner.value for key, inner in item.entries.items() if key in RuleTable.model_fields}
    mended = Item.of(kept | {"id": rule_id(item) or "?", "verdict": "no-go"}, item.file)
    return validate(RuleTable, mended, Layout()).table

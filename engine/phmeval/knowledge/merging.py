"""The two merges: files that add up to one pack, and knowledge that overrides what it inherits."""

from phmeval.knowledge.items import Item, dotted
from phmeval.knowledge.layout import Layout
from phmeval.language import tr
from phmeval.problems import Diagnostics, suggest_key

RULES = ("rules",)


def combine(first: Item, second: Item, diagnostics: Diagnostics) -> Item:
    """Add two files of one pack. Neither wins: a key set in both is a problem."""
    if first.is_table and second.is_table:
        entries = dict(first.entries)
        for key, item in second.entries.items():
            entries[key] = combine(entries[key], item, diagnostics) if key in entries else item
        return first.holding(entries)
    if first.path == RULES and isinstance(first.value, list) and isinstance(second.value, list):
        return first.holding(first.value + second.value)
    what = tr("{key} is set twice, here and at {location}", key=dotted(second.path), location=first.location)
    diagnostics.problem(second.location, what, tr("keep only one"))
    return first


class Overrides:
    """Lays knowledge over what it inherits, and remembers which `unset` names dropped something."""

    def __init__(self) -> None:
        self._dropped: set[Item] = set()

    def apply(self, base: Item, top: Item, layout: Layout) -> Item:
        if layout.by_id and isinstance(base.value, list) and isinstance(top.value, list):
            return top.holding(self._rules_by_id(base.value, top.value, layout.at(0)))
        # A chain is one value: its `node` must not outlive its expression.
        if layout.whole or layout.number or not (base.is_table and top.is_table):
            return top
        entries = dict(base.entries)
        for name in _unset_names(top):
            if entries.pop(name.value, None) is not None:
                self._dropped.add(name)
        for key in top.entries.keys() & layout.rivals.keys():
            entries.pop(layout.rivals[key], None)
        for key, item in top.entries.items():
            entries[key] = self.apply(entries[key], item, layout.at(key)) if key in entries else item
        if _unset_names(base) and _unset_names(top):
            # Kept, because a node's `unset` has yet to meet its type.
            entries["unset"] = top.entries["unset"].holding(_unset_names(base) + _unset_names(top))
        return top.holding(entries)

    def _rules_by_id(self, base: list[Item], top: list[Item], layout: Layout) -> list[Item]:
        rules = list(base)
        inherited = {rule_id(rule): index for index, rule in enumerate(base) if rule_id(rule)}
        for rule in top:
            index = inherited.pop(rule_id(rule), None)
            if index is None:
                rules.append(rule)
            else:
                rules[index] = self.apply(rules[index], rule, layout)
        return rules

    def finish(self, item: Item, layout: Layout, diagnostics: Diagnostics, seen: dict[Item, Item]) -> Item:
        """`item` without its `unset` lists. Items shared between nodes stay shared, through `seen`."""
        if isinstance(item.value, list):
            return item.holding([self.finish(each, layout.at(0), diagnostics, seen) for each in item.value])
        if not item.is_table:
            return item
        if item not in seen:
            names = _unset_names(item)
            for name in names:
                if name not in self._dropped and name.value not in layout.keys:
                    what = tr("there is no '{key}' to unset", key=name.value)
                    remedy = suggest_key(name.value, layout.keys, tr("correct the name or remove it"))
                    diagnostics.problem(name.location, what, remedy)
            entries = dict(item.entries)
            # An `unset` that is no list of names stays, for validation to report.
            if "unset" in entries and (names or entries["unset"].value == []):
                del entries["unset"]
            finished = {
                key: self.finish(inner, layout.at(key), diagnostics, seen) for key, inner in entries.items()
            }
            seen[item] = item.holding(finished)
        return seen[item]


def _unset_names(table: Item) -> list[Item]:
    unset = table.entries.get("unset")
    names = unset.value if unset and isinstance(unset.value, list) else []
    return names if all(isinstance(name.value, str) for name in names) else []


def rule_id(rule: Item) -> str:
    found = rule.entries.get("id")
    return found.value if found and isinstance(found.value, str) else ""

"""Which of the nodes chosen for a rule its evaluators cover: all of them, some or none."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from phmeval.knowledge.items import Item
from phmeval.knowledge.schema import RuleTable
from phmeval.language import tr
from phmeval.problems import Diagnostics, listing
from phmeval.rules.expression import Expression
from phmeval.rules.partial import can_hold_without


def evaluators_of(names: Iterable[str]) -> list[str]:
    """The evaluators that give the metrics among `names`, each once."""
    return list(dict.fromkeys(name.partition(".")[0] for name in names if "." in name))


class Coverage:
    def __init__(
        self, when: Expression, chosen: Sequence[str], covered: Mapping[str, Collection[str]]
    ) -> None:
        """`covered` holds the nodes that each evaluator covers."""
        self._when = when
        self._chosen = chosen
        self._metrics = [name for name in when.names if "." in name]
        self._skipped: dict[str, None] = {}
        self.absent: dict[str, tuple[str, ...]] = {}
        """For each node that only some evaluators cover: the metrics of the others."""
        for node in chosen:
            absent = tuple(name for name in self._metrics if node not in covered[name.partition(".")[0]])
            if not absent:
                continue
            if len(absent) == len(self._metrics):
                self._skipped[node] = None
            else:
                self.absent[node] = absent
        self.nodes = tuple(node for node in chosen if node not in self._skipped)
        """Those at which the rule is applied."""

    def check(self, table: RuleTable, item: Item, diagnostics: Diagnostics) -> bool:
        """Warn of the nodes that the rule may skip. False, with a problem, if it has no node left."""
        # Whoever names one node means the whole condition for it, so no part of it may be skipped.
        names_a_gap = table.node is not None and bool(self.absent)
        if names_a_gap or not self._can_hold():
            lacking = evaluators_of(self._metrics) if self._skipped else self._lacking()
            gap = f"{_do_not_cover(lacking)} {listing(self._chosen)}"
            what = tr("rule '{rule}' applies to no node, since {gap}", rule=table.id, gap=gap)
            tables = tr(" or ").join(f"'{evaluator}'" for evaluator in lacking)
            remedy = tr("give them a table {tables}, or choose other nodes", tables=tables)
            diagnostics.problem(item.nearest("when").location, what, remedy)
            return False
        if self._skipped or self.absent:
            diagnostics.warn("rule-skips-nodes", tr("rule '{rule}' {gaps}", rule=table.id, gaps=self._gaps()))
        return True

    def _can_hold(self) -> bool:
        if len(self.absent) < len(self.nodes):
            return True
        return any(can_hold_without(self._when, absent) for absent in set(self.absent.values()))

    def _lacking(self) -> list[str]:
        return evaluators_of(name for absent in self.absent.values() for name in absent)

    def _gaps(self) -> str:
        gaps = []
        if self._skipped:
            evaluators = _do_not_cover(evaluators_of(self._metrics))
            gaps.append(
                tr(
                    "skips the nodes that {evaluators}: {skipped}",
                    evaluators=evaluators,
                    skipped=", ".join(self._skipped),
                )
            )
        if self.absent:
            lacking = tr(" or ").join(self._lacking())
            gaps.append(
                tr(
                    "skips the nodes that {lacking} does not cover, "
                    "unless its other metrics make it true or are unknown: {absent}",
                    lacking=lacking,
                    absent=", ".join(self.absent),
                )
            )
        return tr("; it also ").join(gaps)


def _do_not_cover(evaluators: Sequence[str]) -> str:
    if len(evaluators) == 1:
        return tr("{evaluator} does not cover", evaluator=evaluators[0])
    return tr("{evaluators} do not cover", evaluators=tr(" and ").join(evaluators))

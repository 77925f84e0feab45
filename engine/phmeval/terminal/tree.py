"""One asset's hierarchy as a tree that opens where the trouble is."""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray

from phmeval.columns import show_column
from phmeval.evaluation.evaluation import Evaluation
from phmeval.language import tr
from phmeval.plugin_api.declarations import Metric
from phmeval.problems import counted
from phmeval.results.node_tags import dispatch_tags, inoperative_nodes
from phmeval.results.ranking import badness
from phmeval.rules.rule import VERDICTS, verdict_word
from phmeval.system.hierarchy import Part
from phmeval.terminal.page import VERDICT_STYLES, VERY_VISIBLE, Cell, Page
from phmeval.values import of_asset

_MOST_CHILDREN = 10
_DEEPEST_INDENT = 8


def verdict_cell(code: float) -> tuple[str, str]:
    verdict = VERDICTS[int(code)]
    word = verdict_word(verdict)
    return word if verdict == "go" else word.upper(), VERDICT_STYLES[verdict]


def metric_column(evaluation: Evaluation, name: str, places: Sequence[tuple[str, int]]) -> list[str]:
    """For each node and asset."""
    values = [(evaluation.reported.find(name, node), asset) for node, asset in places]
    kind = evaluation.pack.catalogue.metrics[name].kind
    texts = iter(show_column([value.plain(asset) for value, asset in values if value], kind))
    return [next(texts) if value else "-" for value, _ in values]


def part_name(part: Part, page: Page) -> str:
    return part.label if page.can_show(part.name) else part.id


class _Row(NamedTuple):
    node: str | None
    """None for a row that only counts the children that are left out."""
    cells: list[Cell]


class _Pending(NamedTuple):
    """A row that is still to be made."""

    node: str | int
    """An id, or a count of children that are left out."""
    branch: str
    """What is drawn before its name."""
    indent: str
    """What is drawn before its children's branches."""


class Tree:
    def __init__(self, evaluation: Evaluation, metrics: Mapping[str, Metric], asset: int, page: Page) -> None:
        self._evaluation = evaluation
        self._parts = evaluation.pack.hierarchy.parts
        self._metrics = metrics
        self._asset = asset
        self._page = page
        self._open: dict[str, list[str]] = {}
        self._inoperative = set(inoperative_nodes(evaluation, asset))
        self.is_whole = True

    def rows(self, most_lines: int) -> list[list[Cell]]:
        self._open_worst(self._page.limit(most_lines))
        rows = list(self._walk())
        places = [(row.node, self._asset) for row in rows if row.node is not None]
        for name in self._metrics:
            texts = iter(metric_column(self._evaluation, name, places))
            for row in rows:
                row.cells.append("" if row.node is None else next(texts))
        return [row.cells for row in rows]

    def _urgency(self, node: str) -> tuple[float, ...]:
        """Sorts the worst node first."""
        reported = self._evaluation.reported
        keys: list[NDArray[Any]] = [
            self._evaluation.verdicts[node],
            *(badness(reported.find(name, node), metric) for name, metric in self._metrics.items()),
        ]
        return tuple(-of_asset(key, self._asset) for key in keys)

    def _open_worst(self, room: int) -> None:
        root = self._evaluation.pack.hierarchy.root
        seen: set[str] = set()
        waiting = [(self._urgency(root), 0, root)]
        order = {node: index for index, node in enumerate(self._parts)}
        room -= 1
        while waiting:
            node = heapq.heappop(waiting)[-1]
            children = self._parts[node].children
            most = self._page.limit(_MOST_CHILDREN)
            if len(children) > most and len(children) > room // 2:
                worst = set(sorted(children, key=self._urgency)[:most])
                children = tuple(child for child in children if child in worst)
            lines = len(children) + (len(children) < len(self._parts[node].children))
            if lines > room:
                self.is_whole = False
                continue
            room -= lines
            self._open[node] = list(children)
            for child in set(children) - seen:
                if self._parts[child].children:
                    heapq.heappush(waiting, (self._urgency(child), order[child], child))
            seen.update(children)

    def _walk(self) -> Iterator[_Row]:
        fork, last, trunk = ("├─ ", "└─ ", "│  ") if self._page.unicode else ("|- ", "`- ", "|  ")
        pending = [_Pending(self._evaluation.pack.hierarchy.root, "", "")]
        while pending:
            node, branch, indent = pending.pop()
            if isinstance(node, int):
                self.is_whole = False
                text = tr("{branch}... {count:,} more, none worse", branch=branch, count=node)
                yield _Row(None, [(text, "dim"), "", ""])
                continue
            part = self._parts[node]
            children: list[str | int] = list(self._open.pop(node, ()))
            tags = self._tags(part, is_open=bool(children))
            verdict = verdict_cell(of_asset(self._evaluation.verdicts[node], self._asset))
            yield _Row(node, [branch + part_name(part, self._page), tags, verdict])
            if children and len(children) < len(part.children):
                children.append(len(part.children) - len(children))
            indent = indent[-len(trunk) * self._page.limit(_DEEPEST_INDENT) :]
            for index, child in enumerate(reversed(children)):
                if index:
                    pending.append(_Pending(child, indent + fork, indent + trunk))
                else:
                    pending.append(_Pending(child, indent + last, indent + "   "))

    def _tags(self, part: Part, is_open: bool) -> Cell:
        tags = [_structure(part, is_open), *dispatch_tags(self._evaluation.pack, part)]
        if part.id in self._inoperative:
            return ", ".join([tr("INOPERATIVE"), *filter(None, tags)]), VERY_VISIBLE
        return ", ".join(filter(None, tags)), "dim"


def _structure(part: Part, is_open: bool) -> str:
    notes = [tr("shared")] if len(part.parents) > 1 else []
    if part.needs < len(part.children) and not part.standby:
        notes.append(tr("needs {needs}/{count}", needs=part.needs, count=len(part.children)))
    elif part.children and not is_open:
        notes.append(f"+{len(part.children)}" if notes else counted(len(part.children), "part"))
    return " ".join(notes)

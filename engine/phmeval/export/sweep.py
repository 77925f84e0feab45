"""A sweep as a table to read, as CSV and as JSON."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from phmeval.export.csv_cells import Row, csv_lines
from phmeval.knowledge.schema import FORMAT
from phmeval.language import tr
from phmeval.numeric import plain_number
from phmeval.plugin_api.exhibits import View
from phmeval.problems import counted, listing
from phmeval.review.sweep import Sweep, SweepPoint
from phmeval.rules.rule import VERDICTS, verdict_word
from phmeval.values import Plain, Value, show

_MOST_COLUMNS = 8
_MOST_REASONS = 2


def sweep_view(sweep: Sweep) -> View:
    columns = sweep.columns[:_MOST_COLUMNS]
    keys = list(sweep.axes)
    nodes = list(dict.fromkeys(node for node, _ in columns))
    of_asset = tr(", asset {asset}", asset=sweep.asset) if sweep.asset else ""
    title = tr(
        "{pack}{of_asset}, at {nodes}", pack=sweep.name, of_asset=of_asset, nodes=listing(nodes) or sweep.root
    )
    if len(keys) == 2 and len(columns) == 1 and len(sweep.axes[keys[1]]) <= _MOST_COLUMNS:
        return _grid_view(sweep, title)

    short_keys = [key.rpartition(".")[2] for key in keys]
    key_headers = short_keys if len(set(short_keys)) == len(keys) else keys
    metric_headers = [metric if len(nodes) == 1 else f"{node} {metric}" for node, metric in columns]
    headers = [*key_headers, *metric_headers]
    if sweep.has_rules:
        headers.append(tr("Verdict"))
    rows = []
    for point in sweep.points:
        row = [_shown(setting) for setting in point.settings.values()]
        row += [_summary(point.values.get(column)) for column in columns]
        if sweep.has_rules:
            row.append(_verdicts(point))
        rows.append(row)
    title = tr("{title}, by {keys}", title=title, keys=tr(" and ").join(keys))
    return View(title, headers, rows, _notes(sweep))


def _grid_view(sweep: Sweep, title: str) -> View:
    """One metric at one node, with the first key down and the second across."""
    key_down, key_across = sweep.axes
    across = sweep.axes[key_across]
    node, metric = sweep.columns[0]
    cells = (_summary(point.values.get((node, metric))) for point in sweep.points)
    rows = [[_shown(setting), *islice(cells, len(across))] for setting in sweep.axes[key_down]]
    short_key = key_across.rpartition(".")[2]
    title = tr("{title}: {metric}, with {key} across", title=title, metric=metric, key=short_key)
    return View(title, [key_down, *map(_shown, across)], rows, _notes(sweep))


def _notes(sweep: Sweep) -> list[str]:
    notes = [tr("Unknown: {reason}", reason=reason) for reason in _first_reasons(sweep)]
    left_out = len(sweep.columns) - _MOST_COLUMNS
    if left_out > 0:
        more_columns = counted(left_out, "more column")
        notes.append(tr("Not shown: {more_columns}; --node narrows them.", more_columns=more_columns))
    if len(sweep.assets) > 1:
        notes.append(tr("Ranges are over the assets whose value is known; --asset shows one."))
    return notes


def _shown(value: Plain) -> str:
    return plain_number(value) if isinstance(value, float) else str(value)


def _summary(value: Value | None) -> str:
    if value is None:
        return "-"
    known = value.data[~np.isnan(value.data)]
    if not known.size:
        return tr("unknown")
    if value.kind in ("text", "flag"):
        numbers = np.unique(known)
        separator = ", "
    else:
        numbers = np.unique([known.min(), known.max()])
        separator = tr(" to ")
    words = [show(each, value.kind) for each in Value("", "", numbers, value.kind, value.labels).objects()]
    return separator.join(dict.fromkeys(words))


def _verdicts(point: SweepPoint) -> str:
    counts = Counter(point.verdicts)
    if len(point.verdicts) == 1:
        return verdict_word(point.verdicts[0])
    worst_first = [verdict for verdict in reversed(VERDICTS) if counts[verdict]]
    return ", ".join(f"{counts[verdict]:,} {verdict_word(verdict)}" for verdict in worst_first)


def _first_reasons(sweep: Sweep) -> list[str]:
    columns = sweep.columns
    reasons = (text for point in sweep.points for column in columns for text in point.reasons.get(column, ()))
    return list(dict.fromkeys(filter(None, reasons)))[:_MOST_REASONS]


def _rows(sweep: Sweep, point: SweepPoint) -> Iterator[Row]:
    for position, asset in enumerate(sweep.assets):
        yield asset, sweep.root, "verdict", point.verdicts[position], ""
        for (node, metric), value in point.values.items():
            reasons = point.reasons.get((node, metric))
            yield asset, node, metric, value.plain(position), reasons[position] if reasons else ""


def sweep_csv(sweep: Sweep) -> Iterator[str]:
    yield csv_lines([(*sweep.axes, "asset", "node", "metric", "value", "reason")])
    for point in sweep.points:
        yield csv_lines((*point.settings.values(), *row) for row in _rows(sweep, point))


def sweep_document(sweep: Sweep) -> dict[str, Any]:
    points = []
    for point in sweep.points:
        assets: dict[Any, Any] = {
            asset: {"verdict": verdict, "nodes": {}}
            for asset, verdict in zip(sweep.assets, point.verdicts, strict=True)
        }
        unknowns = []
        for asset, node, metric, value, reason in _rows(sweep, point):
            if metric != "verdict":
                assets[asset]["nodes"].setdefault(node, {})[metric] = value
            if reason:
                unknowns.append({"asset": asset, "node": node, "metric": metric, "reason": reason})
        points.append({"settings": point.settings, "assets": assets, "unknowns": unknowns})
    return {"format": FORMAT, "pack": {"name": sweep.name}, "keys": list(sweep.axes), "points": points}

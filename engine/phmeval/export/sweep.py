"""A sweep as a table to read, as CSV and as JSON."""

from collections import Counter
from collections.abc import Iterator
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


def sweep_view(sweep: Sweep) -> View:
    columns = sweep.columns
    keys = list(sweep.axes)
    notes = [tr("Unknown: {reason}", reason=reason) for reason in _first_reasons(sweep)]
    if len(columns) > _MOST_COLUMNS:
        notes.append(
            tr(
                "Not shown: {more_columns}; --node narrows them.",
                more_columns=counted(len(columns) - _MOST_COLUMNS, "more column"),
            )
        )
        columns = columns[:_MOST_COLUMNS]
    if len(sweep.assets) > 1:
        notes.append(tr("Ranges are over the assets whose value is known; --asset shows one."))
    nodes = list(dict.fromkeys(node for node, _ in columns))
    title = tr(
        "{name}{tr}, at {nodes}",
        name=sweep.name,
        tr=tr(", asset {asset}", asset=sweep.asset) if sweep.asset else "",
        nodes=listing(nodes) or sweep.root,
    )
    if len(keys) == 2 and len(columns) == 1 and len(across := sweep.axes[keys[1]]) <= _MOST_COLUMNS:
        cells = [_summary(point.values.get(columns[0])) for point in sweep.points]
        rows = [
            [_shown(x), *cells[i * len(across) :][: len(across)]] for i, x in enumerate(sweep.axes[keys[0]])
        ]
        return View(
            tr(
                "{title}: {columns}, with {rpartition} across",
                title=title,
                columns=columns[0][1],
                rpartition=keys[1].rpartition(".")[2],
            ),
            [keys[0], *map(_shown, across)],
            rows,
            notes,
        )
    headers = [metric if len(nodes) == 1 else f"{node} {metric}" for node, metric in columns]
    rows = [
        [*map(_shown, point.settings.values()), *(_summary(point.values.get(column)) for column in columns)]
        + [_verdicts(point)] * sweep.has_rules
        for point in sweep.points
    ]
    short = [key.rpartition(".")[2] for key in keys]
    labels = short if len(set(short)) == len(keys) else keys
    return View(
        tr("{title}, by {keys}", title=title, keys=tr(" and ").join(keys)),
        labels + headers + [tr("Verdict")] * sweep.has_rules,
        rows,
        notes,
    )


def _shown(value: Plain) -> str:
    return plain_number(value) if isinstance(value, float) else str(value)


def _summary(value: Value | None) -> str:
    if value is None:
        return "-"
    known = value.data[~np.isnan(value.data)]
    if not known.size:
        return tr("unknown")
    ends = np.unique(known) if value.kind in ("text", "flag") else np.unique([known.min(), known.max()])
    words = [show(each, value.kind) for each in Value("", "", ends, value.kind, value.labels).objects()]
    return (", " if value.kind in ("text", "flag") else tr(" to ")).join(dict.fromkeys(words))


def _verdicts(point: SweepPoint) -> str:
    counts = Counter(point.verdicts)
    if len(point.verdicts) == 1:
        return verdict_word(point.verdicts[0])
    return ", ".join(f"{counts[x]:,} {verdict_word(x)}" for x in reversed(VERDICTS) if counts[x])


def _first_reasons(sweep: Sweep) -> list[str]:
    columns = sweep.columns
    reasons = (text for point in sweep.points for column in columns for text in point.reasons.get(column, ()))
    return list(dict.fromkeys(filter(None, reasons)))[:2]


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
            a: {"verdict": v, "nodes": {}} for a, v in zip(sweep.assets, point.verdicts, strict=True)
        }
        unknowns = []
        for asset, node, metric, value, reason in _rows(sweep, point):
            if metric != "verdict":
                assets[asset]["nodes"].setdefault(node, {})[metric] = value
            if reason:
                unknowns.append({"asset": asset, "node": node, "metric": metric, "reason": reason})
        points.append({"settings": point.settings, "assets": assets, "unknowns": unknowns})
    return {"format": FORMAT, "pack": {"name": sweep.name}, "keys": list(sweep.axes), "points": points}

"""A logbook's runs, one run, and one asset over time, as tables and a plot."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from phmeval.advice.measures import limit_cell, value_cells
from phmeval.columns import show_column
from phmeval.language import tr
from phmeval.plugin_api.exhibits import Axis, Chart, Series, View
from phmeval.problems import counted
from phmeval.results.circumstances import time_in_words
from phmeval.rules.comparisons import Measure
from phmeval.rules.rule import VERDICTS, verdict_word

Json = Mapping[str, Any]
_MOST_TICKS = 4
_SHORT_FINGERPRINT = 12


def runs_view(book: str, runs: Sequence[Json]) -> View:
    worst_first = VERDICTS[::-1]
    rows = []
    for run in reversed(runs):
        counts = [f"{run['tally'][verdict]:,}" for verdict in worst_first]
        knowledge = run["pack"]["fingerprint"][:_SHORT_FINGERPRINT]
        rows.append([str(run["run"]), time_in_words(run["time"]), _subject(run), *counts, knowledge])
    headers = [tr("Run"), tr("Time"), tr("Pack"), *map(verdict_word, worst_first), tr("Knowledge")]
    title = tr("{book}: {runs}, the latest first", book=book, runs=counted(len(runs), "run"))
    return View(title, headers, rows)


def run_views(book: str, run: Json) -> list[View]:
    about = [
        [tr("Time"), time_in_words(run["time"])],
        [tr("Pack"), _subject(run)],
        [tr("Knowledge"), run["pack"]["fingerprint"]],
        [tr("Run"), run["fingerprint"]],
        *([name, version] for name, version in run["versions"].items()),
        *([f"--set {key}", json.dumps(value, ensure_ascii=False)] for key, value in run["overrides"].items()),
        *([f"mission.{key}", json.dumps(value, ensure_ascii=False)] for key, value in run["mission"].items()),
    ]
    assets = sorted(run["assets"], key=lambda entry: -VERDICTS.index(entry["verdict"]))
    headers, rows = _results(assets, run["metrics"])
    rows = [[entry["asset"], *row] for entry, row in zip(assets, rows, strict=True)]
    files = [
        [each["name"], f"{each['bytes']:,}", each["sha256"][:_SHORT_FINGERPRINT]] for each in run["files"]
    ]
    hint = tr(
        "'phmeval run {book}@{number}' evaluates these again, and --file prints one.",
        book=book,
        number=run["run"],
    )
    return [
        View(f"{book}@{run['run']}", ["", ""], about),
        View(tr("Stored results, worst first"), [tr("Asset"), *headers], rows),
        View(tr("Stored files"), [tr("File"), tr("Bytes"), "SHA-256"], files, [hint]),
    ]


def asset_view(asset: str, entries: Sequence[Json], metrics: Json) -> View:
    latest_first = entries[::-1]
    headers, rows = _results(latest_first, metrics)
    rows = [
        [str(entry["run"]), time_in_words(entry["time"]), *row]
        for entry, row in zip(latest_first, rows, strict=True)
    ]
    title = tr("Asset {asset} in {runs}, the latest first", asset=asset, runs=counted(len(entries), "run"))
    subjects = list(map(_subject, latest_first))
    if len(set(subjects)) > 1 or any(entry["from_run"] for entry in entries):
        rows = [[*row[:2], subject, *row[2:]] for row, subject in zip(rows, subjects, strict=True)]
        headers = [tr("Pack"), *headers]
    return View(title, [tr("Run"), tr("Time"), *headers], rows)


def _subject(run: Json) -> str:
    """One that was made from another run is no assessment of the fleet at its own time."""
    return tr("again: {run}", run=run["from_run"]) if run["from_run"] else str(run["pack"]["name"])


def _results(entries: Sequence[Json], metrics: Json) -> tuple[list[str], list[list[str]]]:
    """The verdict, what decided it, and the first metric that ranks the assets."""
    measures = [Measure(**entry["deciding"]) if entry["deciding"] else None for entry in entries]
    columns = {tr("Verdict"): [verdict_word(entry["verdict"]) for entry in entries]}
    if any(measures):
        columns[tr("Rule")] = [f"{each.rule}, {each.node}" if each else "-" for each in measures]
        columns[tr("Value")] = value_cells(measures)
        columns[tr("Limit")] = list(map(limit_cell, measures))
    if metrics:
        name = next(iter(metrics))
        texts = show_column([entry["metrics"].get(name) for entry in entries], metrics[name]["kind"])
        columns[name] = [
            text if name in entry["metrics"] else "-" for entry, text in zip(entries, texts, strict=True)
        ]
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def asset_plot(asset: str, entries: Sequence[Json], metrics: Json) -> Chart | None:
    """The first metric that is a number. An unknown one leaves a gap, and a stroke on the axis."""
    numeric = [
        name for name, metric in metrics.items() if metric["kind"] in ("probability", "number", "count")
    ]
    if not numeric:
        return None
    name = numeric[0]
    entries = [entry for entry in entries if not entry["from_run"]] or entries
    runs = [entry["run"] for entry in entries]
    stored = [entry["metrics"].get(name) for entry in entries]
    values = [math.nan if value is None else value for value in stored]
    series = [Series("", runs, values)]
    for verdict in VERDICTS:
        chosen = [
            at
            for at, entry in enumerate(entries)
            if entry["verdict"] == verdict and not math.isnan(values[at])
        ]
        if chosen:
            x = [runs[at] for at in chosen]
            y = [values[at] for at in chosen]
            series.append(Series(verdict_word(verdict), x, y, style="points"))
    if gaps := [run for run, value in zip(runs, values, strict=True) if math.isnan(value)]:
        series.append(Series(tr("no value"), gaps, [0] * len(gaps), style="strokes"))
    labelled = entries[:: math.ceil(len(entries) / _MOST_TICKS)]
    ticks = {entry["run"]: f"{entry['run']}: {entry['time'][:10]}" for entry in labelled}
    y_axis = Axis(name, percent=metrics[name]["kind"] == "probability")
    return Chart(tr("Asset {asset} over time", asset=asset), Axis(tr("Run"), ticks=ticks), y_axis, series)

"""What an engineer reads before a mission. It stays short, whatever the size of the fleet."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from rich.cells import cell_len

from phmeval.advice.measures import limit_cell, value_cells
from phmeval.advice.quick_advice import quick_advice
from phmeval.advice.table import advice_sentence
from phmeval.assignment.tables import NO_RULES
from phmeval.evaluation.evaluation import Evaluation
from phmeval.language import tr
from phmeval.plugin_api.declarations import Metric
from phmeval.plugin_api.exhibits import View
from phmeval.problems import counted, listing
from phmeval.results.circumstances import logbook_notes, mission_of
from phmeval.results.fleet_results import FleetResults
from phmeval.results.ranking import headlines, worst_first
from phmeval.rules.rule import verdict_word
from phmeval.tables.accounting import FileReading
from phmeval.terminal.findings import findings_on
from phmeval.terminal.page import COLUMN_GAP, VERDICT_STYLES, VERY_VISIBLE, Cell, Page
from phmeval.terminal.tree import Tree, metric_column, part_name, verdict_cell
from phmeval.values import of_asset

_MOST_ASSETS = 12
_MOST_ADVISED = 5
_WIDEST_NAME = 20
_MOST_TREE_LINES = 18
_MOST_LINES = 80
_MOST_FILES = 5
_USEFUL_VIEW_ROWS = 12
_FEWEST_VIEW_ROWS = 3
_LINES_AROUND_A_VIEW = 3
"""A blank line, its title and its headers."""
_MOST_WARNING_LINES = 8


class _Column(NamedTuple):
    heading: str
    cells: Sequence[Cell]


def brief(results: FleetResults, page: Page, focus: int | None = None) -> None:
    """The fleet and its worst asset; or, with `focus`, only the asset at that position."""
    metrics = headlines(results)
    ranked = worst_first(results).tolist()
    _title(results, page)
    chosen = ranked[: page.limit(_MOST_ASSETS)] if focus is None else [focus]
    evaluation, listed = results.live_job.detail(chosen)
    if mission := _common_mission(evaluation, listed):
        page.paragraph(tr("Mission: {inputs}", inputs=mission), most_lines=2)
    advice = _advice_by_asset(results, chosen, page)
    has_findings = findings_on(page, evaluation, listed, advice, unnamed=results.assets == ["default"])
    if has_findings and 1 < len(listed) < len(ranked):
        page.paragraph(tr("Assets by rule, over the whole fleet: "), _assets_by_rule(results))
    if len(listed) > 1:
        _fleet(evaluation, page, metrics, listed)
        if rest := ranked[len(listed) :]:
            more = tr("... and {count:,} more: ", count=len(rest))
            page.paragraph(more, *_tally(results, rest), tr(" (--full shows all)"))
    asset = listed[0]
    readings = results.live_job.pack.readings(results.live_job.fleet)
    room_for_files = 1 + min(len(readings), _MOST_FILES + 1) if readings else 0
    _tree(evaluation, page, metrics, asset, is_worst=len(listed) > 1, fewer_lines=room_for_files)
    _unknowns(evaluation, page, metrics, asset)
    room_for_warnings = min(len(results.warnings) + 2, _MOST_WARNING_LINES)
    _views(evaluation, page, asset, _MOST_LINES - room_for_files - room_for_warnings)
    how_files_were_read(readings, page)
    page.warnings(results.warnings)


def _common_mission(evaluation: Evaluation, listed: Sequence[int]) -> str:
    """The inputs that the listed assets share."""
    missions = [mission_of(evaluation, asset) for asset in listed]
    return ", ".join(text for text in missions[0] if all(text in each for each in missions))


def _advice_by_asset(results: FleetResults, chosen: Sequence[int], page: Page) -> dict[str, str]:
    """A sentence for each of the first assets in need, and for the next one a pointer to the command."""
    positions = np.array(chosen, dtype=np.intp)
    if not results.verdicts(results.root)[positions].any():
        return {}
    found = quick_advice(results, positions, _MOST_ASSETS if page.full else _MOST_ADVISED)
    if found is None:
        return {}
    parts = results.live_job.pack.hierarchy.parts
    sentences = {advice.asset: advice_sentence(advice, parts) for advice in found.advice}
    unadvised = found.needy[len(sentences) :]
    if len(unadvised):
        sentences[results.assets[int(unadvised[0])]] = tr("From here on, 'phmeval advise' says what to do.")
    return sentences


def _deciding_evaluators(evaluation: Evaluation, asset: int) -> set[str]:
    """Those whose metrics decided this asset's verdict, or broke another of its rules."""
    deciding = evaluation.deciding.of_asset(asset)
    names: list[str] = []
    for outcome in evaluation.outcomes:
        if of_asset(outcome.verdicts, asset) or (deciding and outcome.rule.id == deciding.rule):
            names += outcome.rule.when.names
    return {name.partition(".")[0] for name in names if "." in name}


def how_files_were_read(readings: Sequence[FileReading], page: Page) -> None:
    """By their names alone, where those tell them apart."""
    names = [os.path.basename(reading.name) for reading in readings]
    if len(set(names)) < len({reading.name for reading in readings}):
        names = [reading.name for reading in readings]
    for position, reading in enumerate(readings[: page.limit(_MOST_FILES)]):
        add = page.paragraph if position else page.heading
        add((tr("Read {name}: {summary}", name=names[position], summary=reading.summary), "dim"))
    page.more(len(readings) - page.limit(_MOST_FILES), "table")


def _views(evaluation: Evaluation, page: Page, asset: int, most_lines: int) -> None:
    """Those of the evaluators that decided the verdict, and the titles of the others."""
    by_evaluator = {name: evaluation.views(asset, [name]) for name in evaluation.pack.evaluators}
    every = [view for views in by_evaluator.values() for view in views]
    wanted = every
    if evaluation.pack.rules and not page.full:
        deciding = _deciding_evaluators(evaluation, asset)
        wanted = [view for name, views in by_evaluator.items() if name in deciding for view in views]
    shown = _show_within(wanted, page, most_lines)
    if hidden := [view.title for view in every if view not in shown]:
        page.heading((tr("--full also shows: {hidden}", hidden="; ".join(hidden)), "dim"))


def _show_within(views: Sequence[View], page: Page, most_lines: int) -> list[View]:
    """Short views are shown whole, and the long ones share the room that is left. Returns those shown."""

    def room_for_rows(shown: Sequence[View]) -> int:
        return (
            page.limit(most_lines) - len(page) - sum(_LINES_AROUND_A_VIEW + len(view.notes) for view in shown)
        )

    shown = list(views)
    for view in reversed(views):
        useful_rows = sum(min(len(each.rows), _USEFUL_VIEW_ROWS) for each in shown)
        if view.detail and useful_rows > room_for_rows(shown):
            shown.remove(view)
    room = room_for_rows(shown)
    most_rows = max((len(view.rows) for view in shown), default=0)
    while most_rows > _FEWEST_VIEW_ROWS and sum(min(len(view.rows), most_rows + 1) for view in shown) > room:
        most_rows = min(most_rows - 1, max(room, _FEWEST_VIEW_ROWS))
    for view in shown:
        page.view(view, most_rows)
    return shown


def _tally(results: FleetResults, assets: Sequence[int] | slice) -> Sequence[Cell]:
    """How many have each verdict, the worst first."""
    cells: list[Cell] = []
    for verdict, count in reversed(results.tally(assets).items()):
        if not count:
            continue
        if cells:
            cells.append((", ", ""))
        cells.append((f"{count:,} {verdict_word(verdict)}", VERDICT_STYLES[verdict]))
    return cells


def _title(results: FleetResults, page: Page) -> None:
    page.heading(f"{results.name}: {counted(len(results.assets), 'asset')}, ", *_tally(results, slice(None)))
    if notes := logbook_notes(results):
        page.paragraph((" ".join(notes), VERY_VISIBLE), most_lines=6)
    if not results.live_job.pack.rules:
        page.paragraph((tr(NO_RULES), "yellow"))


def _fleet(evaluation: Evaluation, page: Page, metrics: Mapping[str, Metric], listed: Sequence[int]) -> None:
    root = evaluation.pack.hierarchy.root
    at_root = {name: metric for name, metric in metrics.items() if evaluation.reported.find(name, root)}
    columns: dict[str, Sequence[Cell]] = {
        tr("Asset"): [evaluation.assets[asset] for asset in listed],
        tr("Verdict"): [verdict_cell(of_asset(evaluation.verdicts[root], asset)) for asset in listed],
    }
    measures = [evaluation.deciding.of_asset(asset) for asset in listed]
    if any(measures):
        parts = evaluation.pack.hierarchy.parts
        columns[tr("Rule")] = [each.rule if each else "-" for each in measures]
        columns[tr("At")] = [part_name(parts[each.node], page) if each else "-" for each in measures]
        columns[tr("Value")] = value_cells(measures)
        columns[tr("Limit")] = list(map(limit_cell, measures))
    table = [_Column(heading, cells) for heading, cells in columns.items()]
    places = [(root, asset) for asset in listed]
    for name, metric in at_root.items():
        column = _Column(metric.heading, metric_column(evaluation, name, places))
        if any(measures) and _width([*table, column]) > page.limit(page.console.width):
            break
        table.append(column)
    rows = list(zip(*(column.cells for column in table), strict=True))
    page.heading(tr("Fleet, worst first"))
    page.table([column.heading for column in table], rows)


def _width(table: Sequence[_Column]) -> int:
    """With long names cut."""
    widths = []
    for column in table:
        texts = [cell if isinstance(cell, str) else cell[0] for cell in column.cells]
        widths.append(min(max(map(cell_len, [column.heading, *texts])), _WIDEST_NAME))
    return sum(widths) + COLUMN_GAP * (len(widths) - 1)


def _assets_by_rule(results: FleetResults) -> str:
    counts = Counter({rule: np.count_nonzero(verdicts) for rule, verdicts in results.held.items()})
    return listing(f"{rule} {count:,}" for rule, count in counts.most_common() if count)


def _tree(
    evaluation: Evaluation,
    page: Page,
    metrics: Mapping[str, Metric],
    asset: int,
    is_worst: bool,
    fewer_lines: int,
) -> None:
    reported = evaluation.reported
    hierarchy = evaluation.pack.hierarchy
    # What only the root has would take a whole column from the names.
    lower = [node for node in hierarchy.parts if node != hierarchy.root]
    at_root = {
        name: metric
        for name, metric in metrics.items()
        if lower and not any(reported.find(name, node) for node in lower)
    }
    metrics = {name: metric for name, metric in metrics.items() if name not in at_root}
    if not (metrics or evaluation.pack.rules) and reported.common:
        return
    tree = Tree(evaluation, metrics, asset, page)
    rows = tree.rows((_MOST_TREE_LINES if is_worst else 2 * _MOST_TREE_LINES) - fewer_lines)
    hints = []
    if is_worst:
        hints.append(tr("the worst; --asset shows another"))
    if not tree.is_whole:
        hints.append(tr("--full opens every node"))
    is_unnamed = evaluation.assets == ("default",)
    title = tr("Hierarchy") if is_unnamed else tr("Asset {asset}", asset=evaluation.assets[asset])
    page.heading(title, (f" ({'; '.join(hints)})" if hints else "", "dim"))
    if at_root and not is_worst:
        texts = []
        for name, metric in at_root.items():
            (cell,) = metric_column(evaluation, name, [(hierarchy.root, asset)])
            texts.append(f"{metric.heading} {cell}")
        page.paragraph(", ".join(texts))
    page.table([tr("Node"), "", tr("Verdict"), *(metric.heading for metric in metrics.values())], rows)


def _unknowns(evaluation: Evaluation, page: Page, metrics: Mapping[str, Metric], asset: int) -> None:
    """With no rule to say why a headline is unknown, the page itself does."""
    ruled = evaluation.pack.ruled
    for name in metrics:
        value = evaluation.reported.find(name, evaluation.pack.hierarchy.root)
        if value and value.plain(asset) is None and name not in ruled:
            reason = evaluation.reasons.text(value, asset)
            page.paragraph(tr("{name} is unknown ({reason})", name=name, reason=reason))

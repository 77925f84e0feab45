"""What an engineer reads before a mission. It stays short, whatever the size of the fleet."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from rich.cells import cell_len, set_cell_size

from phmeval.evaluation.evaluation import Evaluation
from phmeval.language import tr
from phmeval.plugin_api.declarations import Metric
from phmeval.plugin_api.exhibits import View
from phmeval.problems import counted, listing
from phmeval.results.fleet_results import FleetResults
from phmeval.results.ranking import headlines, worst_first
from phmeval.rules.rule import Outcome
from phmeval.tables.accounting import FileReading
from phmeval.terminal.page import VERDICT_STYLES, Cell, Page, printable
from phmeval.terminal.tree import Tree, metric_cells, verdict_cell
from phmeval.values import of_asset

_MOST_ASSETS = 12
_MOST_FINDINGS = 12
_MOST_TREE_LINES = 18
_MOST_LINES = 80
_MOST_FILES = 5
_USEFUL_VIEW_ROWS = 12
_FEWEST_VIEW_ROWS = 3


def brief(results: FleetResults, page: Page, focus: int | None = None) -> None:
    """The fleet and its worst asset; or, with `focus`, only the asset at that position."""
    metrics = headlines(results)
    ranked = worst_first(results).tolist()
    _title(results, page)
    chosen = ranked[: page.limit(_MOST_ASSETS)] if focus is None else [focus]
    evaluation, listed = results.live_job.detail(chosen)
    if len(listed) > 1:
        _fleet(evaluation, page, metrics, listed)
        if rest := ranked[len(listed) :]:
            page.paragraph(
                tr("... and {count:,} more: ", count=len(rest)),
                *_tally(results, rest),
                tr(" (--full shows all)"),
            )
    has_findings = _findings(evaluation, page, listed, unnamed=results.assets == ["default"])
    if has_findings and 1 < len(listed) < len(ranked):
        page.paragraph(tr("Assets by rule, over the whole fleet: "), _assets_by_rule(results))
    asset = listed[0]
    readings = results.live_job.pack.readings(results.live_job.fleet)
    room_for_files = 1 + min(len(readings), _MOST_FILES + 1) if readings else 0
    _tree(evaluation, page, metrics, asset, is_worst=len(listed) > 1, fewer_lines=room_for_files)
    _unknowns(evaluation, page, metrics, asset)
    room_for_warnings = min(len(results.warnings) + 2, 8)
    _views(evaluation.views(asset), page, _MOST_LINES - room_for_files - room_for_warnings)
    how_files_were_read(readings, page)
    page.warnings(results.warnings)


def how_files_were_read(readings: Sequence[FileReading], page: Page) -> None:
    """By their names alone, where those tell them apart."""
    names = [os.path.basename(reading.name) for reading in readings]
    if len(set(names)) < len({reading.name for reading in readings}):
        names = [reading.name for reading in readings]
    for position, reading in enumerate(readings[: page.limit(_MOST_FILES)]):
        add = page.paragraph if position else page.heading
        add((tr("Read {names}: {summary}", names=names[position], summary=reading.summary), "dim"))
    page.more(len(readings) - page.limit(_MOST_FILES), "table")


def _views(views: Sequence[View], page: Page, most_lines: int) -> None:
    """Short views are shown whole, and the long ones share the room that is left."""

    def room_for_rows(shown: Sequence[View]) -> int:
        return page.limit(most_lines) - len(page) - sum(3 + len(view.notes) for view in shown)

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
    if hidden := [view.title for view in views if view not in shown]:
        page.heading((tr("--full also shows: {hidden}", hidden="; ".join(hidden)), "dim"))


def _tally(results: FleetResults, assets: Sequence[int] | slice) -> Sequence[Cell]:
    counts = results.tally(assets).items()
    cells = [(f"{count:,} {verdict}", VERDICT_STYLES[verdict]) for verdict, count in counts if count]
    return [piece for cell in reversed(cells) for piece in (cell, (", ", ""))][:-1]


def _title(results: FleetResults, page: Page) -> None:
    page.heading(f"{results.name}: {counted(len(results.assets), 'asset')}, ", *_tally(results, slice(None)))
    if not results.live_job.pack.rules:
        page.paragraph((tr('The pack has no rules, so "go" only means that nothing was checked.'), "yellow"))


def _fleet(evaluation: Evaluation, page: Page, metrics: Mapping[str, Metric], listed: Sequence[int]) -> None:
    root = evaluation.pack.hierarchy.root
    at_root = {name: metric for name, metric in metrics.items() if evaluation.reported.find(name, root)}
    page.heading(tr("Fleet, worst first"))
    page.table(
        [tr("Asset"), tr("Verdict"), *(metric.heading for metric in at_root.values())],
        [
            [
                evaluation.assets[asset],
                verdict_cell(of_asset(evaluation.verdicts[root], asset)),
                *metric_cells(evaluation, at_root, root, asset),
            ]
            for asset in listed
        ],
    )


def _findings(evaluation: Evaluation, page: Page, listed: Sequence[int], unnamed: bool) -> bool:
    """Every listed asset gets its worst finding; the room that is left goes to the worst assets."""
    found = {asset: _worst_outcomes(evaluation, asset) for asset in listed}
    found = {asset: outcomes for asset, outcomes in found.items() if outcomes}
    if not found:
        return False
    page.heading(tr('Why not "go"'))
    names = {
        asset: page.shortened(printable(evaluation.assets[asset], page.console.encoding), 20)
        for asset in found
    }
    width = max(map(cell_len, names.values()))
    spare = page.limit(_MOST_FINDINGS) - len(found)
    for asset, outcomes in found.items():
        most_extra = len(outcomes) if len(found) == 1 or page.full else 2
        extra = max(min(spare, most_extra), 0)
        shown = _without_repeats(evaluation, outcomes, asset, page)[: 1 + extra]
        spare -= len(shown) - 1
        for outcome in shown:
            name = names[asset] if outcome is shown[0] else ""
            verdict, style = verdict_cell(of_asset(outcome.verdicts, asset))
            hidden = len(outcomes) - len(shown) if outcome is shown[-1] else 0
            page.paragraph(
                f"{outcome.node}: {evaluation.message(outcome, asset)}",
                (tr(" (+{hidden:,} more)", hidden=hidden) if hidden else "", "dim"),
                lead=[
                    "" if unnamed else set_cell_size(name, width + 2),
                    (f"{verdict:<9}", style),
                ],
                most_lines=2 if len(found) > 1 else 4,
            )
    return True


def _without_repeats(
    evaluation: Evaluation, outcomes: list[Outcome], asset: int, page: Page
) -> list[Outcome]:
    """One missing value may leave many rules undecided. The first of them says what it is."""
    by_cause: dict[object, Outcome] = {}
    for outcome in outcomes:
        cause = "" if page.full else evaluation.reasons.text(outcome.condition, asset)
        by_cause.setdefault(cause or id(outcome), outcome)
    return list(by_cause.values())


def _worst_outcomes(evaluation: Evaluation, asset: int) -> list[Outcome]:
    held = [outcome for outcome in evaluation.outcomes if of_asset(outcome.verdicts, asset)]
    return sorted(held, key=lambda outcome: -of_asset(outcome.verdicts, asset))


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
    title = (
        tr("Hierarchy")
        if evaluation.assets == ("default",)
        else tr("Asset {assets}", assets=evaluation.assets[asset])
    )
    page.heading(title, (f" ({'; '.join(hints)})" if hints else "", "dim"))
    if at_root and not is_worst:
        cells = zip(at_root.values(), metric_cells(evaluation, at_root, hierarchy.root, asset), strict=True)
        page.paragraph(", ".join(f"{metric.heading} {cell}" for metric, cell in cells))
    page.table([tr("Node"), "", tr("Verdict"), *(metric.heading for metric in metrics.values())], rows)


def _unknowns(evaluation: Evaluation, page: Page, metrics: Mapping[str, Metric], asset: int) -> None:
    """With no rule to say why a headline is unknown, the page itself does."""
    ruled = evaluation.pack.ruled
    for name in metrics:
        value = evaluation.reported.find(name, evaluation.pack.hierarchy.root)
        if value and value.plain(asset) is None and name not in ruled:
            page.paragraph(
                tr("{name} is unknown ({cell})", name=name, cell=evaluation.reasons.text(value, asset))
            )

"""The differences between two packs, for the person who has to accept them."""

import json
from collections.abc import Sequence
from typing import Any

from phmeval.language import tr
from phmeval.problems import counted
from phmeval.review.differences import Diff, ResultChange, VerdictChange
from phmeval.review.knowledge_changes import KnowledgeChange, RecordsChange
from phmeval.rules.rule import verdict_word
from phmeval.terminal.page import VERDICT_STYLES, Cell, Page
from phmeval.values import show

_MOST_KEYS = 30
_MOST_ROWS = 6
_MOST_ASSETS = 15
_MOST_RESULTS = 15
_LONGEST_VALUE = 120
_LONGEST_ROW = 100


def diff_on(page: Page, diff: Diff) -> None:
    _knowledge_on(page, diff.knowledge, diff.records)
    _verdicts_on(page, diff.verdicts, diff.assets)
    _results_on(page, diff.results)
    page.warnings(diff.warnings)


def _knowledge_on(page: Page, keys: Sequence[KnowledgeChange], files: Sequence[RecordsChange]) -> None:
    key_count = counted(len(keys), "key")
    file_count = counted(len(files), "file")
    page.heading(tr("Knowledge: {keys} and {files} of records changed", keys=key_count, files=file_count))
    for each in keys[: page.limit(_MOST_KEYS)]:
        old = page.shortened(_written(each.old), _LONGEST_VALUE)
        new = page.shortened(_written(each.new), _LONGEST_VALUE)
        if each.old is None:
            change = tr("added, {new}", new=new)
        elif each.new is None:
            change = tr("removed, was {old}", old=old)
        else:
            change = f"{old} -> {new}"
        page.line(f"{each.key}: {change}", (f"  {each.location}", "cyan"))
    page.more(len(keys) - page.limit(_MOST_KEYS), "key")
    for file in files:
        page.line(f"{file.file}: {file.summary}")
        for row in file.rows[: page.limit(_MOST_ROWS)]:
            page.line(("  " + page.shortened(row, _LONGEST_ROW), "dim"))
        page.more(len(file.rows) - page.limit(_MOST_ROWS), "row")


def _written(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _verdicts_on(page: Page, changes: Sequence[VerdictChange], assets: int) -> None:
    moved = sum(each.old != each.new for each in changes)
    page.heading(tr("Verdicts: {moved:,} of {assets} changed", moved=moved, assets=counted(assets, "asset")))
    for each in sorted(changes, key=lambda each: each.old == each.new)[: page.limit(_MOST_ASSETS)]:
        old = _verdict_or_absent(each.old)
        new = _verdict_or_absent(each.new)
        change: list[Cell] = [tr("still "), new] if old == new else [old, " -> ", new]
        page.line(f"{each.asset}: ", *change)
        for lead, messages in ((tr("  now: "), each.gained), (tr("  no longer: "), each.lost)):
            for message in messages[: page.limit(2)]:
                page.paragraph(message, lead=[(lead, "dim")], most_lines=2)
    page.more(len(changes) - page.limit(_MOST_ASSETS), "asset")


def _verdict_or_absent(verdict: str | None) -> Cell:
    return (verdict_word(verdict), VERDICT_STYLES[verdict]) if verdict else (tr("absent"), "")


def _results_on(page: Page, changes: Sequence[ResultChange]) -> None:
    title = tr("Results: {count:,} moved", count=len(changes))
    if changes:
        title += tr(", each shown where it moved most")
    page.heading(title)
    rows = []
    for each in changes[: page.limit(_MOST_RESULTS)]:
        asset = (
            tr("{asset} (of {assets:,})", asset=each.asset, assets=each.assets) if each.asset else tr("all")
        )
        rows.append([each.node, each.metric, asset, *_before_and_after(each)])
    if rows:
        page.table([tr("Node"), tr("Metric"), tr("Asset"), tr("Old"), tr("New")], rows)
    page.more(len(changes) - len(rows), "result")


def _before_and_after(change: ResultChange) -> list[str]:
    """With as many digits as it takes to see the change."""
    for digits in (4, 6, 8, 12):
        old = show(change.old, change.kind, digits=digits)
        new = show(change.new, change.kind, digits=digits)
        if old != new:
            break
    return ["-" if change.status == "added" else old, "-" if change.status == "removed" else new]

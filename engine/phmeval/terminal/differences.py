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
from phmeval.values import Plain, show

_MOST_KEYS = 30
_MOST_ROWS = 6
_MOST_ASSETS = 15
_MOST_RESULTS = 15


def diff_on(page: Page, diff: Diff) -> None:
    _knowledge_on(page, diff.knowledge, diff.records)
    _verdicts_on(page, diff.verdicts, diff.assets)
    _results_on(page, diff.results)
    page.warnings(diff.warnings)


def _knowledge_on(page: Page, keys: Sequence[KnowledgeChange], files: Sequence[RecordsChange]) -> None:
    page.heading(
        tr(
            "Knowledge: {keys} and {files} of records changed",
            keys=counted(len(keys), "key"),
            files=counted(len(files), "file"),
        )
    )
    for each in keys[: page.limit(_MOST_KEYS)]:
        old, new = (page.shortened(_written(value), 120) for value in (each.old, each.new))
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
            page.line(("  " + page.shortened(row, 100), "dim"))
        page.more(len(file.rows) - page.limit(_MOST_ROWS), "row")


def _written(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _verdicts_on(page: Page, changes: Sequence[VerdictChange], assets: int) -> None:
    moved = sum(each.old != each.new for each in changes)
    page.heading(tr("Verdicts: {moved:,} of {assets} changed", moved=moved, assets=counted(assets, "asset")))
    for each in sorted(changes, key=lambda each: each.old == each.new)[: page.limit(_MOST_ASSETS)]:
        old, new = (
            (verdict_word(verdict) if verdict else tr("absent"), VERDICT_STYLES.get(verdict or "", ""))
            for verdict in (each.old, each.new)
        )
        change: list[Cell] = [tr("still "), new] if old == new else [old, " -> ", new]
        page.line(f"{each.asset}: ", *change)
        for lead, messages in ((tr("  now: "), each.gained), (tr("  no longer: "), each.lost)):
            for message in messages[: page.limit(2)]:
                page.paragraph(message, lead=[(lead, "dim")], most_lines=2)
    page.more(len(changes) - page.limit(_MOST_ASSETS), "asset")


def _results_on(page: Page, changes: Sequence[ResultChange]) -> None:
    page.heading(
        tr("Results: {count:,} moved", count=len(changes))
        + (tr(", each shown where it moved most") if changes else "")
    )
    rows = [
        [
            each.node,
            each.metric,
            tr("{asset} (of {assets:,})", asset=each.asset, assets=each.assets) if each.asset else tr("all"),
            *_before_and_after(each),
        ]
        for each in changes[: page.limit(_MOST_RESULTS)]
    ]
    if rows:
        page.table([tr("Node"), tr("Metric"), tr("Asset"), tr("Old"), tr("New")], rows)
    page.more(len(changes) - len(rows), "result")


def _before_and_after(change: ResultChange) -> list[str]:
    values: tuple[Plain, Plain] = (change.old, change.new)
    # With as many digits as it takes to see the change.
    digits = next((n for n in (4, 6, 8) if len({show(x, change.kind, digits=n) for x in values}) > 1), 12)
    old, new = (show(value, change.kind, digits=digits) for value in values)
    return ["-" if change.status == "added" else old, "-" if change.status == "removed" else new]

"""phmeval diff"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from phmeval.api.results import Results
from phmeval.cli import terminal
from phmeval.cli.answers import show_answer
from phmeval.cli.options import AnswerFormat, FleetFile, Full, Settings, load_pack
from phmeval.plugin_api.answer import Answer
from phmeval.problems import Diagnostics
from phmeval.review.differences import (
    ResultChange,
    knowledge_changes,
    records_changes,
    result_changes,
    verdict_changes,
)
from phmeval.terminal.differences import knowledge_on, results_on, verdicts_on


def diff(
    context: typer.Context,
    old: Annotated[Path, typer.Argument(metavar="OLD", help="The pack as it was.", readable=False)],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The pack as it is proposed.", readable=False)],
    fleet: FleetFile = None,
    settings: Settings = None,
    format_name: AnswerFormat = "text",
    full: Full = False,
) -> None:
    """Show what changed in a pack, and which results move."""
    found, models = Diagnostics(), []
    with terminal.showing_progress() as progress:
        for pack in (old, new):
            with found.gathering():
                models.append(load_pack(context, pack, fleet, settings, progress))
        found.raise_problems()
        before, after = (model.evaluate(progress=progress) for model in models)
        progress("Comparing", None)
        keys, files = (
            knowledge_changes(*(m._pack for m in models)),
            list(records_changes(*(m._pack for m in models))),
        )
        verdicts, results = (
            list(verdict_changes(before, after)),
            _by_interest(list(result_changes(before, after)), after),
        )
    warnings = [
        each
        for each in after.warnings
        if (each.code, each.node) not in {(w.code, w.node) for w in before.warnings}
    ]
    if format_name == "json":
        sections: dict[str, list[Any]] = {
            "knowledge": keys,
            "records": files,
            "verdicts": verdicts,
            "results": results,
        }
        data = {name: [asdict(each) for each in changes] for name, changes in sections.items()}
        show_answer(
            Answer([], {"old": models[0].fingerprint, "new": models[1].fingerprint, **data}, warnings),
            format_name,
            full,
        )
    else:
        page = terminal.new_page(full=full)
        knowledge_on(page, keys, files)
        verdicts_on(page, verdicts, len({*before.assets, *after.assets}))
        results_on(page, results)
        page.warnings(warnings)
        page.show()
    terminal.finish([*before.crashes, *after.crashes])


def _by_interest(changes: list[ResultChange], results: Results) -> list[ResultChange]:
    """The root's headlines first, then each metric once, then the rest; each by the size of its change."""
    prepared_pack = results._evaluated.live_job.pack
    ruled = {name for rule in prepared_pack.rules for name in rule.when.names}
    ruled |= {name for name, metric in prepared_pack.catalogue.metrics.items() if metric.headline}
    changes.sort(key=lambda each: (each.node != prepared_pack.hierarchy.root, -each.change))
    first = {each.metric: each for each in reversed(changes)}
    return sorted(changes, key=lambda each: (first[each.metric] is not each, each.metric not in ruled))

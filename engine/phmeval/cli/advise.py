"""phmeval advise"""

from dataclasses import asdict, replace
from typing import Annotated

import typer

from phmeval.advice.advice import Advice, Adviser
from phmeval.advice.table import advice_view, beyond_advice_note
from phmeval.cli import terminal
from phmeval.cli.answers import show_answer
from phmeval.cli.options import (
    AnswerFormat,
    FleetFile,
    Full,
    KeepGoing,
    Pack,
    Settings,
    check_name,
    load_pack,
)
from phmeval.plugin_api.answer import Answer
from phmeval.plugin_api.exhibits import View
from phmeval.problems import Diagnostics, counted
from phmeval.results.ranking import worst_first

_MOST_ASSETS = 15


def advise(
    context: typer.Context,
    pack: Pack,
    fleet: FleetFile = None,
    settings: Settings = None,
    asset: Annotated[str | None, typer.Option(metavar="ID", help="Only this asset.")] = None,
    format_name: AnswerFormat = "text",
    full: Full = False,
    keep_going: KeepGoing = False,
) -> None:
    """Say what to replace in each asset that is not "go" on risk."""
    found = Diagnostics()
    with terminal.showing_progress() as progress:
        model = load_pack(context, pack, fleet, settings, progress, keep_going)
        check_name("asset", asset, model._pack.fleet.assets, found)
        found.raise_problems()
        results = model.evaluate(metrics=[], chunk_size=len(model._pack.fleet.assets), progress=progress)
        adviser = Adviser(results._evaluated.live_job.whole())
        asked = worst_first(results._evaluated).tolist() if asset is None else [results.assets.index(asset)]
        needy = adviser.in_need(asked)
        advice: list[Advice] = []
        for position in needy if full or format_name == "json" else needy[:_MOST_ASSETS]:
            progress(f"Advising on {results.assets[position]}, {len(advice) + 1:,} of {len(needy):,}", None)
            advice.append(adviser.advise(position))
    if advice:
        title = f'{model.name}: {counted(len(needy), "asset")} not "go" on risk'
        if len(advice) < len(needy):
            title += f" (the worst {len(advice)} of {len(needy):,}; --full shows all)"
        view = advice_view(advice, title)
    elif adviser.rules:
        view = View(f'{model.name}: nothing to advise, as {asset or "every asset"} is "go" on risk', [], [])
    else:
        view = View(f"{model.name}: nothing to advise, as the pack has no rule on risk", [], [])
    beyond_advice = adviser.beyond_advice(asked)
    if beyond_advice:
        view = replace(view, notes=[*view.notes, beyond_advice_note(beyond_advice)])
    data = {
        "pack": {"name": model.name, "fingerprint": model.fingerprint},
        "advice": list(map(asdict, advice)),
        "beyond_advice": beyond_advice,
    }
    show_answer(Answer([view], data, results.warnings), format_name, full)
    terminal.finish(results.crashes)

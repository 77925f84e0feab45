"""phmeval advise"""

from dataclasses import asdict
from typing import Annotated

import typer

from phmeval.advice.advice import Advice, Adviser
from phmeval.cli import terminal
from phmeval.cli.answers import show_answer
from phmeval.cli.options import AnswerFormat, FleetFile, Full, Pack, Settings, check_name, load_pack
from phmeval.evaluation.exhibits import View
from phmeval.output.advice_view import advice_view
from phmeval.output.answer import Answer
from phmeval.output.ranking import worst_first
from phmeval.problems import Diagnostics, counted

_MOST_ASSETS = 15


def advise(
    context: typer.Context,
    pack: Pack,
    fleet: FleetFile = None,
    settings: Settings = None,
    asset: Annotated[str | None, typer.Option(metavar="ID", help="Only this asset.")] = None,
    format_name: AnswerFormat = "text",
    full: Full = False,
) -> None:
    """Say what to replace in each asset that is not "go" on risk."""
    with terminal.showing_progress() as progress:
        model, found = load_pack(context, pack, fleet, settings, progress), Diagnostics()
        check_name("asset", asset, model._base.fleet.assets, found)
        found.raise_problems()
        results = model.evaluate(metrics=[], chunk_size=len(model._base.fleet.assets), progress=progress)
        adviser = Adviser(results._evaluated.live.whole())
        needy = adviser.in_need(
            worst_first(results._evaluated).tolist() if asset is None else [results.assets.index(asset)]
        )
        advice: list[Advice] = []
        for position in needy if full or format_name == "json" else needy[:_MOST_ASSETS]:
            progress(f"Advising on {results.assets[position]}, {len(advice) + 1:,} of {len(needy):,}", None)
            advice.append(adviser.advise(position))
    if advice:
        more = (
            f" (the worst {len(advice)} of {len(needy):,}; --full shows all)"
            if len(advice) < len(needy)
            else ""
        )
        view = advice_view(advice, f'{model.name}: {counted(len(needy), "asset")} not "go" on risk{more}')
    else:
        state = (
            f'{asset or "every asset"} is "go" on risk' if adviser.rules else "the pack has no rule on risk"
        )
        view = View(f"{model.name}: nothing to advise, as {state}", [], [])
    data = {
        "pack": {"name": model.name, "fingerprint": model.fingerprint},
        "advice": list(map(asdict, advice)),
    }
    show_answer(Answer([view], data, results.warnings), format_name, full)
    terminal.finish(results.crashes)

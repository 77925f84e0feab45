"""phmeval advise"""

from dataclasses import asdict, replace
from typing import Annotated

import typer

from phmeval import Advice, Answer, Model, Triage, View
from phmeval.advice.table import advice_view, beyond_advice_note
from phmeval.cli import console
from phmeval.cli.answers import show_answer
from phmeval.cli.options import (
    AnswerFormat,
    FleetFile,
    Full,
    KeepGoing,
    Pack,
    ReadingsFile,
    Settings,
    check_name,
    load_pack,
)
from phmeval.language import tr
from phmeval.problems import Diagnostics, counted

_MOST_ASSETS = 15


def advise(
    context: typer.Context,
    pack: Pack,
    fleet: FleetFile = None,
    readings: ReadingsFile = None,
    settings: Settings = None,
    asset: Annotated[str | None, typer.Option(metavar="ID", help="Only this asset.")] = None,
    format_name: AnswerFormat = "text",
    full: Full = False,
    keep_going: KeepGoing = False,
) -> None:
    """Say what to replace in each asset that is not "go" on risk."""
    found = Diagnostics()
    with console.showing_progress() as progress:
        model = load_pack(context, pack, fleet, settings, progress, keep_going, readings)
        check_name("asset", asset, model.assets, found)
        found.raise_problems()
        results = model.evaluate(metrics=[], chunk_size=len(model.assets), progress=progress)
        triage = results.triage(asset)
        needy = triage.in_need
        advice: list[Advice] = []
        advised = needy if full or format_name == "json" else needy[:_MOST_ASSETS]
        for number, each in enumerate(advised, start=1):
            step = tr(
                "Advising on {asset}, {number:,} of {count:,}", asset=each, number=number, count=len(needy)
            )
            progress(step, None)
            advice.append(triage.advise(each))
    data = {
        "pack": {"name": model.name, "fingerprint": model.fingerprint},
        "advice": list(map(asdict, advice)),
        "beyond_advice": triage.beyond_advice,
    }
    show_answer(Answer([_view(model, triage, advice, asset)], data, results.warnings), format_name, full)
    console.finish(results.crashes)


def _view(model: Model, triage: Triage, advice: list[Advice], asset: str | None) -> View:
    name = model.name
    needy = len(triage.in_need)
    if advice:
        title = tr('{name}: {assets} not "go" on risk', name=name, assets=counted(needy, "asset"))
        if len(advice) < needy:
            title += tr(" (the worst {count} of {needy:,}; --full shows all)", count=len(advice), needy=needy)
        view = advice_view(advice, model.hierarchy.parts, title)
    elif triage.has_risk_rules:
        subject = asset or tr("every asset")
        title = tr('{name}: nothing to advise, as {asset} is "go" on risk', name=name, asset=subject)
        view = View(title, [], [])
    else:
        view = View(tr("{name}: nothing to advise, as the pack has no rule on risk", name=name), [], [])
    if triage.beyond_advice:
        return replace(view, notes=[*view.notes, beyond_advice_note(triage.beyond_advice)])
    return view

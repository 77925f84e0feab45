"""phmeval explain"""

from typing import Annotated

import typer

from phmeval import Answer, Results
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
from phmeval.problems import Diagnostics, Location, refusal, suggest, suggest_metric
from phmeval.terminal.explanation import explain_on


def explain(
    context: typer.Context,
    pack: Pack,
    node: Annotated[str, typer.Argument(metavar="NODE", help="A node's id.")],
    metric: Annotated[str, typer.Argument(metavar="METRIC", help="A metric, such as life.risk, or verdict.")],
    asset: Annotated[str | None, typer.Option(metavar="ID", help="By default, the worst.")] = None,
    depth: Annotated[int | None, typer.Option(min=0, help="Go only so many steps down.")] = None,
    fleet: FleetFile = None,
    readings: ReadingsFile = None,
    settings: Settings = None,
    format_name: AnswerFormat = "text",
    full: Full = False,
    keep_going: KeepGoing = False,
) -> None:
    """Show how one result came about, down to each file and line."""
    found = Diagnostics()
    with console.showing_progress() as progress:
        model = load_pack(context, pack, fleet, settings, progress, keep_going, readings)
        check_name("asset", asset, model.assets, found)
        if node not in model.hierarchy.parts:
            what = tr("there is no node '{node}'", node=node)
            found.problem(Location("NODE"), what, suggest(node, model.hierarchy.parts))
        metrics = ["verdict", *model.metrics]
        if metric not in metrics:
            what = tr("there is no metric '{metric}'", metric=metric)
            found.problem(Location("METRIC"), what, suggest_metric(metric, metrics))
        found.raise_problems()
        results = model.evaluate(metrics=[metric], progress=progress)
    chosen = results.worst_first()[0] if asset is None else asset
    try:
        explanation = results.explain(metric, node, chosen)
    except KeyError:
        computed_at = [each for each in model.hierarchy.parts if _is_computed(results, metric, each)]
        what = tr("{metric} is not computed at '{node}'", metric=metric, node=node)
        raise refusal(Location("METRIC"), what, suggest("", computed_at, tr("add its knowledge"))) from None
    if format_name == "json":
        data = {"asset": chosen, **explanation.to_dict()}
        show_answer(Answer([], data, results.warnings), format_name, full)
    else:
        page = console.new_page(full=full)
        if len(results.assets) > 1:
            hint = tr(" (the worst; --asset shows another)") if asset is None else ""
            page.heading(tr("Asset {asset}", asset=chosen), (hint, "dim"))
        explain_on(page, explanation, depth)
        page.warnings(results.warnings)
        page.show()
    console.finish(results.crashes)


def _is_computed(results: Results, metric: str, node: str) -> bool:
    try:
        results.values(metric, node)
    except KeyError:
        return False
    return True

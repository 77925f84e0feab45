"""phmeval plugins"""

from typing import Annotated, Any

import typer

from phmeval import Answer, View, describe_plugins
from phmeval.cli.answers import show_answer
from phmeval.cli.options import AnswerFormat, plugins_of
from phmeval.problems import Location, refusal, suggest_key


def installed(
    context: typer.Context,
    name: Annotated[
        str | None, typer.Argument(metavar="[EVALUATOR]", help="Show this one, with what each name means.")
    ] = None,
    format_name: AnswerFormat = "text",
) -> None:
    """List the installed plugins, with each evaluator's keys, inputs and metrics."""
    plugins = plugins_of(context)
    offers = describe_plugins(plugins=plugins)
    evaluators = offers["evaluators"]
    if name is None:
        views = [_in_brief(each, described) for each, described in evaluators.items()]
        views.append(_other_offers(offers))
    elif name in evaluators:
        views = _in_detail(name, evaluators[name])
        offers["evaluators"] = {name: evaluators[name]}
    else:
        raise refusal(Location("EVALUATOR"), f"there is no '{name}'", suggest_key(name, evaluators))
    show_answer(Answer(views, offers, plugins.warnings), format_name, full=True)


def _other_offers(offers: dict[str, Any]) -> View:
    kinds = [kind for kind in ("commands", "formats", "rollups") if offers[kind]]
    return View("Also offered", [], [], [f"{kind.capitalize()}: {', '.join(offers[kind])}" for kind in kinds])


def _in_brief(name: str, described: dict[str, Any]) -> View:
    lists = {
        "Keys of a node": described["node_keys"],
        f"Keys of [{name}]": described["pack_keys"],
        "Inputs": described["inputs"],
        "Metrics": [metric.partition(".")[2] for metric in described["metrics"]],
    }
    notes = [described["about"], *(f"{label}: {', '.join(names)}" for label, names in lists.items() if names)]
    return View(f"{name}, from {described['package']}", [], [], list(filter(None, notes)))


def _in_detail(name: str, described: dict[str, Any]) -> list[View]:
    inputs = _rows(described["inputs"], "unit", "allowed", "meaning")
    metrics = _rows(described["metrics"], "unit", "scope", "meaning")
    views = [
        View("Keys of a node", ["Key", "Meaning"], list(described["node_keys"].items())),
        View(f"Keys of [{name}]", ["Key", "Meaning"], list(described["pack_keys"].items())),
        View("Inputs", ["Input", "Unit", "Allowed", "Meaning"], inputs),
        View("Metrics", ["Metric", "Unit", "Scope", "Meaning"], metrics),
    ]
    title = View(f"{name}, from {described['package']}", [], [], [described["about"]])
    return [title, *(view for view in views if view.rows)]


def _rows(by_name: dict[str, Any], *fields: str) -> list[list[str]]:
    return [[name, *(entry[field] for field in fields)] for name, entry in by_name.items()]

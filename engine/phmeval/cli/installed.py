"""phmeval plugins"""

import inspect
from contextlib import suppress
from dataclasses import asdict
from typing import Annotated, Any

import typer

from phmeval.cli.answers import show_answer
from phmeval.cli.options import AnswerFormat, plugins_of
from phmeval.knowledge.schema import FORMAT, Table
from phmeval.loading.loader import Loader
from phmeval.plugin_api.answer import Answer
from phmeval.plugin_api.declarations import Input
from phmeval.plugin_api.exhibits import View
from phmeval.plugins import Offer, Plugins
from phmeval.problems import InputError, Location, refusal, suggest_key


def installed(
    context: typer.Context,
    name: Annotated[
        str | None, typer.Argument(metavar="[EVALUATOR]", help="Show this one, with what each name means.")
    ] = None,
    format_name: AnswerFormat = "text",
) -> None:
    """List the installed plugins, with each evaluator's keys, inputs and metrics."""
    plugins = plugins_of(context)
    if name is not None and name not in plugins.evaluators:
        raise refusal(Location("EVALUATOR"), f"there is no '{name}'", suggest_key(name, plugins.evaluators))
    started = _started(plugins)
    evaluators = {
        each: _described(each, offer, started.get(each, offer.thing))
        for each, offer in plugins.evaluators.items()
        if name in (None, each)
    }
    others = {
        kind: {each: offer.package for each, offer in offers.items()}
        for kind, offers in (
            ("commands", plugins.commands),
            ("formats", plugins.formats),
            ("rollups", plugins.rollups),
        )
    }
    if name:
        views = _in_detail(name, evaluators[name])
    else:
        views = [_in_brief(each, described) for each, described in evaluators.items()]
        views.append(
            View(
                "Also offered", [], [], [f"{k.capitalize()}: {', '.join(x)}" for k, x in others.items() if x]
            )
        )
    show_answer(Answer(views, {"evaluators": evaluators, **others}, plugins.warnings), format_name, full=True)


def _started(plugins: Plugins) -> dict[str, Any]:
    """The evaluators as an empty pack has them, since some declare their metrics only then."""
    with suppress(InputError):
        model = Loader(plugins, {"pack": {"format": FORMAT}, "nodes": {"system": {}}}).load({})
        return {name: prepared.evaluator for name, prepared in model._pack.evaluators.items()}
    return {}


def _keys(table: type[Table]) -> dict[str, str]:
    fields = table.model_fields.items()
    return {x.alias or name: x.description or "" for name, x in fields if name not in Table.model_fields}


def _allowed(declared: Input) -> str:
    return " or ".join(declared.choices) or str(declared.range)


def _described(name: str, offer: Offer, evaluator: Any) -> dict[str, Any]:
    return {
        "package": offer.package,
        "about": inspect.cleandoc(offer.thing.__doc__ or "").partition("\n")[0],
        "node_keys": _keys(offer.thing.node_table),
        "pack_keys": _keys(offer.thing.pack_table),
        "inputs": {
            x.name: {"meaning": x.meaning, "unit": x.unit, "allowed": _allowed(x), "inherited": x.inherited}
            for x in evaluator.inputs
        },
        "metrics": {f"{name}.{metric.name}": asdict(metric) for metric in evaluator.metrics},
    }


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
    inputs = [[key, x["unit"], x["allowed"], x["meaning"]] for key, x in described["inputs"].items()]
    metrics = [[key, x["unit"], x["scope"], x["meaning"]] for key, x in described["metrics"].items()]
    views = [
        View("Keys of a node", ["Key", "Meaning"], list(described["node_keys"].items())),
        View(f"Keys of [{name}]", ["Key", "Meaning"], list(described["pack_keys"].items())),
        View("Inputs", ["Input", "Unit", "Allowed", "Meaning"], inputs),
        View("Metrics", ["Metric", "Unit", "Scope", "Meaning"], metrics),
    ]
    title = View(f"{name}, from {described['package']}", [], [], [described["about"]])
    return [title, *(view for view in views if view.rows)]

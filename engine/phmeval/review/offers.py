"""What the plugins offer, described for a person who writes a pack."""

import inspect
from dataclasses import asdict
from typing import Any

from phmeval.knowledge.schema import FORMAT, Table
from phmeval.loading.loader import Loader
from phmeval.plugin_api.declarations import Input
from phmeval.plugins import Offer, Plugins
from phmeval.problems import InputError


def described_offers(plugins: Plugins) -> dict[str, Any]:
    started = _started(plugins)
    return {
        "evaluators": {
            name: _described(name, offer, started.get(name, offer.thing))
            for name, offer in plugins.evaluators.items()
        },
        "commands": _packages(plugins.commands),
        "formats": _packages(plugins.formats),
        "rollups": _packages(plugins.rollups),
    }


def _packages(offers: dict[str, Offer]) -> dict[str, str]:
    return {name: offer.package for name, offer in offers.items()}


def _started(plugins: Plugins) -> dict[str, Any]:
    """The evaluators as an empty pack has them, since some declare their metrics only then."""
    try:
        pack = Loader(plugins, {"pack": {"format": FORMAT}, "nodes": {"system": {}}}).load({})
    except InputError:
        return {}
    return {name: prepared.evaluator for name, prepared in pack.evaluators.items()}


def _keys(table: type[Table]) -> dict[str, str]:
    fields = table.model_fields.items()
    return {x.alias or name: x.description or "" for name, x in fields if name not in Table.model_fields}


def _allowed(declared: Input) -> str:
    if declared.flag:
        return "yes or no"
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

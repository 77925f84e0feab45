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
    """Each with its description, but for the remarks that every table takes."""
    own = {name: field for name, field in table.model_fields.items() if name not in Table.model_fields}
    return {field.alias or name: field.description or "" for name, field in own.items()}


def _described_input(declared: Input) -> dict[str, Any]:
    allowed = " or ".join(declared.choices) or str(declared.range)
    return {
        "meaning": declared.meaning,
        "unit": declared.unit,
        "allowed": "yes or no" if declared.flag else allowed,
        "inherited": declared.inherited,
    }


def _described(name: str, offer: Offer, evaluator: Any) -> dict[str, Any]:
    return {
        "package": offer.package,
        "about": inspect.cleandoc(offer.thing.__doc__ or "").partition("\n")[0],
        "node_keys": _keys(offer.thing.node_table),
        "pack_keys": _keys(offer.thing.pack_table),
        "inputs": {declared.name: _described_input(declared) for declared in evaluator.inputs},
        "metrics": {f"{name}.{metric.name}": asdict(metric) for metric in evaluator.metrics},
    }

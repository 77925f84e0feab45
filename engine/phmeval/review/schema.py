"""A JSON Schema for the files of a pack, from the same models that validate them."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from phmeval.fleet.inoperative import INOPERATIVE
from phmeval.knowledge.schema import (
    Chain,
    HistoryTable,
    InputTable,
    NodeTable,
    PackTable,
    PhaseTable,
    Records,
    RecordsTable,
    RuleTable,
    StandbyTable,
)
from phmeval.plugin_api.declarations import Input
from phmeval.plugins import Plugins

Schema = dict[str, Any]

_UNSET = {"type": "array", "items": {"type": "string"}, "description": "Inherited keys to drop."}
_REMARKS = {key: {"type": "string"} for key in ("source", "note")}


def schema_of_packs(plugins: Plugins, own_inputs: Mapping[str, Input]) -> Schema:
    """No key is required, since a file, a type or an override may each hold only a part of a table."""
    evaluators = {name: offer.thing for name, offer in plugins.evaluators.items()}
    inputs = {each.name: each for evaluator in evaluators.values() for each in evaluator.inputs}
    inputs.setdefault(INOPERATIVE.name, INOPERATIVE)
    inputs.update(own_inputs)
    models: list[type[BaseModel]] = [
        PackTable,
        RecordsTable,
        InputTable,
        NodeTable,
        RuleTable,
        Chain,
        PhaseTable,
        StandbyTable,
        HistoryTable,
    ]
    own_models = list(models)
    models += [table for each in evaluators.values() for table in (each.node_table, each.pack_table)]
    references, whole = models_json_schema(
        [(m, "validation") for m in dict.fromkeys(models)], ref_template="#/definitions/{model}"
    )
    definitions = whole["$defs"]

    def ref(model: type[BaseModel]) -> Schema:
        return dict(references[model, "validation"])

    def name(model: type[BaseModel]) -> str:
        return str(ref(model)["$ref"].rpartition("/")[2])

    def described(model: type[BaseModel], evaluator: type) -> Schema:
        return {"allOf": [ref(model)], "description": (evaluator.__doc__ or "").strip().partition("\n")[0]}

    of_the_engine = {name(model) for model in own_models}
    for key, definition in definitions.items():
        definitions[key] = _relaxed(definition, None if key in of_the_engine else ref(Chain))
    definitions[Records.__name__] = {
        "anyOf": [{"type": "string", "description": "The path of the file."}, definitions[Records.__name__]]
    }
    given = {
        "type": "object",
        "properties": {"unset": _UNSET} | {key: _input(each) for key, each in inputs.items()},
    }
    node = definitions[name(NodeTable)]["properties"]
    node["inputs"] |= given
    node["failure_modes"] = {
        "anyOf": [node["failure_modes"], ref(RecordsTable)],
        "description": node["failure_modes"]["description"],
    }
    node |= {key: described(each.node_table, each) for key, each in evaluators.items()}

    def named(model: type[BaseModel], description: str) -> Schema:
        return {
            "type": "object",
            "additionalProperties": {"anyOf": [ref(model), _UNSET]},
            "description": description,
        }

    properties = {
        "pack": ref(PackTable),
        "mission": given | {"description": "Values of inputs for the whole pack."},
        "fleet": ref(RecordsTable),
        "readings": ref(RecordsTable),
        "parts": ref(RecordsTable),
        "history": ref(HistoryTable),
        "failure_modes": ref(RecordsTable),
        "inputs": named(InputTable, "Inputs of your own, for rules and chains."),
        "phases": {
            "type": "array",
            "items": ref(PhaseTable),
            "description": "The mission's, in their order.",
        },
        "types": named(NodeTable, "Defaults for every node of a type."),
        "nodes": named(NodeTable, "The system, its subsystems and its parts, by id."),
        "rules": {
            "type": "array",
            "items": ref(RuleTable),
            "description": "When an asset is caution or no-go.",
        },
        **{key: described(each.pack_table, each) for key, each in evaluators.items()},
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A file of a phmeval pack",
        "type": "object",
        "properties": properties | _REMARKS | {"unset": _UNSET},
        "additionalProperties": False,
        "definitions": definitions,
    }


def _input(declared: Input) -> Schema:
    description = declared.meaning + (f" ({declared.unit})" if declared.unit else "")
    if declared.flag:
        return {"description": description, "examples": [True, False]}
    if declared.choices:
        return {"description": description, "examples": list(declared.choices)}
    return {"type": "number", "description": description, **declared.range.as_json_schema()}


def _relaxed(schema: Any, chain: Schema | None) -> Any:
    """Without what TOML has no use for; with `unset`; and with a `chain` in place of any number."""
    if not isinstance(schema, dict):
        return schema
    relaxed = {
        key: value for key, value in schema.items() if key not in ("required", "title") and value is not None
    }
    for key in relaxed.keys() & {"items", "additionalProperties"}:
        relaxed[key] = _relaxed(relaxed[key], chain)
    if "anyOf" in relaxed:
        relaxed["anyOf"] = [_relaxed(each, chain) for each in relaxed["anyOf"] if each != {"type": "null"}]
    if "properties" in relaxed:
        relaxed["properties"] = {
            key: _relaxed(each, chain) for key, each in relaxed["properties"].items()
        } | {"unset": _UNSET}
    elif isinstance(relaxed.get("additionalProperties"), dict):
        relaxed["additionalProperties"] = {"anyOf": [relaxed["additionalProperties"], _UNSET]}
        relaxed["patternProperties"] = {"^(source|note)$": {}}
    if relaxed.get("format") in ("date", "date-time"):
        return {}
    if chain and relaxed.get("type") in ("number", "integer"):
        return {key: relaxed[key] for key in ("description", "default") if key in relaxed} | {
            "anyOf": [relaxed, chain]
        }
    return relaxed

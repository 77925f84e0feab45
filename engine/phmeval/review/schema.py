"""A JSON Schema for the files of a pack, from the same models that validate them."""

from collections.abc import Iterable, Mapping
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


_OF_THE_ENGINE: tuple[type[BaseModel], ...] = (
    PackTable,
    RecordsTable,
    InputTable,
    NodeTable,
    RuleTable,
    Chain,
    PhaseTable,
    StandbyTable,
    HistoryTable,
)


class _Definitions:
    """The schemas of the engine's tables and of the evaluators', and references to them."""

    def __init__(self, of_evaluators: Iterable[type[BaseModel]]) -> None:
        models = dict.fromkeys([*_OF_THE_ENGINE, *of_evaluators])
        self._references, whole = models_json_schema(
            [(model, "validation") for model in models], ref_template="#/definitions/{model}"
        )
        without_chains = set(map(self.name, _OF_THE_ENGINE))
        self.by_name: dict[str, Schema] = {
            name: _relaxed(definition, None if name in without_chains else self.ref(Chain))
            for name, definition in whole["$defs"].items()
        }
        path = {"type": "string", "description": "The path of the file."}
        self.by_name[Records.__name__] = {"anyOf": [path, self.by_name[Records.__name__]]}

    def ref(self, model: type[BaseModel]) -> Schema:
        return dict(self._references[model, "validation"])

    def name(self, model: type[BaseModel]) -> str:
        return str(self.ref(model)["$ref"].rpartition("/")[2])

    def of_evaluator(self, model: type[BaseModel], evaluator: type) -> Schema:
        summary = (evaluator.__doc__ or "").strip().partition("\n")[0]
        return {"allOf": [self.ref(model)], "description": summary}

    def table_of(self, model: type[BaseModel], description: str) -> Schema:
        """Its keys are the user's own names."""
        entry = {"anyOf": [self.ref(model), _UNSET]}
        return {"type": "object", "additionalProperties": entry, "description": description}

    def list_of(self, model: type[BaseModel], description: str) -> Schema:
        return {"type": "array", "items": self.ref(model), "description": description}


def schema_of_packs(plugins: Plugins, own_inputs: Mapping[str, Input]) -> Schema:
    """No key is required, since a file, a type or an override may each hold only a part of a table."""
    evaluators = {name: offer.thing for name, offer in plugins.evaluators.items()}
    definitions = _Definitions(
        table for each in evaluators.values() for table in (each.node_table, each.pack_table)
    )
    inputs = _values_of_inputs(evaluators.values(), own_inputs)

    node = definitions.by_name[definitions.name(NodeTable)]["properties"]
    node["inputs"] |= inputs
    modes = node["failure_modes"]
    node["failure_modes"] = {
        "anyOf": [modes, definitions.ref(RecordsTable)],
        "description": modes["description"],
    }
    node |= {key: definitions.of_evaluator(each.node_table, each) for key, each in evaluators.items()}

    properties = {
        "pack": definitions.ref(PackTable),
        "mission": inputs | {"description": "Values of inputs for the whole pack."},
        "fleet": definitions.ref(RecordsTable),
        "readings": definitions.ref(RecordsTable),
        "parts": definitions.ref(RecordsTable),
        "history": definitions.ref(HistoryTable),
        "failure_modes": definitions.ref(RecordsTable),
        "inputs": definitions.table_of(InputTable, "Inputs of your own, for rules and chains."),
        "phases": definitions.list_of(PhaseTable, "The mission's, in their order."),
        "types": definitions.table_of(NodeTable, "Defaults for every node of a type."),
        "nodes": definitions.table_of(NodeTable, "The system, its subsystems and its parts, by id."),
        "rules": definitions.list_of(RuleTable, "When an asset is caution or no-go."),
        **{key: definitions.of_evaluator(each.pack_table, each) for key, each in evaluators.items()},
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A file of a phmeval pack",
        "type": "object",
        "properties": properties | _REMARKS | {"unset": _UNSET},
        "additionalProperties": False,
        "definitions": definitions.by_name,
    }


def _values_of_inputs(evaluators: Iterable[Any], own_inputs: Mapping[str, Input]) -> Schema:
    inputs = {each.name: each for evaluator in evaluators for each in evaluator.inputs}
    inputs.setdefault(INOPERATIVE.name, INOPERATIVE)
    inputs.update(own_inputs)
    properties = {name: _input(declared) for name, declared in inputs.items()}
    return {"type": "object", "properties": {"unset": _UNSET} | properties}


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
        properties = {key: _relaxed(each, chain) for key, each in relaxed["properties"].items()}
        relaxed["properties"] = properties | {"unset": _UNSET}
    elif isinstance(relaxed.get("additionalProperties"), dict):
        relaxed["additionalProperties"] = {"anyOf": [relaxed["additionalProperties"], _UNSET]}
        relaxed["patternProperties"] = {"^(source|note)$": {}}
    if relaxed.get("format") in ("date", "date-time"):
        return {}
    if chain and relaxed.get("type") in ("number", "integer"):
        about = {key: relaxed[key] for key in ("description", "default") if key in relaxed}
        return about | {"anyOf": [relaxed, chain]}
    return relaxed

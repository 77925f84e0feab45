"""The shape of the knowledge that a pydantic model allows, for merging, chaining and suggestions."""

from dataclasses import dataclass, field
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel

from phmeval.knowledge.schema import Chain, Whole
from phmeval.numeric import Range


@dataclass
class Layout:
    """What may stand at one place. The empty layout allows nothing in particular."""

    keys: dict[str, "Layout"] = field(default_factory=dict)
    each: "Layout | None" = None
    """The layout of every item, for a list or a table whose keys are the user's names."""
    whole: bool = False
    by_id: bool = False
    """Whether the items of a list override those that have the same id."""
    rivals: dict[str, str] = field(default_factory=dict)
    """For a key, another that says the same, and that it overrides too."""
    flag: bool = False
    number: bool = False
    whole_number: bool = False
    varies: bool = False
    """Whether a chain here may differ by asset."""
    range: Range = field(default_factory=Range)

    def at(self, *keys: str | int) -> "Layout":
        layout = self
        for key in keys:
            layout = layout.keys.get(str(key)) or layout.each or _ANYTHING
        return layout


_ANYTHING = Layout()


def layout_of(model: type[BaseModel]) -> Layout:
    layout = Layout()
    _absorb(layout, model, {})
    return layout


def _absorb(layout: Layout, annotation: Any, seen: dict[type, dict[str, Layout]]) -> None:
    origin = get_origin(annotation)
    arguments = get_args(annotation)
    if origin in (Annotated, Union, UnionType):
        for argument in arguments:
            _absorb(layout, argument, seen)
    elif origin in (dict, list):
        layout.each = layout.each or Layout()
        _absorb(layout.each, arguments[-1], seen)
    elif isinstance(annotation, Whole):
        layout.whole = True
    elif isinstance(annotation, Range):
        layout.range = annotation
    elif annotation is float or annotation is int:
        layout.whole_number = annotation is int and not layout.number
        layout.number = True
    elif annotation is bool:
        layout.flag = True
    elif annotation is Chain:
        layout.varies = True
        layout.keys = dict.fromkeys(("from", "node"), _ANYTHING)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        layout.keys = {**layout.keys, **_fields(annotation, seen)}
        if annotation.model_config.get("extra") == "allow":
            _absorb(layout, get_type_hints(annotation, include_extras=True).get("__pydantic_extra__"), seen)


def _fields(model: type[BaseModel], seen: dict[type, dict[str, Layout]]) -> dict[str, Layout]:
    if model not in seen:
        # Entered before its fields are walked, since a model may contain itself.
        seen[model] = {}
        for name, info in model.model_fields.items():
            inner = Layout()
            seen[model][info.alias or name] = inner
            for part in (info.annotation, *info.metadata):
                _absorb(inner, part, seen)
    return seen[model]

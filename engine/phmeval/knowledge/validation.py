"""Validate items with pydantic, and word its errors for an expert."""

import json
from collections import defaultdict
from dataclasses import dataclass
from typing import Generic, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from phmeval.knowledge.items import Item, dotted
from phmeval.knowledge.layout import Layout
from phmeval.knowledge.positions import KeyPath
from phmeval.knowledge.schema import Invalid
from phmeval.language import tr, translatable
from phmeval.numeric import plain_number
from phmeval.problems import Problem, closest, suggest_key

ModelT = TypeVar("ModelT", bound=BaseModel)

_EXPECTED = {
    "float_type": translatable("a number"),
    "finite_number": translatable("a finite number"),
    "int_type": translatable("a whole number"),
    "string_type": translatable("text in quotes"),
    "date_type": translatable("a date, without quotes"),
    "datetime_type": translatable("a date, without quotes"),
    "bool_type": translatable("true or false"),
    "list_type": translatable("a list in [ ]"),
    "dict_type": translatable("a table"),
    "model_type": translatable("a table"),
    "string_too_short": translatable("some text"),
    "too_short": translatable("at least {min_length} long"),
    "too_long": translatable("at most {max_length} long"),
    "literal_error": "{expected}",
    "range": "{allowed}",
    "greater_than": translatable("above {gt}"),
    "greater_than_equal": translatable("at least {ge}"),
    "less_than": translatable("below {lt}"),
    "less_than_equal": translatable("at most {le}"),
}


@dataclass(frozen=True)
class Checked(Generic[ModelT]):
    """With problems, `table` is what remains valid without the faulty keys, so that checks can go on."""

    table: ModelT | None
    problems: list[Problem]


def validate(model: type[ModelT], item: Item, layout: Layout, *, partial: bool = False) -> Checked[ModelT]:
    """`partial` is for a table that others complete: it reports only what is wrong with single keys."""
    try:
        return Checked(model.model_validate(item.plain()), [])
    except ValidationError as failure:
        errors = failure.errors(include_url=False)
    by_path: dict[KeyPath, list[ErrorDetails]] = defaultdict(list)
    for error in errors:
        if not (partial and error["type"] in ("missing", "value_error")):
            by_path[_path_in(item, error)].append(error)
    problems = [problem for path in by_path for problem in _problems(item, layout, path, by_path)]
    return Checked(_salvaged(model, item, layout, list(by_path)), problems)


def _path_in(item: Item, error: ErrorDetails) -> KeyPath:
    """The error's place among the items. pydantic's own also names union branches and missing keys."""
    path: KeyPath = ()
    for key in error["loc"]:
        if item.find(*path, key):
            path = (*path, key)
    return path


def _problems(
    root: Item, layout: Layout, path: KeyPath, by_path: dict[KeyPath, list[ErrorDetails]]
) -> list[Problem]:
    item = root.nearest(*path)
    problems = []
    expected = []
    for error in by_path[path]:
        kind = error["type"]
        context = error.get("ctx", {})
        if kind == "extra_forbidden":
            problems.append(unknown_key(item, list(layout.at(*path[:-1]).keys)))
        elif kind == "missing":
            key = str(error["loc"][-1])
            strays = [name for name in item.entries if name not in layout.at(*path).keys]
            if not closest(key, strays):
                what = tr("{name} has no '{key}'", name=_name(item), key=key)
                problems.append(Problem(item.location, what, tr("add it")))
        elif isinstance(context.get("error"), Invalid):
            problems.append(_placed(item, context["error"]))
        elif kind in _EXPECTED:
            # Pydantic joins the words of a Literal in English.
            expected.append(tr(_EXPECTED[kind], **context).replace(" or ", tr(" or ")))
        else:
            what = f"{_name(item)}: {error['msg'].removeprefix('Value error, ')}"
            problems.append(Problem(item.location, what, tr("correct it")))
    # A value fails every branch of a union. A complaint about its inside shows which branch was meant.
    deeper = any(len(other) > len(path) and other[: len(path)] == path for other in by_path)
    if expected and not (problems or deeper):
        problems.append(_wrong_value(item, layout.at(*path), by_path[path], expected))
    return problems


def _wrong_value(item: Item, layout: Layout, errors: list[ErrorDetails], expected: list[str]) -> Problem:
    """`expected` holds, for each of the errors, what the value should have been."""
    pairs = [(error["type"], words) for error, words in zip(errors, expected, strict=True)]
    if layout.varies and not item.is_table:
        # The table would be a chain, which is seldom what was meant.
        expected = [words for kind, words in pairs if kind not in ("dict_type", "model_type")]
    limits = [words for kind, words in pairs if kind == "range"]
    allowed = tr(" or ").join(dict.fromkeys(limits or expected))
    what = tr(
        "{name} is {value}, but must be {allowed}", name=_name(item), value=shown(item), allowed=allowed
    )
    remedy = tr("correct the value")
    if isinstance(item.value, str):
        quoted_choices = " ".join(expected).split("'")[1::2]
        if layout.number and item.value.replace(".", "", 1).isdigit():
            remedy = tr("remove the quotes")
        elif match := closest(item.value, quoted_choices):
            remedy = tr("did you mean '{match}'?", match=match)
    return Problem(item.location, what, remedy)


def _placed(item: Item, error: Invalid) -> Problem:
    first, *others = [item.nearest(*path) for path in error.paths] or [item]
    places = "".join(
        tr(" ({key} is at {location})", key=dotted(other.path), location=other.location)
        for other in others
        if other.file.has_places
    )
    return Problem(first.location, f"{_name(first)}: {error.what}{places}", error.remedy)


def unknown_key(item: Item, allowed: list[str]) -> Problem:
    *parent, key = item.path
    where = tr(" in {table}", table=dotted(tuple(parent))) if parent else ""
    if key == "unset":
        what = tr("unset{where} is not a list of keys", where=where)
        return Problem(item.location, what, tr('write unset = ["shape"]'))
    what = tr("unknown key '{key}'{where}", key=key, where=where)
    return Problem(item.location, what, suggest_key(str(key), allowed))


def _name(item: Item) -> str:
    return dotted(item.path) or tr("the pack")


def shown(item: Item) -> str:
    """A value as a message quotes it."""
    if isinstance(item.value, dict | list):
        return tr("a table") if item.is_table else tr("a list")
    if isinstance(item.value, float):
        return plain_number(item.value) + (".0" if item.value.is_integer() and item.value < 1e12 else "")
    return json.dumps(item.value, ensure_ascii=False, default=str)


def _salvaged(model: type[ModelT], item: Item, layout: Layout, faulty: list[KeyPath]) -> ModelT | None:
    for path in faulty:
        if not path:
            continue
        # One faulty entry of the user's own naming should not hide its siblings.
        named = len(path) > 1 and isinstance(path[1], str) and layout.at(path[0]).each
        dropped = path[:2] if named and not layout.at(path[0]).whole else path[:1]
        if item.find(*dropped):
            item = item.with_item(dropped, None)
    try:
        return model.model_validate(item.plain())
    except ValidationError:
        return None

"""Bring the manual's reference lists up to date with the code: python tests/reference_tables.py

A page asks for a list with `<!-- generated: KIND ARGUMENTS -->`. All from there to `<!-- end -->` is replaced.
"""

import ast
import importlib
import inspect
import json
import math
import re
from collections import Counter
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Literal, NamedTuple, get_args, get_origin

import typer

import phmeval
from phmeval.cli.main import _app
from phmeval.plugins import Plugins

DOCS = Path(__file__).parents[1] / "docs"
REGION = re.compile(r"(?P<start><!-- generated: (?P<request>.*?) -->\n).*?(?P<end><!-- end -->)", re.DOTALL)


def table(headers, rows):
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in [headers, *rows]]
    lines.insert(1, "|---" * len(headers) + "|")
    return "\n".join(lines)


def code(text):
    return f"`{text}`" if text else ""


# Signatures. They are read from the source, since each version of Python prints annotations in its own way.

MADE_BY_USERS = ("Evaluator", "Rollup", "Invalid", "InputError", "Logbook", "Translator")
"""The plain classes whose constructor is public. The engine makes the instances of the others."""


class Definition(NamedTuple):
    statement: ast.stmt
    summary: str


def signatures(module, *names):
    return "\n\n".join(_entry(name, _find(module, name)) for name in names)


def hooks():
    hook_class = _find("phmeval.plugin_api.hooks", "Hooks").statement
    return "\n".join(_members(hook_class))


@cache
def _source_of(module):
    return ast.parse(inspect.getsource(importlib.import_module(module)))


def _find(module, name):
    for definition in _definitions(_source_of(module).body):
        statement = definition.statement
        if isinstance(statement, ast.ImportFrom):
            for alias in statement.names:
                if name == (alias.asname or alias.name):
                    return _find(statement.module, alias.name)
        elif _name_of(statement) == name:
            return definition
    raise LookupError(f"{module} has no {name}")


def _definitions(statements):
    """Each with the first paragraph of its docstring. That of a variable is the string below it."""
    for statement, following in pairwise([*statements, None]):
        if isinstance(statement, ast.ClassDef | ast.FunctionDef):
            docstring = ast.get_docstring(statement) or ""
        elif isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant):
            docstring = inspect.cleandoc(following.value.value)
        else:
            docstring = ""
        yield Definition(statement, " ".join(docstring.partition("\n\n")[0].split()))


def _name_of(statement):
    if isinstance(statement, ast.ClassDef | ast.FunctionDef):
        return statement.name
    if isinstance(statement, ast.AnnAssign):
        return ast.unparse(statement.target).removeprefix("self.")
    if isinstance(statement, ast.Assign):
        target = statement.targets[0]
        # Of several names that are set at once, the docstring is that of the last.
        last = target.elts[-1] if isinstance(target, ast.Tuple) else target
        return ast.unparse(last).removeprefix("self.")
    return ""


def _entry(name, definition):
    statement = definition.statement
    if isinstance(statement, ast.FunctionDef):
        head = _call(statement)
    elif isinstance(statement, ast.ClassDef) and _is_decorated(statement, "dataclass"):
        fields = [_field(each) for each in statement.body if isinstance(each, ast.AnnAssign)]
        head = f"{name}({', '.join(field for field in fields if not field.startswith('_'))})"
    else:
        head = name
    lines = [_described(f"**{code(name)}**{code(head.removeprefix(name))}", definition.summary)]
    if isinstance(statement, ast.ClassDef) and (members := list(_members(statement))):
        lines += ["", *members]
    return "\n".join(lines)


def _members(owner):
    is_dataclass = _is_decorated(owner, "dataclass")
    for member, summary in _definitions(owner.body):
        name = _name_of(member)
        if name == "__init__":
            if owner.name in MADE_BY_USERS:
                yield _bullet(_call(member), summary)
            yield from _attributes(member)
        elif name == "__call__":
            yield _bullet(_call(member), summary)
        elif not name or name.startswith(("_", "model_")):
            continue
        elif _is_decorated(member, "property"):
            yield _bullet(f"{name}: {_annotation(member.returns)}", summary)
        elif _is_decorated(member, "classmethod") or _is_decorated(member, "staticmethod"):
            yield _bullet(f"{owner.name}.{_call(member)}", summary)
        elif isinstance(member, ast.FunctionDef):
            yield _bullet(_call(member), summary)
        elif is_dataclass:
            if summary:
                yield _bullet(name, summary)
        elif isinstance(member, ast.AnnAssign) and not _is_key(member):
            yield _bullet(_field(member), summary)


def _attributes(constructor):
    for statement, summary in _definitions(constructor.body):
        name = _name_of(statement)
        if name and not name.startswith("_") and f"self.{name}" in ast.unparse(statement).partition("=")[0]:
            is_typed = isinstance(statement, ast.AnnAssign)
            yield _bullet(f"{name}: {_annotation(statement.annotation)}" if is_typed else name, summary)


def _is_key(field):
    """Whether it is a key of a pack's table, which the pages on packs describe."""
    return field.value is not None and ast.unparse(field.value).startswith("Field(")


def _is_decorated(statement, word):
    return any(word in ast.unparse(each) for each in getattr(statement, "decorator_list", ()))


def _bullet(signature, summary):
    return "- " + _described(code(signature), summary)


def _described(head, summary):
    return f"{head}: {summary}" if summary else head


def _annotation(node):
    is_quoted = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return node.value if is_quoted else ast.unparse(node)


def _parameter(name, annotation, default=None):
    typed = f"{name}: {_annotation(annotation)}"
    return typed if default is None else typed + _default(default)


def _default(value):
    if isinstance(value, ast.Call) and ast.unparse(value.func) == "field":
        given = {keyword.arg: ast.unparse(keyword.value) for keyword in value.keywords}
        if "default_factory" in given:
            return f" = {given['default_factory']}()"
        return f" = {given['default']}" if "default" in given else ""
    written = ast.unparse(value)
    return " = ..." if written.startswith("_") else f" = {written}"


def _field(field):
    if _name_of(field) == "_":
        return "*"
    return _parameter(_name_of(field), field.annotation, field.value)


def _call(function):
    arguments = function.args
    positional = [*arguments.posonlyargs, *arguments.args]
    missing = [None] * (len(positional) - len(arguments.defaults))
    written = [
        _parameter(each.arg, each.annotation, default)
        for each, default in zip(positional, [*missing, *arguments.defaults], strict=True)
        if each.arg not in ("self", "cls")
    ]
    if arguments.posonlyargs:
        written.insert(len(written) - len(arguments.args), "/")
    if arguments.vararg:
        written.append(_parameter(f"*{arguments.vararg.arg}", arguments.vararg.annotation))
    elif arguments.kwonlyargs:
        written.append("*")
    for each, default in zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True):
        written.append(_parameter(each.arg, each.annotation, default))
    if arguments.kwarg:
        written.append(_parameter(f"**{arguments.kwarg.arg}", arguments.kwarg.annotation))
    return f"{function.name}({', '.join(written)}) -> {_annotation(function.returns)}"


# What the evaluators declare.

PACK_WITH_EVERY_METRIC = {
    "pack": {"format": 1},
    "phases": [{"name": "PHASE"}],
    "life": {"common_cause": {"both": {"members": ["left", "right"], "beta": 0.1}}},
    "environment": {"factors": {"FACTOR": {}}, "grades": [{"grade": "any"}]},
    "nodes": {
        "system": {"children": ["left", "right"]},
        "left": {"failure_rate": 0.001, "failure_modes": {"MODE": 100}},
        "right": {"failure_rate": 0.001},
    },
}
"""Some metrics are declared only for a pack that uses them, and take their names from it."""
DESCRIBED_ELSEWHERE = {"Chain": "a chain", "Records": "records", "PriorTable": "a prior"}
TYPES = {"boolean": "true or false", "string": "text", "integer": "a whole number", "number": "a number"}


@cache
def _plugins():
    return Plugins()


@cache
def _model():
    return phmeval.load(PACK_WITH_EVERY_METRIC)


def evaluator(name):
    declared = _plugins().evaluators[name].thing
    key_headers = ["Takes", "Default", "Meaning"]
    sections = [
        ([f"Key of a node's `{name}`", *key_headers], _keys(declared.node_table)),
        ([f"Key of `[{name}]`", *key_headers], _keys(declared.pack_table)),
        (["Input", "Unit", "Allowed", "Inherited", "Meaning"], [_input(each) for each in declared.inputs]),
        (["Metric", "Kind", "Unit", "Scope", "Roll-up", "Meaning"], _metrics(name)),
    ]
    return "\n\n".join(table(headers, rows) for headers, rows in sections if rows)


def _input(declared):
    inherited = "yes" if declared.inherited else "no"
    return [code(declared.name), declared.unit, str(declared.range), inherited, declared.meaning]


def _metrics(evaluator_name):
    return [
        [code(name), metric.kind, metric.unit, metric.scope, code(metric.rollup), metric.meaning]
        for name, metric in _model().metrics.items()
        if name.startswith(f"{evaluator_name}.")
    ]


def _keys(pydantic_model):
    schema = pydantic_model.model_json_schema()
    return list(_key_rows(schema, schema.get("$defs", {})))


def _key_rows(schema, definitions, prefix=""):
    for key, rule in schema["properties"].items():
        if key in phmeval.Table.model_fields:
            continue
        if key in schema.get("required", ()):
            default = "required"
        else:
            default = "" if rule.get("default") in (None, "") else code(json.dumps(rule["default"]))
        yield [code(prefix + key), _takes(rule), default, rule.get("description", "")]
        yield from _inner_key_rows(rule, definitions, prefix + key)


def _inner_key_rows(rule, definitions, path):
    for choice in rule.get("anyOf", [rule]):
        name = _referred_to(choice)
        if name and name not in DESCRIBED_ELSEWHERE:
            yield from _key_rows(definitions[name], definitions, f"{path}.")
        elif isinstance(choice.get("additionalProperties"), dict):
            yield from _inner_key_rows(choice["additionalProperties"], definitions, f"{path}.NAME")
        elif "items" in choice:
            yield from _inner_key_rows(choice["items"], definitions, f"{path}.N")


def _referred_to(rule):
    return rule.get("$ref", "").rpartition("/")[2]


def _takes(rule):
    if "anyOf" in rule:
        limits = {key: value for key, value in rule.items() if key != "anyOf"}
        choices = [_takes(limits | each) for each in rule["anyOf"] if each.get("type") != "null"]
        return " or ".join(dict.fromkeys(choices))
    if name := _referred_to(rule):
        return DESCRIBED_ELSEWHERE.get(name, "a table")
    if "enum" in rule or "const" in rule:
        return " or ".join(code(json.dumps(word)) for word in rule.get("enum") or [rule["const"]])
    if rule["type"] == "array":
        return "a list"
    if rule["type"] == "object":
        return f"for each NAME, {_takes(rule['additionalProperties'])}"
    if "format" in rule:
        return "a date"
    allowed = _range(rule)
    return TYPES[rule["type"]] + ("" if allowed == phmeval.Range() else f" ({allowed})")


def _range(rule):
    return phmeval.Range(
        rule.get("minimum", rule.get("exclusiveMinimum", -math.inf)),
        rule.get("maximum", rule.get("exclusiveMaximum", math.inf)),
        open_low="exclusiveMinimum" in rule,
        open_high="exclusiveMaximum" in rule,
    )


# The commands.

SHARED_BY = 4
"""An option that is the same in so many commands is described once."""
OPTION_HEADERS = ["Option", "Default", "Meaning"]


class Option(NamedTuple):
    usage: str
    default: str
    meaning: str


def options():
    commands = typer.main.get_command(_app(_plugins())).commands
    by_command = {name: _options_of(command) for name, command in commands.items()}
    counts = Counter(option for each in by_command.values() for option in each)
    shared = [option for option, count in counts.items() if count >= SHARED_BY]
    sections = ["## Shared options", table(OPTION_HEADERS, shared)]
    for name, command in commands.items():
        arguments = [_argument(each) for each in command.params if each.param_type_name == "argument"]
        usage = " ".join(["phmeval", name, *(each.usage.strip("`") for each in arguments)])
        sections += [f"## {name}", f"{code(usage)}: {' '.join(command.help.split())}"]
        if own := [*arguments, *(option for option in by_command[name] if option not in shared)]:
            sections.append(table(["Argument or option", *OPTION_HEADERS[1:]], own))
        if taken := [option.usage for option in by_command[name] if option in shared]:
            sections.append(f"[Shared options](#shared-options): {', '.join(taken)}.")
    return "\n\n".join(sections)


def _argument(parameter):
    usage = parameter.metavar or parameter.name.upper()
    return Option(code(usage), "required" if parameter.required else "", parameter.help or "")


def _options_of(command):
    declared = inspect.signature(command.callback, eval_str=True).parameters
    return [
        _option(each, declared[each.name].annotation)
        for each in command.params
        if each.param_type_name == "option"
    ]


def _option(parameter, annotation):
    usage = " / ".join([*parameter.opts, *parameter.secondary_opts])
    if not parameter.is_flag:
        usage += " " + (parameter.metavar or "|".join(_choices(annotation)) or "VALUE")
    if parameter.required:
        default = "required"
    else:
        default = "" if parameter.is_flag or parameter.default is None else code(str(parameter.default))
    return Option(code(usage), default, parameter.help or "")


def _choices(annotation):
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return [word for inner in get_args(annotation) for word in _choices(inner)]


# The pages.

KINDS = {"signatures": signatures, "hooks": hooks, "evaluator": evaluator, "options": options}


def pages():
    return [page for page in sorted(DOCS.rglob("*.md")) if REGION.search(page.read_text(encoding="utf-8"))]


def filled(text):
    return REGION.sub(_filled_region, text)


def _filled_region(region):
    kind, *arguments = region["request"].split()
    return f"{region['start']}\n{KINDS[kind](*arguments)}\n\n{region['end']}"


if __name__ == "__main__":
    for each in pages():
        each.write_text(filled(each.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")

"""public-api.txt only gains lines, and today's API honours each. Run this file to append what is new.

A function that gains an optional parameter gets a second line, and both then hold.
"""

import ast
import dataclasses
import importlib
import inspect
import re
import subprocess
import sys
from inspect import Parameter
from pathlib import Path

import pydantic
import pytest
import typer

from phmeval.cli.main import _app
from phmeval.plugin_api.hooks import Hooks
from phmeval.plugins import Plugins

PACKAGES = (
    "phmeval",
    "phmeval.testing",
    "phmeval_weibull",
    "phmeval_environment",
    "phmeval_bayes",
    "phmeval_availability",
)
PINNED = Path(__file__).with_name("public-api.txt")
RELEASED = Path(__file__).parents[1] / "released/0.1.0/public-api.txt"
DOCS = Path(__file__).parents[2] / "docs"
MADE_BY_THE_ENGINE = (
    "Model",
    "Results",
    "Node",
    "Context",
    "Explanation",
    "Hierarchy",
    "Sheet",
    "Structure",
    "Fleet",
    "Triage",
    "Assignment",
    "History",
    "Backtest",
    "MissionStructure",
    "MissionRisks",
    "Readings",
)
HOOKS = [name for name in vars(Hooks) if name.startswith("phmeval_")]


def public_names():
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            yield f"{package.__name__}.{name}", getattr(package, name)


def parameters(function):
    bare = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(function).parameters.values()
        if each.name != "self" and not each.name.startswith("_")
    ]
    return str(inspect.Signature(bare))


def is_table(thing):
    return inspect.isclass(thing) and issubclass(thing, pydantic.BaseModel)


def keys(table):
    written = []
    for name, field in table.model_fields.items():
        if field.is_required():
            written.append(name)
        elif field.default_factory:
            written.append(f"{name}=<factory>")
        else:
            written.append(f"{name}={field.default!r}")
    return f"(*, {', '.join(written)})"


def surface():
    for name, thing in public_names():
        if inspect.isfunction(thing):
            yield name + parameters(thing)
        elif not inspect.isclass(thing):
            yield name
        elif is_table(thing):
            yield name + keys(thing)
        else:
            yield name + ("" if thing.__name__ in MADE_BY_THE_ENGINE else parameters(thing.__init__))
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        for member in sorted(set(vars(thing)) - {x.name for x in fields}) if inspect.isclass(thing) else ():
            if not member.startswith(("_", "model_")):
                value = getattr(thing, member)
                yield f"{name}.{member}" + (
                    parameters(value) if inspect.isroutine(value) and callable(value) else ""
                )
    yield from (f"hook {name}" for name in HOOKS)
    for name, command in typer.main.get_command(_app(Plugins())).commands.items():
        yield from (
            f"command {name} {option}"
            for each in command.params
            for option in each.opts + each.secondary_opts
        )


def lines(path):
    return path.read_text(encoding="utf-8").splitlines()


def unpinned():
    pinned = set(lines(PINNED))
    return [line for line in surface() if line not in pinned]


def name_in(line):
    return line.partition("(")[0]


def parameters_in(line):
    """By name, and with each default as its text."""
    # A default such as <factory> is not Python.
    written = re.sub(r"=(<.*?>)", r"='\1'", line.removeprefix(name_in(line)))
    arguments = ast.parse(f"def function{written}: ...").body[0].args
    found = {}

    def add(argument, kind, default=None):
        text = ast.unparse(default) if default else Parameter.empty
        found[argument.arg] = Parameter(argument.arg, kind, default=text)

    positional = arguments.posonlyargs + arguments.args
    defaults = [None] * (len(positional) - len(arguments.defaults)) + arguments.defaults
    for argument, default in zip(positional, defaults, strict=True):
        kind = Parameter.POSITIONAL_OR_KEYWORD if argument in arguments.args else Parameter.POSITIONAL_ONLY
        add(argument, kind, default)
    if arguments.vararg:
        add(arguments.vararg, Parameter.VAR_POSITIONAL)
    for argument, default in zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True):
        add(argument, Parameter.KEYWORD_ONLY, default)
    if arguments.kwarg:
        add(arguments.kwarg, Parameter.VAR_KEYWORD)
    return found


def positions(signature):
    by_keyword = (Parameter.KEYWORD_ONLY, Parameter.VAR_KEYWORD)
    return [name for name, each in signature.items() if each.kind not in by_keyword]


def is_variadic(parameter):
    return parameter.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


def passes_as_before(old, new):
    if new.kind == Parameter.POSITIONAL_OR_KEYWORD:
        return not is_variadic(old)
    return new.kind == old.kind


def why_broken(pinned, current):
    """Why a call that fits the line `pinned` may not fit the line `current`, or None."""
    if current is None:
        return "it is gone"
    if ("(" in pinned) != ("(" in current):
        return "it changed between a function and a value"
    if pinned == current:
        return None
    before = parameters_in(pinned)
    now = parameters_in(current)
    for name, old in before.items():
        if name not in now:
            return f"{name} is gone"
        if not passes_as_before(old, now[name]):
            return f"{name} is passed in another way"
        if old.default not in (Parameter.empty, now[name].default):
            return f"{name} lost its default"
    if positions(now)[: len(positions(before))] != positions(before):
        return "the order changed"
    for name, new in now.items():
        if name not in before and new.default is Parameter.empty and not is_variadic(new):
            return f"{name} is new and required"
    return None


def broken(pinned_lines, current_lines):
    current = {name_in(line): line for line in current_lines}
    reasons = {line: why_broken(line, current.get(name_in(line))) for line in pinned_lines}
    return {line: reason for line, reason in reasons.items() if reason}


def test_every_pinned_line_is_honoured():
    tables = {name for name, thing in public_names() if is_table(thing)}
    # A table never took its keys by position, but the first lines for tables have no star to say so.
    pinned = [
        re.sub(r"\((?!\*)", "(*, ", line, count=1) if name_in(line) in tables else line
        for line in lines(PINNED)
    ]
    assert broken(pinned, surface()) == {}


def test_all_of_the_public_api_is_pinned():
    assert unpinned() == [], "run this file to append them"


def test_every_released_line_is_still_pinned():
    assert set(lines(RELEASED)) - set(lines(PINNED)) == set()


@pytest.mark.parametrize(
    ("pinned", "current", "reason"),
    [
        ("f(a)", "g(a)", "it is gone"),
        ("command run --out", "command run --output", "it is gone"),
        ("Model.name", "Model.name()", "it changed between a function and a value"),
        ("f(a, b=1)", "f(a)", "b is gone"),
        ("f(a, b)", "f(b, a)", "the order changed"),
        ("f(a, b=1)", "f(a, c=2, b=1)", "the order changed"),
        ("f(*path)", "f(a=1, *path)", "the order changed"),
        ("f(a)", "f(a, b)", "b is new and required"),
        ("f(a)", "f(a, *, b)", "b is new and required"),
        ("f(a=1)", "f(a=2)", "a lost its default"),
        ("f(a=<factory>)", "f(a)", "a lost its default"),
        ("f(a, b)", "f(a, *, b)", "b is passed in another way"),
        ("f(a)", "f(a, /)", "a is passed in another way"),
        ("f(*path)", "f(path)", "path is passed in another way"),
    ],
)
def test_a_change_that_breaks_a_call_is_found(pinned, current, reason):
    assert broken([pinned], [current]) == {pinned: reason}


@pytest.mark.parametrize(
    ("pinned", "current"),
    [
        ("f(a)", "f(a, b=<factory>, *more, c=None, **options)"),
        ("f(a)", "f(a=1)"),
        ("f(*, a=1, b=2)", "f(*, b=2, c=3, a=1)"),
        ("f(a, *, b=1)", "f(a, b=1)"),
    ],
)
def test_a_change_that_keeps_every_call_is_allowed(pinned, current):
    assert broken([pinned], [current]) == {}


def test_every_public_name_hook_and_command_is_documented():
    text = "\n".join(path.read_text(encoding="utf-8") for path in DOCS.rglob("*.md"))
    in_code = set(re.findall(r"[\w-]+", " ".join(re.findall(r"```.*?```|`.*?`", text, re.DOTALL))))
    names = [name.rpartition(".")[2] for name, _ in public_names()]
    commands = typer.main.get_command(_app(Plugins())).commands
    assert [name for name in (*names, *HOOKS, *commands) if name not in in_code] == []
    described = [(name, x) for name, x in public_names() if inspect.isclass(x) or inspect.isfunction(x)]
    described += [(name, getattr(Hooks, name)) for name in HOOKS]
    # A dataclass without a docstring gets its signature as one.
    assert [name for name, x in described if not x.__doc__ or x.__doc__.startswith(f"{x.__name__}(")] == []


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "phmeval", "--help"]
    imported = set(re.findall(r"\| +(\w+)", subprocess.run(command, capture_output=True, text=True).stderr))
    assert "typer" in imported
    assert imported.isdisjoint({"scipy", "matplotlib", "polars", "fastapi", "jinja2"})


if __name__ == "__main__":
    PINNED.write_text("\n".join([*lines(PINNED), *unpinned()]) + "\n", encoding="utf-8")

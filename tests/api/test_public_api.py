"""Run this file to pin the API again after adding to it. No line may change or go once it is released."""

import dataclasses
import importlib
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pydantic
import typer

from phmeval.cli.main import _app
from phmeval.plugins import Hooks, Plugins

PACKAGES = (
    "phmeval",
    "phmeval.testing",
    "phmeval_weibull",
    "phmeval_environment",
    "phmeval_bayes",
    "phmeval_availability",
)
PINNED = Path(__file__).with_name("public-api.txt")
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


def surface():
    for name, thing in public_names():
        if inspect.isfunction(thing):
            yield name + parameters(thing)
        elif not inspect.isclass(thing):
            yield name
        elif issubclass(thing, pydantic.BaseModel):
            yield f"{name}({', '.join(thing.model_fields)})"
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


def test_the_public_api_is_as_pinned():
    assert list(surface()) == PINNED.read_text().splitlines()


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
    PINNED.write_text("\n".join(surface()) + "\n")

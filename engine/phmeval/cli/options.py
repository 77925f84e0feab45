"""The arguments that several commands share, and loading a pack from them."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Literal

import typer

from phmeval.api.model import Model
from phmeval.decoding import shown_path
from phmeval.knowledge.parsing import parse_setting
from phmeval.loading.loader import Loader
from phmeval.plugins import Plugins
from phmeval.problems import Diagnostics, Location, suggest
from phmeval.progress import Progress

Pack = Annotated[
    Path, typer.Argument(metavar="PACK", help="A pack's folder, or one TOML file.", readable=False)
]
FleetFile = Annotated[
    Path | None,
    typer.Option(
        "--fleet", metavar="FILE", help="A fleet file to use in place of the pack's.", readable=False
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override a value, as in mission.duration=80. Repeatable."
    ),
]
KeepGoing = Annotated[
    bool, typer.Option("--keep-going", help="Make an asset with a faulty fleet row unknown, and go on.")
]
AnswerFormat = Annotated[Literal["text", "json"], typer.Option("--format", help="What to print.")]
Full = Annotated[bool, typer.Option("--full", help="Show everything, however long it gets.")]


def plugins_of(context: typer.Context) -> Plugins:
    plugins: Plugins = context.obj
    return plugins


def overrides_of(settings: list[str] | None, found: Diagnostics) -> dict[str, object]:
    overrides = {}
    for setting in settings or ():
        with found.gathering():
            key, value = parse_setting(setting)
            overrides[key] = value
    return overrides


def load_pack(
    context: typer.Context,
    pack: Path,
    fleet: Path | None,
    settings: list[str] | None,
    progress: Progress,
    keep_going: bool = False,
) -> Model:
    found = Diagnostics()
    overrides = overrides_of(settings, found)
    with found.gathering():
        model = Loader(plugins_of(context), pack, fleet, progress, keep_going).load(overrides)
    found.raise_problems()
    return model


def selected_metrics(model: Model, metrics: str) -> list[str]:
    return model._pack.catalogue.select(
        filter(None, map(str.strip, metrics.split(","))), Location("--metrics")
    )


def check_name(option: str, name: str | None, known: Collection[str], found: Diagnostics) -> None:
    """For an option such as --asset, whose value must be one of `known`."""
    if name is not None and name not in known:
        found.problem(Location(f"--{option}"), f"there is no {option} '{name}'", suggest(name, known))


def check_out(model: Model, out: Path | None, found: Diagnostics) -> None:
    if out and os.path.realpath(out) in model._pack.files.digests:
        found.problem(Location("--out"), f"{shown_path(out)} is one of the inputs", "choose another name")

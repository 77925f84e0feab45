"""The arguments that several commands share, and loading a pack from them."""

from pathlib import Path
from typing import Annotated

import typer

from phmeval.evaluation.evaluation import Progress
from phmeval.evaluation.model import Model
from phmeval.knowledge.parsing import parse_setting
from phmeval.loading.load import load_with
from phmeval.plugins import Plugins
from phmeval.problems import Diagnostics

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
Full = Annotated[bool, typer.Option("--full", help="Show everything, however long it gets.")]


def plugins_of(context: typer.Context) -> Plugins:
    plugins: Plugins = context.obj
    return plugins


def load_pack(
    context: typer.Context, pack: Path, fleet: Path | None, settings: list[str] | None, progress: Progress
) -> Model:
    found, overrides = Diagnostics(), {}
    for setting in settings or ():
        with found.gathering():
            key, value = parse_setting(setting)
            overrides[key] = value
    with found.gathering():
        model = load_with(plugins_of(context), pack, overrides, fleet, progress)
    found.raise_problems()
    return model

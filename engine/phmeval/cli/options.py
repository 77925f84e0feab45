"""The arguments that several commands share, and loading a pack from them."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from phmeval import InputError, Location, Model, load, suggest
from phmeval.cli.language_option import asked_language
from phmeval.decoding import shown_path
from phmeval.knowledge.parsing import parse_setting
from phmeval.language import speak, tr
from phmeval.plugins import Plugins
from phmeval.problems import Diagnostics
from phmeval.progress import Progress

_OPTION_OF_ARGUMENT = {
    Location("metrics"): Location("--metrics"),
    Location("asset"): Location("--asset"),
    Location("nodes"): Location("--node"),
    Location("first"): Location("--from"),
    Location("second"): Location("--to"),
}

Pack = Annotated[
    Path, typer.Argument(metavar="PACK", help="A pack's folder, or one TOML file.", readable=False)
]
FleetFile = Annotated[
    Path | None,
    typer.Option(
        "--fleet", metavar="FILE", help="A fleet file to use in place of the pack's.", readable=False
    ),
]
ReadingsFile = Annotated[
    Path | None,
    typer.Option(
        "--readings", metavar="FILE", help="Readings to use in place of the pack's.", readable=False
    ),
]
LogFile = Annotated[
    Path | None,
    typer.Option("--log", metavar="FILE", help="Append each run to this logbook.", readable=False),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override a value, as in mission.duration=80. Repeatable."
    ),
]
KeepGoing = Annotated[
    bool, typer.Option("--keep-going", help="Make an asset with a faulty row unknown, and go on.")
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
    readings: Path | None = None,
) -> Model:
    found = Diagnostics()
    overrides = overrides_of(settings, found)
    with found.gathering():
        model = load_model(context, pack, fleet, overrides, progress, keep_going, readings)
    found.raise_problems()
    return model


def load_model(
    context: typer.Context,
    pack: Path,
    fleet: Path | None,
    overrides: dict[str, object],
    progress: Progress,
    keep_going: bool = False,
    readings: Path | None = None,
) -> Model:
    """The rest of the command then speaks the model's language."""
    model = load(
        pack,
        overrides=overrides,
        plugins=plugins_of(context),
        progress=progress,
        keep_going=keep_going,
        fleet=fleet,
        readings=readings,
        language=asked_language.get(),
    )
    speak(model.language)
    return model


def split_names(names: str) -> list[str]:
    """The value of an option such as --metrics A,B."""
    return [name.strip() for name in names.split(",") if name.strip()]


@contextmanager
def naming_options() -> Iterator[None]:
    """Where the API finds fault with one of its arguments, name the option that it came from."""
    try:
        yield
    except InputError as error:
        raise InputError(
            replace(problem, location=_OPTION_OF_ARGUMENT.get(problem.location, problem.location))
            for problem in error.problems
        ) from None


def check_name(option: str, name: str | None, known: Collection[str], found: Diagnostics) -> None:
    """For an option such as --asset, whose value must be one of `known`."""
    if name is not None and name not in known:
        what = tr("there is no {option} '{name}'", option=option, name=name)
        found.problem(Location(f"--{option}"), what, suggest(name, known))


def check_out(
    model: Model, out: Path | None, found: Diagnostics, *other_inputs: Path, option: str = "--out"
) -> None:
    if out and os.path.realpath(out) in map(os.path.realpath, (*model.sources, *other_inputs)):
        what = tr("{out} is one of the inputs", out=shown_path(out))
        found.problem(Location(option), what, tr("choose another name"))

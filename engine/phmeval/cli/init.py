"""phmeval init"""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from phmeval import draft_pack
from phmeval.cli import console
from phmeval.cli.schema import schema_text
from phmeval.decoding import shown_path
from phmeval.export.new_folder import filling
from phmeval.problems import Location, refusal, suggest


def examples() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    # A wheel holds the examples; an editable install finds them in its checkout.
    folder = package / "examples" if (package / "examples").is_dir() else package.parents[1] / "knowledge"
    return {path.name: path for path in sorted(folder.iterdir()) if (path / "pack.toml").is_file()}


def _file(text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar="FILE", help=text, readable=False)
    return option


def init(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.", readable=False)],
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="Copy this example, not the starter.")
    ] = None,
    parts: Annotated[Path | None, _file("Write the pack around this parts list.")] = None,
    log: Annotated[Path | None, _file("With --parts: the log of removals.")] = None,
    now: Annotated[Path | None, _file("With --log: each asset's hours today.")] = None,
) -> None:
    """Start a pack of your own: around your parts list and log, from a small starter, or from an example."""
    if parts and example:
        raise refusal(
            Location("--example"), "an example has parts of its own", "give it or --parts, not both"
        )
    if log and not parts:
        raise refusal(Location("--log"), "the log needs the parts that it tells of", "give --parts too")
    if now and not log:
        raise refusal(Location("--now"), "today's hours are of use only with a log", "give --log too")
    page = console.new_page()
    name = shown_path(folder)
    argument = f'"{name}"' if " " in name else name
    if parts:
        questions = draft_pack(folder, parts, log=log, now=now)
        page.line(f"Wrote pack.toml to {name}, with copies of your files. What they do not say:")
        for number, question in enumerate(questions, start=1):
            page.line(f"{number}. {question}")
        page.line(
            f"Next: answer these in pack.toml, where each is marked TODO. Then: phmeval check {argument}"
        )
    else:
        _copy(context, folder, example)
        page.line(f"Wrote {example or 'a starter'} to {name}. Next: phmeval run {argument}")
    page.show()


def _copy(context: typer.Context, folder: Path, example: str | None) -> None:
    available = examples()
    if example is not None and example not in available:
        raise refusal(Location("--example"), f"there is no example '{example}'", suggest(example, available))
    original = Path(__file__).with_name("starter") if example is None else available[example]
    with filling(folder):
        for path in filter(Path.is_file, original.rglob("*")):
            copy = folder / path.relative_to(original)
            copy.parent.mkdir(parents=True, exist_ok=True)
            # Only the content: an installed file may be read-only.
            shutil.copyfile(path, copy)
        if example is None:
            (folder / "phmeval.schema.json").write_text(schema_text(context), encoding="utf-8")

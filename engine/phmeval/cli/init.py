"""phmeval init"""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from phmeval.cli import console
from phmeval.cli.schema import schema_text
from phmeval.decoding import shown_path
from phmeval.export.replacing import write_remedy
from phmeval.problems import Location, refusal, suggest


def examples() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    # A wheel holds the examples; an editable install finds them in its checkout.
    folder = package / "examples" if (package / "examples").is_dir() else package.parents[1] / "knowledge"
    return {path.name: path for path in sorted(folder.iterdir()) if (path / "pack.toml").is_file()}


def init(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.", readable=False)],
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="Copy this example, not the starter.")
    ] = None,
) -> None:
    """Start a pack of your own, from a small starter or an example."""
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
    name = shown_path(folder)
    page = console.new_page()
    page.line(
        f"Wrote {example or 'a starter'} to {name}. Next: phmeval run "
        + (f'"{name}"' if " " in name else name)
    )
    page.show()


@contextmanager
def filling(folder: Path) -> Iterator[None]:
    """Make sure that `folder` is new or empty, and empty it again if the block fails."""
    location = Location(shown_path(folder))
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise refusal(location, "this already exists and is not an empty folder", "choose a new name")
        folder.mkdir(parents=True, exist_ok=True)
        try:
            yield
        except BaseException:
            for path in folder.iterdir():
                shutil.rmtree(path) if path.is_dir() else path.unlink()
            raise
    except OSError as error:
        remedy = write_remedy(error, otherwise="choose another folder")
        raise refusal(location, f"cannot write here ({error.strerror})", remedy) from None

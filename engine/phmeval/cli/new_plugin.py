"""phmeval new-plugin"""

import keyword
from importlib import metadata
from pathlib import Path
from string import Template
from typing import Annotated

import typer

from phmeval.cli import console
from phmeval.cli.options import plugins_of
from phmeval.export.new_folder import filling
from phmeval.plugins import is_evaluator_name
from phmeval.problems import Location, refusal

_FILES = {
    "pyproject.toml": "project.txt",
    "README.md": "readme.txt",
    "src/phmeval_${name}/__init__.py": "evaluator.txt",
    "pack/pack.toml": "pack.txt",
    "pack/fleet.csv": "fleet.txt",
    "tests/test_${name}.py": "tests.txt",
}


def new_plugin(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="NAME", help="The evaluator's name, such as corrosion.")],
) -> None:
    """Start a plugin of your own: a package with an evaluator, a pack and tests."""
    plugins = plugins_of(context)
    plain = name.lower().replace("-", "_").removeprefix("phmeval_")
    if not is_evaluator_name(plain) or keyword.iskeyword(plain) or plain.endswith("_"):
        remedy = "use letters, digits and _, and no word that Python or the pack format has"
        raise refusal(Location("NAME"), f"an evaluator cannot be called '{name}'", remedy)
    if plain in plugins.evaluators or plain in plugins.versions:
        raise refusal(
            Location("NAME"), f"an installed plugin already has the name '{plain}'", "choose another"
        )
    folder = Path(f"phmeval-{plain.replace('_', '-')}")
    words = {
        "name": plain,
        "Name": plain.title().replace("_", "") + "Evaluator",
        "package": folder.name,
        "version": metadata.version("phmeval"),
    }
    with filling(folder):
        for target, source in _FILES.items():
            text = Path(__file__).with_name("scaffold").joinpath(source).read_text(encoding="utf-8")
            path = folder / Template(target).substitute(words)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(Template(text).substitute(words), encoding="utf-8")
    page = console.new_page()
    page.line(f"Wrote {folder}. Next:")
    for command in (f"cd {folder}", 'pip install -e ".[test]"', "phmeval run pack", "pytest"):
        page.line(f"  {command}")
    page.show()

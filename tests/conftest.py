import json
import textwrap
from dataclasses import dataclass
from pathlib import Path

import pytest

import phmeval
from phmeval.cli import console
from phmeval.cli.main import main
from phmeval.plugins import Plugins

ROOT = Path(__file__).parents[1]


@pytest.fixture
def examples():
    return ROOT / "knowledge"


@pytest.fixture
def shared():
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the public data in ../shared is not here")
    return folder


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write a pack in the current folder. Line 1 of `text` is line 1 of pack.toml."""
    monkeypatch.chdir(tmp_path)

    def write(text, files=None, folder="."):
        text = textwrap.dedent(text).lstrip("\n")
        header = "" if "[pack]" in text else '\n[pack]\nformat = 1\nname = "test"\n'
        for name, content in {"pack.toml": text + header, **(files or {})}.items():
            path = Path(folder, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).encode())
        return folder

    return write


@pytest.fixture
def load(write):
    return lambda text, files=None, **options: phmeval.load(write(text, files), **options)


@pytest.fixture
def evaluate(load):
    return lambda text, files=None, **options: load(text, files, **options).evaluate()


@pytest.fixture
def problems(load):
    def problems(text, files=None, **options):
        with pytest.raises(phmeval.InputError) as caught:
            load(text, files, **options)
        return [str(problem).replace("\\", "/") for problem in caught.value.problems]

    return problems


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, monkeypatch):
    # On a slow machine, progress would otherwise show among the messages.
    monkeypatch.setattr(console, "_QUIET_SECONDS", 3600)

    def cli(*arguments, plugins=()):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments], Plugins(plugins))
        return Outcome(stopped.value.code or 0, *capsys.readouterr())

    return cli


@pytest.fixture
def plugin():
    """A plugin object that offers the given evaluators."""

    def plugin(*evaluators, name="test_plugin"):
        hook = phmeval.hookimpl(lambda self: evaluators)
        return type(name, (), {"phmeval_evaluators": hook})()

    return plugin


HOSTILE = ["<img src=x>", "</script>", "$x$", "=1+1", "发电机甲", "<!--<script>", "<r>&</r>"]


@pytest.fixture
def hostile():
    return HOSTILE


@pytest.fixture
def hostile_pack(write):
    """Every name is the id of a node and of an asset, and stands in a message and a source."""
    names = [json.dumps(name, ensure_ascii=False) for name in HOSTILE]
    nodes = "\n".join(
        f'[nodes.{name}]\nsource = {name}\nlife = {{ records = "r{i % 2}.csv" }}\ninputs = {{ age = 50 }}'
        for i, name in enumerate(names)
    )
    rules = "\n".join(
        f'[[rules]]\nid = {name}\nnode = {name}\nwhen = "life.risk > 0"\nverdict = "no-go"\nmessage = {name}'
        for name in names
    )
    text = f"""
[pack]
format = 1
name = "</title><img src=x>"
[mission]
duration = 5
[fleet]
records = "fleet.csv"
[nodes.top]
children = [{", ".join(names)}]
{nodes}
{rules}
"""
    fleet = "asset,duration\n" + "".join(f"{name},5\n" for name in HOSTILE)
    times = "time\n100\n150\n170\n230\n300\n410\n"
    return write(text, {"fleet.csv": fleet, "r0.csv": times, "r1.csv": times + "500\n"})

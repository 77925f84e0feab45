"""The docs' examples, run as a reader would run them."""

import asyncio
import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import httpx
import pytest

import manual
import phmeval
import reference_tables
from phmeval.service.app import make_app
from phmeval.service.watching import WatchedPack

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WITH_TESTS_OF_THEIR_OWN = ("plugin", "plugin-api", "service")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in block.replace("\\\n", " ").splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("phmeval ")]


def page_id(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


@pytest.fixture
def in_a_checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "knowledge", tmp_path / "knowledge")
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pytest.mark.usefixtures("in_a_checkout")
@pytest.mark.parametrize(
    "page",
    [
        x
        for x in PAGES
        if (blocks(x, "python") or blocks(x, "console")) and x.stem not in WITH_TESTS_OF_THEIR_OWN
    ],
    ids=page_id,
)
def test_the_examples_print_what_the_page_shows(page, cli):
    manual.follow(page.read_text(encoding="utf-8"), cli)


@pytest.mark.parametrize(
    ("shown", "output"),
    [("a\n", "a\nb\n"), ("a\n...\n", "b\na\n"), ("...\nb\n...\na\n", "a\nb\n"), ("0.1\n", "0.12\n")],
)
def test_an_output_that_differs_is_noticed(shown, output):
    with pytest.raises(AssertionError, match="The page shows"):
        manual.assert_shown(shown, output)


@pytest.mark.usefixtures("in_a_checkout")
@pytest.mark.parametrize(
    "page", [x for x in PAGES if commands(x) and x.stem not in WITH_TESTS_OF_THEIR_OWN], ids=page_id
)
def test_the_commands_run(page, cli):
    Path("records.csv").write_text("time,status\n900,F\n1500,F\n2100,S\n")
    Path("export.csv").write_text("Life,Event,Site\n10,1,E\n25,1,E\n31,0,E\n9,1,W\n")
    Path("log.csv").write_text("asset,node,at,status\nA,pump,500,故障\n", encoding="utf-8")
    Path("hours.csv").write_text("asset,at\nA,900\n")
    Path("work-orders.csv").write_text("asset,date\nA,2025-01-05\nA,2025-11-20\n")
    for command in commands(page):
        outcome = cli(*command)
        assert outcome.status == 0, (command, outcome.err)


@pytest.mark.usefixtures("in_a_checkout")
def test_the_readme_shows_what_the_example_prints(cli):
    assert cli("run", "knowledge/aircraft-power").out.startswith(blocks(ROOT / "README.md", "text")[0])


def test_every_link_leads_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            headings = (
                re.findall("^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE) if anchor else []
            )
            assert not anchor or anchor in [
                re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings
            ], (page.name, anchor)


@pytest.mark.parametrize("page", reference_tables.pages(), ids=page_id)
def test_the_reference_follows_the_code(page):
    text = page.read_text(encoding="utf-8")
    is_up_to_date = reference_tables.filled(text) == text
    assert is_up_to_date, f"{page_id(page)} is out of date; run: python tests/reference_tables.py"


def test_the_reference_lists_every_public_name_and_evaluator():
    text = "".join(page.read_text(encoding="utf-8") for page in reference_tables.pages())
    listed = set()
    for region in reference_tables.REGION.finditer(text):
        kind, *arguments = region["request"].split()
        if kind == "signatures":
            module, *names = arguments
            listed.update(f"{module}.{name}" for name in names)
        elif kind == "evaluator":
            listed.update(arguments)
    plugins = [folder.name for folder in (ROOT / "plugins").glob("phmeval_*") if folder.is_dir()]
    modules = map(import_module, ["phmeval", "phmeval.testing", *plugins])
    public = {f"{module.__name__}.{name}" for module in modules for name in getattr(module, "__all__", ())}
    offered = phmeval.describe_plugins()["evaluators"]
    built_in = {name for name, each in offered.items() if "(phmeval " in each["package"]}
    assert "life" in built_in
    assert (public | built_in) - listed == set(), "name each in a generated region of docs/reference"


def test_the_service_answers_as_its_page_shows(tmp_path, monkeypatch):
    page = ROOT / "docs/tasks/service.md"
    monkeypatch.chdir(tmp_path)
    manual.follow(page.read_text(encoding="utf-8"), cli=None)
    [(_, pack, *_)] = commands(page)
    _, address, _, header, _, body = shlex.split(blocks(page, "sh")[1])
    app = make_app(
        WatchedPack(lambda: phmeval.load(pack)), on_loopback=True, token="", is_stopping=lambda: False
    )
    client = httpx.AsyncClient(transport=httpx.ASGITransport(app), trust_env=False)
    response = asyncio.run(client.post(address, content=body, headers=[header.split(": ")]))
    answer = response.json(parse_float=lambda text: round(float(text), 4))
    shown = json.loads(blocks(page, "json")[0])
    assert {key: answer[key] for key in shown} == shown


IN_ONE_PROCESS = """
import contextlib, json, sys
import pytest
from phmeval.cli.main import main

for number, arguments in enumerate(json.loads(sys.argv[1])):
    with open(f"output-{number}.txt", "w", encoding="utf-8") as output, contextlib.redirect_stdout(output):
        try:
            main(arguments)
        except SystemExit as stopped:
            assert not stopped.code, arguments
sys.exit(pytest.main([]))
"""
"""Starting Python takes far longer than a command. Each command still finds the plugins afresh."""


@pytest.mark.slow
def test_the_tutorial_gives_a_working_plugin(cli, tmp_path, monkeypatch):
    page = ROOT / "docs/tutorials/plugin.md"
    steps = list(manual.blocks_of(page.read_text(encoding="utf-8")))
    first, *later = commands(page)
    monkeypatch.chdir(tmp_path)
    assert cli(*first).status == 0
    monkeypatch.chdir("phmeval-trend")
    files = {step.file_name: step.text for step in steps if step.file_name}
    assert len(files) == 5
    assert len(files["src/phmeval_trend/__init__.py"].splitlines()) < 60
    for name, text in files.items():
        assert Path(name).exists() == (name != "pack/readings.csv")
        Path(name).write_text(text)
    # What an editable install leaves.
    Path("src/phmeval_trend-0.1.0.dist-info").mkdir()
    Path("src/phmeval_trend-0.1.0.dist-info/METADATA").write_text("Name: phmeval-trend\nVersion: 0.1.0\n")
    Path("src/phmeval_trend-0.1.0.dist-info/entry_points.txt").write_text(
        "[phmeval]\ntrend = phmeval_trend\n"
    )

    [run] = [command for step in steps if step.language == "console" for command in manual.commands_of(step)]
    to_run = [run.arguments[1:], ["run", "pack", "--format", "json"], *later]
    search_path = os.pathsep.join(filter(None, [str(Path("src").absolute()), os.environ.get("PYTHONPATH")]))
    outcome = subprocess.run(
        [sys.executable, "-c", IN_ONE_PROCESS, json.dumps(to_run)],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": search_path},
    )
    assert outcome.returncode == 0, outcome.stdout + outcome.stderr
    assert "2 passed" in outcome.stdout
    manual.assert_shown(run.shown, Path("output-0.txt").read_text(encoding="utf-8"))
    assets = json.loads(Path("output-1.txt").read_text(encoding="utf-8"))["assets"]
    assert [each["verdict"] for each in assets.values()] == ["go", "no-go", "unknown"]
    nodes = assets["A-02"]["nodes"]
    survives = (1 - nodes["filter"]["trend.risk"]) * (1 - nodes["pump"]["life.risk"]) * math.exp(-50 / 50000)
    assert nodes["oil"]["life.risk"] == pytest.approx(1 - survives)

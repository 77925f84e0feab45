"""The docs' examples, run as a reader would run them."""

import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in block.replace("\\\n", " ").splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("phmeval ")]


@pytest.fixture(autouse=True)
def in_a_checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "knowledge", tmp_path / "knowledge")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [x for x in PAGES if blocks(x, "python") and x.name != "plugin.md"], ids=lambda x: x.name
)
def test_the_python_examples_run(page):
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
    assert any(name.startswith("phmeval") for name in names)


@pytest.mark.parametrize(
    "page", [x for x in PAGES if commands(x) and x.stem not in ("plugin", "service")], ids=lambda x: x.name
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


def test_the_tutorial_gives_a_working_plugin(cli):
    page = ROOT / "docs/tutorials/plugin.md"
    first, *later = commands(page)
    assert cli(*first).status == 0
    os.chdir("phmeval-trend")
    files = dict(
        re.findall(
            r"(?:Replace|Add) `(\S+)`[^`]*(?:`pytest`:\s*)?```\w+\n(.*?)```", page.read_text(), re.DOTALL
        )
    )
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

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(Path("src").absolute())}
        outcome = subprocess.run(
            [sys.executable, "-m", *arguments], capture_output=True, text=True, env=environment
        )
        assert outcome.returncode == 0, outcome.stdout + outcome.stderr
        return outcome.stdout

    for command in later:
        run("phmeval", *command)
    assert "2 passed" in run("pytest")
    assets = json.loads(run("phmeval", "run", "pack", "--format", "json"))["assets"]
    assert [each["verdict"] for each in assets.values()] == ["go", "no-go", "unknown"]
    nodes = assets["A-02"]["nodes"]
    survives = (1 - nodes["filter"]["trend.risk"]) * (1 - nodes["pump"]["life.risk"]) * math.exp(-50 / 50000)
    assert nodes["oil"]["life.risk"] == pytest.approx(1 - survives)

"""Programs written against release 0.1.0 keep working: plugins, scripts and clients of the service."""

import json
import os
import runpy
import shutil
import subprocess
import sys
import tomllib

import httpx
import pytest

from released.comparison import RELEASE, findings, moves, saved, verdicts
from serving import serving

EXCHANGES = [json.loads(line) for line in (RELEASE / "http.jsonl").read_text(encoding="utf-8").splitlines()]


@pytest.fixture(params=["phmeval-damage", "phmeval-trend"])
def project(request, tmp_path):
    """A copy of a released plugin, with what an editable install leaves."""
    folder = shutil.copytree(RELEASE / "plugins" / request.param, tmp_path / request.param)
    declared = tomllib.loads((folder / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    [(entry_point, module)] = declared["entry-points"]["phmeval"].items()
    installed = folder / f"src/{module}-{declared['version']}.dist-info"
    installed.mkdir()
    (installed / "METADATA").write_text(f"Name: {declared['name']}\nVersion: {declared['version']}\n")
    (installed / "entry_points.txt").write_text(f"[phmeval]\n{entry_point} = {module}\n")
    return folder


def run_module(project, *arguments):
    paths = [str(project / "src"), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(os.path.abspath(path) for path in paths if path),
        # The plugins' tests need none, and some are slow to import.
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
    }
    command = [sys.executable, "-m", *arguments]
    outcome = subprocess.run(command, cwd=project, env=environment, capture_output=True, encoding="utf-8")
    assert outcome.returncode == 0, outcome.stdout + outcome.stderr
    return outcome.stdout


@pytest.mark.slow
def test_a_plugin_passes_its_own_tests(project):
    assert "2 passed" in run_module(project, "pytest")


def test_a_plugin_gives_the_same_results_for_its_pack(project):
    released = saved(project.name)
    today = json.loads(run_module(project, "phmeval", "run", "pack", "--format", "json"))
    assert moves(released, today) == {}
    assert verdicts(today) == verdicts(released)
    assert findings(today) == findings(released)


@pytest.mark.parametrize("page", ["python", "plugin-api"])
def test_the_python_examples_of_the_docs_run(page, tmp_path, monkeypatch):
    shutil.copytree(RELEASE / "knowledge", tmp_path / "knowledge")
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(RELEASE / f"examples/{page}.py"))


@pytest.fixture(scope="module")
def client():
    with (
        serving(RELEASE / "knowledge/starter") as (address, _),
        httpx.Client(base_url=address, trust_env=False, timeout=60) as client,
    ):
        yield client


def key_paths(content, path=()):
    """The way to each key at any depth. The items of a list count as one."""
    if isinstance(content, dict):
        for key, inner in content.items():
            yield (*path, key)
            yield from key_paths(inner, (*path, key))
    elif isinstance(content, list):
        for inner in content:
            yield from key_paths(inner, (*path, "[]"))


@pytest.mark.parametrize("released", EXCHANGES, ids=lambda each: each["name"])
def test_a_request_is_answered_with_the_same_status_and_keys(released, client):
    response = client.request(released["method"], released["route"], json=released["body"])
    assert response.status_code == released["status"]
    assert {name: response.headers.get(name) for name in released["headers"]} == released["headers"]
    if released["answer"] is not None:
        assert set(key_paths(released["answer"])) - set(key_paths(response.json())) == set()

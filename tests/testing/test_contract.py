import itertools
import json
import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import numpy as np
import pytest

import phmeval
from phmeval.plugins import Plugins
from phmeval.testing import check_evaluator, load_text

ROOT = Path(__file__).parents[2]
WHAT_THE_EXAMPLES_LACK = Path(__file__).with_name("pack")
CALLS = itertools.count()
PACK = "\n[nodes.a]\nmine = {}\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "packs"),
    [
        ("life", ["aircraft-power", "fuel-system"]),
        ("environment", ["aircraft-power"]),
        ("verification", ["field-verification"]),
        ("network", ["secondary-power"]),
        ("test_plan", ["secondary-power"]),
        ("sensors", ["sensor-sizing"]),
        ("sortie", ["aircraft-power", "sortie-effectiveness"]),
    ],
)
def test_the_built_ins_keep_the_contract(name, packs, examples):
    more = [path for path in [WHAT_THE_EXAMPLES_LACK / f"{name}.toml"] if path.exists()]
    assert check_evaluator(Plugins().evaluators[name].thing, *(examples / x for x in packs), *more) is None


def mine(formula, kind="number", more=()):
    class Mine(phmeval.Evaluator):
        name = "mine"
        inputs = (phmeval.Input("wear", range=phmeval.Range(0, 10)),)
        metrics = (phmeval.Metric("x", "A result", kind=kind), *more)

        def evaluate_node(self, node):
            node.give("x", formula(node.input("wear").data))

    return Mine


@pytest.mark.parametrize(
    ("evaluator", "said"),
    [
        (mine(lambda wear: wear, more=[phmeval.Metric("y", "Never given")]), "mine.y is declared, but"),
        (mine(lambda wear: wear, "probability"), "outside 0 to 1"),
        (mine(lambda wear: wear, "count"), "not whole"),
        (mine(lambda wear: wear / wear.max()), "differs when an asset is alone"),
        (mine(np.cumsum), "depends on the assets' order"),
        (mine(np.nan_to_num), "is not unknown, when wear is unknown"),
        (mine(lambda wear: wear > 1, "flag"), "is not unknown, when wear is unknown"),
        (
            mine(lambda wear: wear + next(CALLS)),
            "differs when it is evaluated again",
        ),
        (mine(lambda wear: wear.__imul__(2)), r"crashed: ValueError.*test_contract\.py"),
        (mine(lambda wear: "hot"), r"given as words.*test_contract\.py"),
    ],
)
def test_each_kind_of_breach_is_found(evaluator, said):
    with pytest.raises(AssertionError, match=said):
        check_evaluator(evaluator, PACK)


def test_a_host_can_bring_its_own_evaluator_and_no_other():
    model = load_text(PACK, plugins=[mine(lambda wear: 2 * wear)], discover=False)
    assert model.evaluate(mission={"wear": 4}).values("mine.x", "a") == [8]
    with pytest.raises(phmeval.InputError, match="unknown key 'life'"):
        load_text("[nodes.a]\nlife = { probability = 0.1 }", discover=False)


@pytest.mark.parametrize(
    ("required", "said"),
    [
        ("phmeval-corrosion>=1", "which is not installed"),
        ("weibull>=99", "but its version is"),
        ("what is this", "not a name with a version"),
    ],
)
def test_a_pack_can_require_plugins(required, said, problems):
    found = problems(
        f'[pack]\nformat = 1\nrequires = ["PHMeval>=0.1", "{required}"]\n[nodes.a]\ncorrosion = {{}}'
    )
    assert len(found) == 1
    assert found[0].startswith("pack.toml:3:")
    assert said in found[0]


def test_plugins_lists_keys_inputs_and_metrics(cli):
    life = json.loads(cli("plugins", "--format", "json").out)["evaluators"]["life"]
    assert ("shape" in life["node_keys"], life["inputs"]["age"]["unit"]) == (True, "h")
    assert life["metrics"]["life.risk"]["kind"] == "probability"
    assert "fdr.bound" in cli("plugins").out
    assert "did you mean 'life'" in cli("plugins", "lif").err


@pytest.mark.parametrize("name", ["life", "weibull", "pack", "class", "../x", "9", "腐蚀"])
def test_a_name_that_cannot_work_is_refused(name, cli, write):
    write("")
    assert cli("new-plugin", name).status == 2
    assert os.listdir() == ["pack.toml"]


@pytest.mark.slow
def test_the_scaffold_installs_beside_a_built_wheel_and_runs(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("new-plugin", "corrosion").status == 0
    venv.create("env")
    python = Path("env", "Scripts" if os.name == "nt" else "bin", "python").absolute()

    def run(*command, folder="."):
        outcome = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert outcome.returncode == 0, outcome.stdout + outcome.stderr
        return outcome.stdout

    for project in (ROOT, "phmeval-corrosion"):
        run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", project)
    site = run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip()
    wheels = Path("dist").glob("*.whl")
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-compile",
        "--target",
        site,
        *wheels,
    )
    # The dependencies are borrowed from this environment, after the wheels.
    Path(site, "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert run(python, "-c", "import phmeval; print(phmeval.__file__)").startswith(site)
    assert Path(site, "phmeval/py.typed").exists()
    printed = json.loads(run(python, "-m", "phmeval", "run", "phmeval-corrosion/pack", "--format", "json"))
    assert [each["verdict"] for each in printed["assets"].values()] == ["go", "no-go", "unknown"]
    assert "2 passed" in run(python, "-m", "pytest", folder="phmeval-corrosion")
    run(python, "-m", "phmeval", "run", "phmeval-corrosion/pack", "--out", "r.html")
    assert '"heading":"Margin"' in Path("r.html").read_text(encoding="utf-8")

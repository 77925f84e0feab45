import json
import sys

import pytest

import phmeval
from phmeval import Metric

PACK = """
    [mission]
    duration = 1
    [nodes.a]
    life.probability = 0.25
    shaky = {}
    [[rules]]
    id = "r"
    node = "a"
    when = "shaky.x > 5"
    verdict = "no-go"
"""


class Shaky(phmeval.Evaluator):
    name = "shaky"
    metrics = (Metric("x", "A number"),)

    def evaluate_node(self, node):
        node.give("x", 1)


def after_giving(self, node):
    node.give("x", 1)
    raise ZeroDivisionError("oops")


@pytest.mark.parametrize(
    "fault",
    [
        {"evaluate_node": after_giving},
        {"prepare": lambda self, context: {}["oops"]},
        {"evaluate_node": lambda self, node: sys.exit(0)},
        {"evaluate_node": lambda self, node: node.give("undeclared", 1)},
        {"evaluate_node": lambda self, node: node.give("x", [1, 2, 3])},
    ],
)
def test_a_crash_is_named_costs_only_its_own_results_and_exits_3(write, cli, plugin, fault):
    broken = plugin(type("Broken", (Shaky,), fault), name="shaky_package")
    outcome = cli("run", write(PACK), "--format", "json", "--fail-on", "no-go", plugins=[broken])
    asset = json.loads(outcome.out)["assets"]["default"]
    assert outcome.status == 3
    assert "the evaluator 'shaky' of shaky_package crashed" in outcome.err
    assert (asset["verdict"], asset["nodes"]["a"]["shaky.x"]) == ("unknown", None)
    assert asset["nodes"]["a"]["life.risk"] == 0.25


def test_infinity_from_a_plugin_is_unknown(evaluate, plugin):
    infinite = type("Infinite", (Shaky,), {"evaluate_node": lambda self, node: node.give("x", float("inf"))})
    assert evaluate(PACK, plugins=[plugin(infinite)]).verdicts == {"default": "unknown"}


@pytest.fixture
def install(tmp_path_factory, monkeypatch):
    def install(package, source):
        site = tmp_path_factory.mktemp("site")
        info = site / f"{package}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[phmeval]\n{package} = {package}\n")
        (site / f"{package}.py").write_text(source)
        monkeypatch.syspath_prepend(site)

    return install


@pytest.mark.parametrize(
    ("package", "source"),
    [
        ("no_import", "import not_installed"),
        ("wrong_hook", "import phmeval\n@phmeval.hookimpl\ndef phmeval_evaluator(): return []"),
    ],
)
def test_a_plugin_that_fails_to_load_is_skipped_unless_it_is_needed(write, cli, install, package, source):
    install(package, source)
    skipped = cli("run", write("[nodes.a]"))
    assert (skipped.status, f"{package} 1.0) is skipped" in skipped.err) == (0, True)
    needed = cli("run", write(PACK))
    assert (needed.status, f"{package} 1.0) failed to load" in needed.err) == (2, True)


def test_two_evaluators_with_one_name_name_both_packages(write, cli, install):
    install(
        "rival",
        "import phmeval\nclass Life(phmeval.Evaluator): name = 'life'\n"
        "@phmeval.hookimpl\ndef phmeval_evaluators(): return [Life]",
    )
    outcome = cli("run", write("[nodes.a]"))
    assert outcome.status == 2
    assert "'life' is offered by both rival (rival 1.0) and weibull (phmeval " in outcome.err

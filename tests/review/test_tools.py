import json
import math
import shutil
from pathlib import Path

import jsonschema
import pytest
import tomli

import phmeval


def test_explain_shows_the_formula_with_its_numbers_and_each_place(cli, examples):
    text = cli("explain", examples / "aircraft-power", "alternator1", "life.risk", "--asset", "A-04").out
    assert "= 1 - exp(-(H(1650 + 50 x 1) - H(1650))), where H(t) = (t / 841.858)^1.86696" in text
    assert "fleet.csv:18" in text
    assert "[The paper, table 6: 15 real failures]" in text


def test_explain_follows_a_verdict_through_chains_to_the_lab_counts(cli, examples):
    arguments = ("explain", examples / "aircraft-power", "power", "verdict", "--asset", "A-01")
    steps = json.loads(cli(*arguments, "--format", "json").out)["steps"]
    assert (
        steps
        == phmeval.load(examples / "aircraft-power")
        .evaluate()
        .explain("verdict", "power", "A-01")
        .to_dict()["steps"]
    )
    assert {Path(step["file"]).name for step in steps if "file" in step} >= {
        "lab.csv",
        "fleet.csv",
        "monitoring.toml",
        "rules.toml",
    }
    assert len(cli(*arguments).out.splitlines()) < 400


def test_every_formula_of_plain_arithmetic_gives_its_value(examples):
    checked = 0
    for name in ("aircraft-power", "sensor-sizing", "sortie-effectiveness"):
        results = phmeval.load(examples / name).evaluate()
        document = results.to_dict()
        holders = [*document["assets"][results.assets[0]]["nodes"].items(), *document["nodes"].items()]
        for node, metric in ((node, metric) for node, metrics in holders for metric in metrics):
            step = results.explain(metric, node, results.assets[0])
            for each in (step, *step.terms):
                text = each.formula.replace(" x ", " * ").replace("^", "**").replace(") (", ") * (")
                if text and set(text.replace("exp", "")) <= set("0123456789.e+-*/() "):
                    checked += 1
                    assert eval(text, {"exp": math.exp}) == pytest.approx(each.value, rel=2e-4, abs=1e-7), (
                        each.method
                    )
    assert checked > 100


def test_explain_says_where_a_metric_is(cli, examples):
    outcome = cli("explain", examples / "aircraft-power", "main_bus", "sensors.count")
    assert (outcome.status, "use one of power" in outcome.err) == (2, True)


def test_diff_shows_what_changed_and_what_moves(cli, examples, tmp_path):
    new = shutil.copytree(examples / "aircraft-power", tmp_path / "new")
    same = json.loads(cli("diff", examples / "aircraft-power", new, "--format", "json").out)
    assert [same[key] for key in ("knowledge", "records", "verdicts", "results")] == [[]] * 4
    for name, old, changed in (
        ("parts.toml", "rate = 1e-6", "rate = 1.1e-4"),
        ("data/fleet.csv", "A-07,alternator3,,", "A-07,alternator3,9,"),
    ):
        (new / name).write_text(
            (new / name).read_text(encoding="utf-8").replace(old, changed), encoding="utf-8"
        )
    found = json.loads(cli("diff", examples / "aircraft-power", new, "--format", "json").out)
    assert [(each["key"], each["old"], each["new"]) for each in found["knowledge"]] == [
        ("types.bus.failure_rate", 1e-6, 1.1e-4)
    ]
    assert found["records"][0]["rows"] == ["- A-07,alternator3,,,,,,,,", "+ A-07,alternator3,9,,,,,,,"]
    before, after = (phmeval.load(pack).evaluate().verdicts for pack in (examples / "aircraft-power", new))
    assert {each["asset"] for each in found["verdicts"] if each["old"] != each["new"]} == {
        a for a in before if before[a] != after[a]
    }
    assert "A-07: unknown -> " in cli("diff", examples / "aircraft-power", new).out


@pytest.fixture
def validator(cli):
    schema = json.loads(cli("schema").out)
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def test_the_schema_accepts_every_example_file(validator, examples):
    for path in examples.glob("*/*.toml"):
        validator.validate(tomli.loads(path.read_text(encoding="utf-8")))
    validator.validate(
        {"nodes": {"unset": ["b"], "a": {"life": {"unset": ["shape"], "records": {"file": "x"}}}}}
    )


@pytest.mark.parametrize(
    "text",
    [
        "nodes.a.life.scael = 1",
        "nodes.a.life.shape = -1",
        "nodes.a.duty = 2",
        "mission.duration = -1",
        "nodes.a.sortie.coverage = 'x'",
        "lif = {}",
    ],
)
def test_the_schema_refuses_what_the_engine_does(validator, text):
    assert not validator.is_valid(tomli.loads(text))


def test_every_key_of_a_node_has_a_description(validator):
    for name in (
        "NodeTable",
        "LifeTable",
        "SortieTable",
        "SensorsTable",
        "PlanTable",
        "NetworkTable",
        "VerificationTable",
    ):
        assert all(
            key.get("description") for key in validator.schema["definitions"][name]["properties"].values()
        )


def test_the_starter_is_wired_to_its_schema_and_works(cli, tmp_path):
    assert [cli(command, tmp_path / "new").status for command in ("init", "check", "run", "test")] == [0] * 4
    text = (tmp_path / "new" / "pack.toml").read_text()
    schema = json.loads((tmp_path / "new" / text.split()[1]).read_text())
    jsonschema.validate(tomli.loads(text), schema)


def test_check_warns_of_what_is_unused_and_shows_how_files_were_read(write, cli):
    pack = '[types.spare]\n[inputs.x]\n[environment.factors.dust]\n[nodes]\ntop.children = ["a", "b"]\na = {}\nb.life.records = "r.csv"'
    text = cli("check", write(pack, {"r.csv": "Title\nHours;是否截尾\n1,5;0\n2;1\n3;0\n".encode("gbk")})).out
    for expected in (
        "[unused-type]",
        "[unused-input]",
        "[unused-factor]",
        "nothing is known of a",
        "GB18030",
        "semicolons",
        "'Hours' as time",
        "failed: '0'",
    ):
        assert expected in text

import csv
import json
import math

import pytest

import phmeval
from phmeval_weibull.evaluator import preparing

PACK = "[mission]\nduration = 1\n[nodes.a]\nfailure_rate = 0.1"


def test_a_range_and_a_list_give_every_pair(write, cli):
    outcome = cli(
        "sweep",
        write(PACK),
        "mission.duration=0:10:3",
        "nodes.a.failure_rate=0.1,0.2",
        "--metrics",
        "life.risk",
        "--format",
        "csv",
    )
    rows = [row for row in csv.DictReader(outcome.out.splitlines()) if row["metric"] == "life.risk"]
    got = {(row["mission.duration"], row["nodes.a.failure_rate"]): float(row["value"]) for row in rows}
    assert got == pytest.approx(
        {(str(d), str(r)): 1 - math.exp(-d * r) for d in (0, 5, 10) for r in (0.1, 0.2)}
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "axis",
    [
        "nodes.power.verification.field.detected=44,47",
        "types.contactor.failure_rate=1e-5,1e-3",
        "types.alternator.life.method=mle,rank-regression",
        "environment.factors.vibration.bands.1.up_to=1,3",
        "mission.duration=10,90",
    ],
)
def test_each_point_equals_a_fresh_load(cli, examples, axis):
    metrics = ["life.risk", "sortie.effectiveness", "environment.score", "sensors.count", "test_plan.n"]
    swept = json.loads(
        cli(
            "sweep",
            examples / "aircraft-power",
            axis,
            "--metrics",
            ",".join(metrics),
            "--node",
            "power",
            "--format",
            "json",
        ).out
    )
    assert swept["points"][0]["assets"] != swept["points"][1]["assets"]
    for point in swept["points"]:
        fresh = phmeval.load(examples / "aircraft-power", overrides=point["settings"]).evaluate()
        for asset, entry in point["assets"].items():
            assert entry["verdict"] == fresh.verdicts[asset]
            assert entry["nodes"]["power"] == {
                metric: fresh.explain(metric, "power", asset).value for metric in metrics
            }


@pytest.mark.parametrize("axis", ["mission.duration=10:50:3", "types.alternator.life.hazard_factor=1:2:3"])
def test_what_did_not_change_is_not_refitted(cli, examples, monkeypatch, axis):
    fits, fit = [], preparing.fit_model
    monkeypatch.setattr(preparing, "fit_model", lambda *arguments: fits.append(1) or fit(*arguments))
    assert cli("sweep", examples / "aircraft-power", axis, "--metrics", "life.risk").status == 0
    assert len(fits) == 1


def test_any_plugin_is_prepared_once_if_the_key_is_not_its_own(write, cli, plugin):
    prepared = []

    class Costly(phmeval.Evaluator):
        name = "costly"

        def prepare(self, context):
            prepared.append(1)

    cli(
        "sweep",
        write(PACK + "\ncostly = {}"),
        "mission.duration=1:5:5",
        "--metrics",
        "life.risk",
        plugins=[plugin(Costly)],
    )
    assert len(prepared) == 1


def test_a_key_that_changes_nothing_is_warned_of(write, cli):
    assert "flat-sweep" in cli("sweep", write(PACK), "nodes.a.weight=1,2", "--metrics", "life.risk").out


@pytest.mark.parametrize(
    ("axis", "expected"),
    [
        ("mission.duration=1:5", "gives no values"),
        ("mission.duraton=1,2", "did you mean 'duration'"),
        ("nodes.a.duty=0:2:3", "is 2, but must be"),
    ],
)
def test_a_faulty_sweep_prints_nothing(write, cli, axis, expected):
    outcome = cli("sweep", write(PACK), axis, "--metrics", "life.risk")
    assert (outcome.status, outcome.out, expected in outcome.err) == (2, "", True)

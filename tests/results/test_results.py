import pickle

import numpy as np
import pytest

import phmeval


@pytest.fixture
def model(examples):
    return phmeval.load(examples / "aircraft-power")


def steps(explanation):
    yield explanation
    for term in explanation.terms:
        yield from steps(term)


def line_of(location):
    with open(location.file, encoding="utf-8") as file:
        return file.readlines()[location.line - 1]


def test_the_example_shows_every_verdict_and_the_papers_score(model):
    results = model.evaluate()
    assert set(results.verdicts.values()) == {"go", "caution", "unknown", "no-go"}
    assert results.values("environment.score", "alternator1")[0] == pytest.approx(0.804)
    assert results.to_dict()["types"]["alternator"]["life.shape"] == pytest.approx(1.867, abs=5e-4)


def test_values_are_floats_or_objects_with_unknowns_marked(model):
    results = model.evaluate()
    risk, grade = results.values("life.risk", "power"), results.values("environment.grade", "power")
    assert (risk.dtype, grade.dtype) == (np.float64, object)
    assert np.isnan(risk[results.assets.index("A-07")])
    assert grade[results.assets.index("A-11")] is None
    assert results.values("life.shape", "alternator1").shape == (12,)


def test_every_null_has_a_reason_and_nothing_else_has(model):
    document = model.evaluate().to_dict()
    holders = {"": {"nodes": document["nodes"] | document["types"]}, **document["assets"]}
    nulls = {
        (asset, node, metric)
        for asset, holder in holders.items()
        for node, metrics in holder["nodes"].items()
        for metric, value in metrics.items()
        if value is None
    }
    assert nulls
    assert nulls == {
        (each["asset"], each["node"], each["metric"]) for each in document["unknowns"] if each["reason"]
    }


def test_metrics_narrow_to_those_named_and_those_that_rules_need(model):
    narrow, whole = model.evaluate(metrics=["life.risk_at_most"]), model.evaluate()
    assert narrow.findings == whole.findings
    np.testing.assert_equal(narrow.values("life.risk", "power"), whole.values("life.risk", "power"))
    with pytest.raises(KeyError, match="was not computed"):
        narrow.values("life.risk_at_least", "power")
    with pytest.raises(phmeval.InputError, match=r"did you mean 'life\.risk'"):
        model.evaluate(metrics=["life.rsik"])


def test_a_risk_leads_back_to_the_fleet_row_and_the_records(model):
    found = {
        (step.name, step.node): step for step in steps(model.evaluate().explain("life.risk", "power", "A-04"))
    }
    age, duration = found["age", "alternator1"], found["duration", ""]
    assert (age.value, line_of(age.location).strip(",\n")) == (1650, "A-04,alternator1,1650")
    assert line_of(duration.location).startswith("duration = 50")
    assert found["life.failures", "alternator1"].source.startswith("The paper, table 6")
    assert "fewer than 2 of its 4" in found["life.risk", "generation"].method


def test_a_verdict_leads_back_to_the_band_that_matched(model):
    explanation = model.evaluate().explain("verdict", "power", "A-06")
    band = next(step for step in steps(explanation) if step.name == "score of vibration")
    assert explanation.value == "caution"
    assert (band.value, band.matched, band.source) == (0.7, "above 2 and at most 4", "The paper, table 4")
    assert "up_to = 4, score = 0.7" in line_of(band.location)


def test_an_input_error_can_cross_to_another_process():
    with pytest.raises(phmeval.InputError) as caught:
        phmeval.load("nowhere")
    assert pickle.loads(pickle.dumps(caught.value)).problems == caught.value.problems

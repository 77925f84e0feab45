import json

import numpy as np
import pytest
from scipy import optimize

from phmeval_weibull.fits.base import FitOptions
from phmeval_weibull.fits.choosing import fit_model
from phmeval_weibull.fitting.life_data import LifeData
from phmeval_weibull.fitting.likelihood import maximise
from phmeval_weibull.fitting.mixtures import two_hazards
from phmeval_weibull.fitting.sample import Sample

PART = 'mission.duration = 100\nnodes.p = { life.records = "r.csv", duty = 0.5 }\nfleet.records = "f.csv"\n'
RECORDS = "time,status\n300,F\n500,F\n650,F\n800,F\n900,F\n1000,S\n"


def bathtub(seed, count):
    chance = np.random.default_rng(seed)
    return np.minimum(5000 * chance.weibull(0.5, count), 1100 * chance.weibull(6, count))


def why_poor(sample, shape):
    return fit_model(LifeData(sample), FitOptions(shape=shape)).why_poor()


def codes(results):
    return [warning.code for warning in results.warnings]


def test_the_lead_of_two_hazards_is_that_of_a_general_optimiser():
    lives = bathtub(0, 120)
    lower = np.minimum(lives, 1200)
    upper = np.where(lives < 1200, lives, np.inf)
    lower[:40] = lower[:40] // 100 * 100
    upper[:40] = np.where(upper[:40] < np.inf, lower[:40] + 100, np.inf)
    sample = Sample.of(lower, upper, entry=np.where(np.arange(120) % 3, 0, lower / 2))
    weibull = maximise(sample).fit
    found = two_hazards(sample, weibull.shape)
    shapes = found.shapes[0]

    def loss(log_scales):
        def parts(ages):
            return (ages[:, None] / np.exp(log_scales)) ** shapes

        exact = lower == upper
        rates = (shapes * parts(lower[exact])).sum(axis=1) / lower[exact]
        survival = [np.exp(-parts(ages).sum(axis=1)) for ages in (lower, upper, sample.entry)]
        chances = survival[0] - survival[1]
        chances[exact] = rates * survival[0][exact]
        return -np.log(chances / survival[2]).sum()

    best = optimize.minimize(loss, np.log([5000, 1100]), method="Nelder-Mead")
    assert found.leads[0] == pytest.approx(-best.fun - weibull.log_likelihood, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("count", [10, 60, 5000])
def test_true_weibull_records_are_seldom_doubted(count):
    chance = np.random.default_rng(count)
    lives = [chance.weibull(2, count) for _ in range(300)]
    assert np.mean([bool(why_poor(Sample.of(each, each), 2)) for each in lives]) <= 0.02


@pytest.mark.parametrize("count", [60, 5000])
def test_a_bathtub_is_noticed(count):
    lives = [bathtub(seed, count) for seed in range(30)]
    assert np.mean(["bi-Weibull" in why_poor(Sample.of(each, each), None) for each in lives]) >= 0.9


@pytest.mark.parametrize("keys", ["", ', method = "rank-regression"', ", shape = 1"])
def test_a_pack_warns_of_it_whatever_the_method(load, keys):
    records = "time\n" + "".join(f"{life}\n" for life in bathtub(1, 100))
    model = load(f'nodes.p.life = {{ records = "r.csv"{keys} }}', {"r.csv": records})
    assert any(each.code == "poor-fit" and "bi-Weibull" in each.message for each in model.warnings)


def test_a_given_shape_that_the_records_refute_is_noticed():
    lives = np.random.default_rng(0).weibull(3, 40)
    assert "than the given 1" in why_poor(Sample.of(lives, lives), 1)


@pytest.mark.parametrize(("age", "reach", "warnings"), [(1450, 1.5, []), (1550, 1.6, ["extrapolated"])])
def test_reach_is_the_missions_last_age_over_the_oldest_on_record(load, age, reach, warnings):
    model = load(PART, {"r.csv": RECORDS, "f.csv": f"asset,node,age\nA,p,0\nB,p,{age}\nC,p,{age}\n"})
    assert model.evaluate().values("life.reach", "p") == pytest.approx([0.05, reach, reach])
    assert codes(model.evaluate(metrics=["life.risk"], chunk_size=1)) == warnings


def test_a_rule_can_limit_it(evaluate):
    rule = 'rules = [{ id = "r", node = "p", when = "life.reach > 1.5", verdict = "no-go" }]'
    results = evaluate(PART + rule, {"r.csv": RECORDS, "f.csv": "asset,node,age\nA,p,10\nB,p,5000\nC,p,\n"})
    assert results.verdicts == {"A": "go", "B": "no-go", "C": "unknown"}


def test_the_command_has_it_too(cli, tmp_path):
    (tmp_path / "r.csv").write_text(RECORDS)
    found = json.loads(
        cli("fit", tmp_path / "r.csv", "--age", 1900, "--duration", 100, "--format", "json").out
    )
    assert found["reach"] == 2
    assert [warning["code"] for warning in found["warnings"]] == ["extrapolated"]


@pytest.mark.parametrize("language", ["en", "zh"])
@pytest.mark.parametrize("options", [["--by-mode"], ["--covariate", "load"]])
def test_a_poor_fit_by_mode_or_with_covariates_says_what_fits_better(write, cli, language, options):
    """The lives are drawn from two hazards, whatever their mode and load."""
    rows = [f"{life:.6g},F,wear,{row % 2}" for row, life in enumerate(bathtub(0, 300))]
    write("", {"r.csv": "\n".join(["time,status,mode,load", *rows])})
    answer = json.loads(cli("fit", "r.csv", *options, "--lang", language, "--format", "json").out)
    [message] = [each["message"] for each in answer["warnings"] if each["code"] == "poor-fit"]
    assert {"en": "a bi-Weibull", "zh": "双威布尔"}[language] in message

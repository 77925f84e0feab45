import json
import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, optimize, stats

import phmeval
from phmeval_weibull import best_replacement, remaining_life, spares
from phmeval_weibull.fits.base import FitOptions
from phmeval_weibull.fits.choosing import fit_model
from phmeval_weibull.fitting.life_data import LifeData
from phmeval_weibull.fitting.sample import Sample


@pytest.mark.parametrize("shape", [0.4, 1, 2.5, 12])
def test_remaining_life_at_any_age(shape):
    for age in (0, 10, 900, 3e4, 1e9):
        worn = (mpmath.mpf(age) / 1000) ** shape
        with mpmath.workdps(120):
            expected = 1000 / shape * mpmath.gammainc(1 / mpmath.mpf(shape), worn) * mpmath.exp(worn)
        assert remaining_life(shape, 1000, age) == pytest.approx(float(expected), rel=1e-10)


@pytest.mark.parametrize(("shape", "failure"), [(1.3, 20), (2.5, 5), (8, 1.5), (3, 1e5)])
def test_the_replacement_age_minimises_the_cost_rate(shape, failure):
    weibull = stats.weibull_min(shape, scale=100)

    def cost_rate(age):
        return (weibull.sf(age) + failure * weibull.cdf(age)) / integrate.quad(weibull.sf, 0, age)[0]

    best = optimize.minimize_scalar(cost_rate, bounds=(0.01, 200), options={"xatol": 1e-8})
    assert best_replacement(shape, 100, 1, failure) == pytest.approx((best.x, best.fun), rel=1e-5)


@pytest.mark.parametrize(("shape", "failure"), [(1, 9), (0.5, 9), (3, 1), (3, 0.5), (1.01, 2)])
def test_where_nothing_beats_running_to_failure_it_says_so(evaluate, shape, failure):
    results = evaluate(
        f"[nodes.a.life]\nshape = {shape}\nscale = 100\ncosts = {{ planned = 1, failure = {failure} }}"
    )
    assert (
        results.explain("life.replace_at", "a").reason == "a: no age of replacement beats running to failure"
    )
    assert results.values("life.cost_rate", "a")[0] == pytest.approx(
        failure / 100 / math.gamma(1 + 1 / shape)
    )


@pytest.mark.parametrize("size", [1, 7, 80, 3000])
def test_spares_equal_the_quantile_of_a_direct_convolution(size):
    chance = np.random.default_rng(size)
    for risks in (
        chance.random(size),
        chance.random(size) ** 30,
        1 - chance.random(size) ** 9,
        np.round(chance.random(size)),
    ):
        distribution = np.ones(1)
        for risk in risks:
            distribution = np.convolve(distribution, [1 - risk, risk])
        for confidence in (0.6, 0.9, 0.999):
            assert spares(risks, confidence) == np.argmax(np.cumsum(distribution) >= confidence)


def test_spares_for_a_million_are_the_binomial_quantile():
    assert spares(np.full(10**6, 0.03)) == stats.binom.ppf(0.9, 10**6, 0.03)


def test_a_type_counts_all_its_nodes_over_the_fleet(evaluate):
    pack = '[fleet]\nrecords = "f.csv"\n[types.t.life]\nprobability = 0.3\n[nodes]\ntop.children = ["a", "b"]\na.type = "t"\nb.type = "t"'
    document = evaluate(
        pack, {"f.csv": "asset,duration\n" + "".join(f"A{i},1\n" for i in range(10))}
    ).to_dict()
    assert document["types"]["t"] == {
        "life.expected_failures": pytest.approx(6),
        "life.spares": stats.binom.ppf(0.9, 20, 0.3),
    }
    assert document["nodes"]["a"]["life.spares"] == stats.binom.ppf(0.9, 10, 0.3)


def test_gain_is_the_fall_in_the_roots_risk_when_the_part_is_new(examples):
    model = phmeval.load(examples / "aircraft-power")
    nodes, ages = (
        [f"alternator{i}" for i in range(1, 5)],
        np.array([[900.0] * 2, [1500, 0], [40] * 2, [700] * 2]),
    )
    results = model.evaluate(phmeval.Fleet.from_arrays(["old", "new"], nodes, {"age": ages}))
    assert results.values("life.gain", "alternator2")[0] == pytest.approx(
        -np.diff(results.values("life.risk", "power"))[0]
    )


def test_the_lognormal_is_scipys_with_censoring():
    life = np.random.default_rng(3).lognormal(2, 0.7, 60)
    lower = np.select([life > 15, life < 3, life < 5], [15, 0, 3], life)
    upper = np.select([life > 15, life < 3, life < 5], [np.inf, 3, 5], life)
    data = stats.CensoredData.interval_censored(np.where(lower == 0, -np.inf, lower), upper)
    sigma, _, median = stats.lognorm.fit(data, floc=0)
    lognormal = fit_model(LifeData(Sample.of(lower, upper)), FitOptions(distribution="lognormal"))
    assert lognormal.estimates == pytest.approx({"median": median, "sigma": sigma}, rel=1e-3)
    assert lognormal.log_likelihood == pytest.approx(
        -stats.lognorm.nnlf((sigma, 0, median), life[lower == upper])
        + np.log(np.diff(stats.lognorm.cdf([lower, upper], sigma, 0, median), axis=0)[0][lower < upper]).sum()
    )


def test_fit_by_group_says_where_the_weibull_is_clearly_not_best(write, cli):
    chance = np.random.default_rng(4)
    rows = (
        [f"w,{x}" for x in chance.weibull(2, 300)]
        + [f"l,{x}" for x in chance.lognormal(0, 1, 300)]
        + ["few,3"]
    )
    write("", {"r.csv": "Site,time\n" + "\n".join(rows)})
    answer = json.loads(cli("fit", "r.csv", "--by", "site", "--format", "json").out)
    assert {name: group["best_model"] for name, group in answer["groups"].items()} == {
        "few": None,
        "l": "lognormal",
        "w": "weibull",
    }
    assert [warning["node"] for warning in answer["warnings"] if warning["code"] == "better-model"] == ["l"]
    assert answer["groups"]["w"]["shape"] == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize(("shape", "age"), [(500, 100), (500, 230), (500, 990), (60, 1), (3, 1e-8), (500, 0)])
def test_the_remaining_life_keeps_the_age_where_the_hazard_underflows(shape, age):
    def survival(t):
        return math.exp((age / 1000) ** shape - (t / 1000) ** shape)

    end = 1000 * 50 ** (1 / shape)
    expected = integrate.quad(survival, age, end, points=[max(age, 980), 1000], epsabs=0, epsrel=1e-11)[0]
    assert remaining_life(shape, 1000, age) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("own", ["life = { shape = 2, scale = 1e5 }", "life = {}, failure_rate = 1e-5"])
def test_a_subsystem_has_no_remaining_or_mean_life_of_its_own(evaluate, own):
    results = evaluate(f"""
        [nodes]
        box = {{ children = ["bearing"], inputs.age = 900, {own} }}
        bearing = {{ life = {{ shape = 3, scale = 1000 }}, inputs.age = 900 }}
    """)
    reasons = {each.metric: each.reason for each in results.unknowns if each.node == "box"}
    assert reasons.keys() == {"life.remaining", *(["life.mean", "life.b10"] if "shape" in own else [])}
    assert all("says nothing of theirs" in reason for reason in reasons.values())


@pytest.mark.parametrize(
    ("part", "assets", "age", "is_short"),
    [
        # With constant hazards, all failures are Poisson: 30 of them, 0.7, 0.3 and 1.
        ("failure_rate = 0.03", 10, 0, True),
        ("failure_rate = 0.007", 1, 0, True),
        ("failure_rate = 0.003", 1, 0, False),
        ("failure_rate = 0.0001", 100, 0, False),
        # 180 failures, of which the stock of 188 would cover 74%.
        ("failure_rate = 0.0009", 2000, 0, True),
        # Every worn part fails, but its replacement lasts ten missions, or a third of one.
        ("life = { shape = 4, scale = 1000 }", 10, 3000, False),
        ("life = { shape = 4, scale = 30 }", 10, 0, True),
    ],
)
@pytest.mark.parametrize("chunks", [1, 3])
def test_spares_that_replacements_would_use_up_get_a_warning(load, part, assets, age, is_short, chunks):
    fleet = [{"asset": str(number), "age": age, "duration": 100} for number in range(assets)]
    results = load(f"[nodes.pump]\n{part}").evaluate(fleet, chunk_size=-(-assets // chunks))
    assert [warning.code for warning in results.warnings] == ["repeat-failures"] * is_short


def test_the_best_replacement_takes_a_list_of_scales():
    ages, costs = best_replacement(2.5, [10, 20], 1, 5)
    assert ages[1] == pytest.approx(2 * ages[0])
    assert costs[1] == pytest.approx(costs[0] / 2)

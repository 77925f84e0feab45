import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

import phmeval
from phmeval_availability import Sortie, allocate
from phmeval_availability.arrays import select_assets
from phmeval_availability.sortie.model import PHM_KEYS

PAPER = Sortie(1 - np.exp(-0.125 * 2.5), 0.3, 0.1, 0.15, 0.1, 0.85, 0.7, 0.15, 0.1, 0.15, 0.1)


def random_sorties(seed, size):
    chance = np.random.default_rng(seed)
    return Sortie(*chance.uniform(0.01, 0.9, (11, size)), success_share=chance.uniform(0.2, 1, size))


def simulate(x, seed, aircraft=20_000, sorties=30):
    """Walk the trees sortie by sortie. An aircraft that fails is replaced by a copy of one that returned."""
    chance, maintained, succeeded = np.random.default_rng(seed), [], []
    alarmed = np.zeros(aircraft, dtype=bool)

    def happens(probability):
        return chance.random(aircraft) < probability

    for _ in range(sorties):
        aged = happens(x.ageing)
        maintain = alarmed | np.where(aged, ~happens(x.life_missed), happens(x.life_false))
        healthy = maintain | ~aged
        fault_time = chance.exponential(-1 / np.log1p(-x.fault_probability), aircraft)
        noticed = ~happens(x.prognosis_missed) | ~happens(x.diagnosis_missed)
        saved = happens(x.coverage) & noticed & happens(x.recovery)
        returned = healthy & ((fault_time > 1) | saved)
        alarm = (fault_time <= 1) | happens(x.prognosis_false) | happens(x.diagnosis_false)
        maintained.append(maintain.mean())
        succeeded.append((healthy & ((fault_time > x.success_share) | saved)).mean())
        alarmed = np.where(returned, alarm, chance.choice(alarm[returned], aircraft))
    return 1 - np.mean(maintained[1:]) * x.maintenance_share, np.mean(succeeded[1:])


@pytest.mark.parametrize(
    "sortie", [PAPER, PAPER.periodic(0.33), *(select_assets(random_sorties(1, 3), i) for i in range(3))]
)
def test_the_model_agrees_with_walking_the_trees(sortie):
    assert (sortie.availability, sortie.reliability) == pytest.approx(simulate(sortie, 2), abs=0.003)


def test_the_papers_printed_figures_need_its_other_times(examples):
    printed = {"nodes.aircraft.sortie.maintenance_time": 2.5, "nodes.aircraft.sortie.success_time": 1.5}
    nodes = (
        phmeval.load(examples / "sortie-effectiveness", overrides=printed)
        .evaluate()
        .to_dict()["nodes"]["aircraft"]
    )
    names = ("availability", "reliability", "effectiveness", "maintenance_probability")
    assert [nodes[f"sortie.{name}"] for name in names] == pytest.approx(
        [0.8877, 0.9192, 0.8159, 0.4493], abs=5e-5
    )


@pytest.mark.parametrize("key", PHM_KEYS)
def test_the_gradient_equals_central_differences(key):
    sortie = random_sorties(3, 200)
    up, down = (replace(sortie, **{key: getattr(sortie, key) + step}).effectiveness for step in (1e-6, -1e-6))
    np.testing.assert_allclose(sortie.gradient[key], (up - down) / 2e-6, atol=1e-8)


@pytest.mark.slow
def test_no_general_optimiser_finds_a_cheaper_allocation_or_a_higher_best():
    size, chance, sorties = 40, np.random.default_rng(4), random_sorties(5, 40)
    improve = {key: (chance.choice([0, 1, 0.5], size), 10 ** chance.uniform(-1, 1, size)) for key in PHM_KEYS}
    best = allocate(sorties, 1, improve).best
    targets = sorties.effectiveness + (best - sorties.effectiveness) * chance.uniform(0.05, 0.99, size)
    found = allocate(sorties, targets, improve)
    np.testing.assert_allclose(found.effectiveness, targets, atol=1e-9)
    for index in range(size):
        sortie = select_assets(sorties, index)
        start, (limit, cost) = (
            np.array([getattr(sortie, key) for key in PHM_KEYS]),
            np.array(list(improve.values()))[:, :, index].T,
        )

        def effectiveness(x, sortie=sortie):
            return replace(sortie, **dict(zip(PHM_KEYS, x, strict=True))).effectiveness

        bounds = np.sort([start, limit], axis=0).T
        reach = optimize.NonlinearConstraint(effectiveness, targets[index], 2)
        rival = optimize.minimize(
            lambda x, s=start, c=cost: c @ (x - s) ** 2,
            limit,
            method="SLSQP",
            bounds=bounds,
            constraints=reach,
            tol=1e-12,
        )
        assert not rival.success or found.cost[index] <= rival.fun * (1 + 1e-5) + 1e-10
        assert best[index] >= -optimize.minimize(lambda x: -effectiveness(x), start, bounds=bounds).fun - 1e-8
        alone = allocate(
            sortie, targets[index], {key: (a[index], b[index]) for key, (a, b) in improve.items()}
        )
        assert alone.cost == pytest.approx(found.cost[index], rel=1e-12)


def test_an_allocation_from_a_start_with_no_slope():
    blind = replace(PAPER, coverage=0, recovery=0)
    found = allocate(blind, 0.7, {"coverage": (1, 1), "recovery": (1, 1)})
    root = optimize.brentq(lambda x: replace(blind, coverage=x, recovery=x).effectiveness - 0.7, 0, 1)
    assert (found.values["coverage"], found.values["recovery"]) == pytest.approx((root, root))


def test_a_target_already_met_costs_nothing_and_one_out_of_reach_says_the_best(examples):
    def allocation(target):
        model = phmeval.load(
            examples / "sortie-effectiveness", overrides={"nodes.aircraft.sortie.target": target}
        )
        return model.evaluate().explain("sortie.allocation.cost", "aircraft")

    best = replace(PAPER, coverage=0.95, recovery=0.9, life_false=0.02, prognosis_false=0.02).effectiveness
    assert allocation(0.5).value == 0
    assert allocation(0.99).reason.endswith(f"the best effectiveness is {best:.4f}")


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        ("coverage", 1.2, "is 1.2, but must be between 0 and 1"),
        ("maintenance_time", 8, "a flight and a maintenance take 10.5 h, more than the cycle"),
        ("success_time", 3, "success comes after the flight has ended"),
        ("fault_probability", 0.1, "cannot be used together with 'failure_rate'"),
        ("improve.ageing", {"limit": 0}, "'ageing' is not a PHM key"),
        ("coverage", {"from": "sortie.alarm"}, "in a circle"),
    ],
)
def test_faulty_keys_are_refused(examples, key, value, expected):
    with pytest.raises(phmeval.InputError, match=expected):
        phmeval.load(examples / "sortie-effectiveness", overrides={f"nodes.aircraft.sortie.{key}": value})


def test_one_field_count_moves_the_whole_fleet(examples):
    def effectiveness(overrides):
        results = phmeval.load(examples / "aircraft-power", overrides=overrides).evaluate()
        return results.values("sortie.effectiveness", "power")

    change = effectiveness({"nodes.power.verification.field.detected": 47}) - effectiveness({})
    assert (np.nanmin(change) > 0.001, np.isnan(change).sum()) == (True, 1)


def test_a_mission_that_does_not_fit_the_cycle_is_unknown(examples):
    results = phmeval.load(examples / "aircraft-power", overrides={"mission.duration": 160}).evaluate()
    assert "do not fit in cycle_time" in results.explain("sortie.effectiveness", "power", "A-01").reason
    assert results.explain("sortie.effectiveness", "power", "A-08").value > 0.8


def test_a_periodic_rate_that_is_unknown_is_not_plotted_as_0(write, cli):
    pack = "\n".join(f"{key} = 0.1" for key in ("ageing", "fault_probability", *PHM_KEYS))
    head = """
fleet.records = "f.csv"
inputs.rate = {}
[nodes.aircraft.sortie]
cycle_time = 10
maintenance_time = 3
flight_time = 2.5
periodic = [0.5, { from = "rate" }]
"""
    assert cli("run", write(head + pack, {"f.csv": "asset,rate\nA,\n"}), "--out", "r.html").status == 0
    page = Path("r.html").read_text(encoding="utf-8")
    assert set(re.findall(r"Periodic, at rate ([\d.]+)", page)) == {"0.5"}

import numpy as np
import pytest

import phmeval
from phmeval_availability import Equipment, best_count

OBJECTIVES = ("inherent", "operational", "achieved", "readiness")
PACK = "[nodes.a.sensors]\nmtbf = 50\nrepair_time = 0.5\nfault_modes = 50\naccuracy = 0.95\n"
YEAR = 'objective = "operational"\noperating_time = 5000\ndelay = 20\nservice_interval = 1000\nservice_time = 10\npredictable = 0.3\n'


def by_the_formulas(objective, n, x):
    """As the method is written, term by term."""
    m, p, mtbf, repair = x["fault_modes"], x["accuracy"], x["mtbf"], x["repair_time"]
    coverage = 1 - (0.01 ** (1 / m)) ** n
    g = p * coverage
    e = (
        1
        + x["sensor_burden"] * n / m
        + x["false_alarm_limit"] / (1 - x["false_alarm_limit"]) * p * 0.99 * coverage
    )
    mtbf_with, repair_with = mtbf / e, repair * (e - (1 - x["repair_ratio"]) * g) / e
    if objective == "inherent":
        return mtbf_with / (mtbf_with + repair_with)
    if objective == "readiness":
        return 1 - (1 - np.exp(-x["mission_time"] / mtbf_with)) * np.exp(-x["turnaround_time"] / repair_with)
    operating, servicing = (
        x["operating_time"],
        x["operating_time"] / x["service_interval"] * x["service_time"],
    )
    up = 8760 - (operating / mtbf * (repair + x["delay"]) + servicing)
    waiting = (1 - x["predictable"] * g) * x["delay"] * (objective == "operational")
    return up / (up + operating / mtbf_with * (repair_with + waiting) + (1 - g) * servicing)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_counts_equal_exhaustive_search(objective):
    chance, size = np.random.default_rng(0), 1500
    ranges = {
        "mtbf": (40, 400),
        "repair_time": (0.5, 5),
        "accuracy": (0.05, 1),
        "repair_ratio": (0.05, 1),
        "false_alarm_limit": (0, 0.5),
    }
    ranges |= {
        "operating_time": (500, 4000),
        "delay": (0, 30),
        "predictable": (0, 1),
        "service_interval": (200, 2000),
    }
    ranges |= {"service_time": (0, 20), "mission_time": (1, 30), "turnaround_time": (0.1, 3)}
    x = {key: chance.uniform(*span, size) for key, span in ranges.items()}
    x |= {
        "fault_modes": chance.integers(1, 300, size).astype(float),
        "sensor_burden": 10 ** chance.uniform(-2, 1, size),
    }
    curves = by_the_formulas(objective, np.arange(2000)[:, None], x)
    target = curves[0] + (curves.max(axis=0) - curves[0] + 1e-6) * chance.uniform(-0.1, 1.1, size)
    best, least = best_count(Equipment(objective=objective, **x), target)
    assert 20 < (best == 0).sum() < size - 20
    np.testing.assert_array_equal(best, curves.argmax(axis=0))
    np.testing.assert_array_equal(
        least, np.where((curves >= target).any(axis=0), (curves >= target).argmax(axis=0), np.nan)
    )


@pytest.mark.parametrize(
    ("modes", "base", "scale"), [(10, 0.6310, 0.8178), (100, 0.9550, 8.1783), (1000, 0.9954, 81.7826)]
)
def test_the_constants_of_the_papers_tables_1_and_2(modes, base, scale):
    equipment = Equipment(50, 0.5, modes, 0.95)
    assert (equipment.coverage_base, equipment.alarm_scale) == pytest.approx((base, scale), abs=5e-5)


def test_with_no_sensors_it_is_the_baseline(evaluate):
    nodes = evaluate(PACK + YEAR + "sensor_burden = 50").to_dict()["nodes"]["a"]
    assert (nodes["sensors.count"], nodes["sensors.availability"]) == (0, pytest.approx((8760 - 2100) / 8760))


def test_sensors_that_never_fail_have_no_best_count(evaluate):
    assert (
        "every further sensor helps"
        in evaluate(PACK + "sensor_burden = 0").explain("sensors.count", "a").reason
    )


def test_a_target_out_of_reach_says_what_can_be_had(evaluate):
    reason = evaluate(PACK + "target = 0.999").explain("sensors.count_for_target", "a").reason
    assert reason == "a: no count reaches the target; the best availability is 0.99402"


def test_mtbf_and_modes_come_from_the_parts(evaluate):
    parts = """
        [nodes]
        a = { children = ["b", "c"], sensors = { repair_time = 0.5, accuracy = 0.95 } }
        b = { failure_rate = 0.01, failure_modes = { x = 50, y = 50 } }
        c = { failure_rate = 0.02, duty = 0.5, failure_modes = { x = 100 } }
    """
    assert (
        evaluate(parts).to_dict()["nodes"]["a"]
        == evaluate(PACK.replace("modes = 50", "modes = 3")).to_dict()["nodes"]["a"]
    )


def test_a_chained_key_differs_by_asset_and_spoils_only_its_own(load):
    model = load(PACK + YEAR.replace("5000", '{ from = "hours" }') + "[inputs.hours]")
    results = model.evaluate(phmeval.Fleet.from_arrays("ABCD", ["a"], {"hours": [[5000, 8000, -1, np.nan]]}))
    alone = load(PACK + YEAR).evaluate().values("sensors.availability", "a")[0]
    np.testing.assert_equal(results.values("sensors.availability", "a"), [alone, np.nan, np.nan, np.nan])
    assert [results.explain("sensors.count", "a", asset).reason for asset in "BCD"] == [
        "a: the times do not fit in calendar_time, which leaves -2600 h of standby",
        "a: operating_time = hours is -1, but must be above 0",
        "a: no hours is given",
    ]


@pytest.mark.parametrize(
    ("pack", "expected"),
    [
        (PACK.replace("0.95", "95"), "5: nodes.a.sensors.accuracy is 95, but must be between 0 and 1"),
        (
            PACK + 'objective = "readiness"',
            "6: nodes.a.sensors.objective: the objective 'readiness' lacks mission_time, turnaround_time",
        ),
        (
            PACK + YEAR.replace("5000", "8000"),
            "7: nodes.a.sensors.operating_time: operating, repairs, delays, services and out_of_service take 11,360 h",
        ),
        (PACK.replace("mtbf = 50\n", ""), "1: nodes.a.sensors: there is no mtbf"),
    ],
)
def test_faulty_keys_name_their_line(problems, pack, expected):
    [problem] = problems(pack)
    assert problem.startswith(f"pack.toml:{expected}")

"""Every output leads with the number that decided the verdict."""

from pathlib import Path

import numpy as np
import pytest

import phmeval
from phmeval import Measure
from phmeval.advice.measures import value_cells
from phmeval.columns import show_column

PACK = """
mission.duration = 10
inputs.defects = {}
nodes.top.children = ["big", "brakes"]
nodes.big.life.probability = 0.2
nodes.brakes = { name = "Wheel brakes", children = ["a", "b"] }
types.pad.life = { shape = 2, scale = 10000 }
nodes.a.type = "pad"
nodes.b.type = "pad"
rules = [
  { id = "defects", node = "top", when = "not (2 >= defects) and duration > 5", verdict = "caution" },
  { id = "pad", type = "pad", when = "life.risk > 0.001", verdict = "no-go" },
]
"""
AGES = {"worn": (6000, 9000, 0), "faulty": (0, 0, 3), "sound": (500, 100, 0), "blank": (None, 0, 0)}
FLEET = [
    {"asset": asset, "node": node, name: value}
    for asset, values in AGES.items()
    for node, name, value in zip(("a", "b", "top"), ("age", "age", "defects"), values, strict=True)
]


def risk(age):
    return pytest.approx(-np.expm1(-((age + 10) ** 2 - age**2) / 1e8))


@pytest.mark.parametrize("chunk_size", [None, 3])
def test_it_is_the_worst_node_of_the_worst_rule(load, chunk_size):
    results = load(PACK).evaluate(FLEET, chunk_size=chunk_size, keep="headlines")
    assert list(map(results.deciding, AGES)) == [
        Measure("pad", "b", "life.risk", risk(9000), ">", 0.001, "probability"),
        Measure("defects", "top", "defects", 3, ">", 2),
        Measure("pad", "a", "life.risk", risk(500), ">", 0.001, "probability"),
        Measure("pad", "a", "life.risk", None, ">", 0.001, "probability"),
    ]


def test_advice_gives_that_number_before_and_after(load):
    (advice,) = load(PACK).advise(FLEET, ["worn"])
    assert (advice.measure.node, advice.measure.value, advice.value_after) == ("b", risk(9000), risk(0))


@pytest.mark.parametrize(
    ("values", "kind", "texts"),
    [
        ([0.0369, 0.0033, None], "probability", ["3.690%", "0.330%", "unknown"]),
        ([0.5, 4e-8, 0.0, 1.0], "probability", ["50.000%", "<0.001%", "0.000%", "100.000%"]),
        ([2e-5, 4e-9], "probability", ["2.00e-05", "4.00e-09"]),
        ([0.99999999, 0.5], "probability", [">99.9999%", "50.0000%"]),
        ([1000.0, 920.4], "number", ["1000.0", "920.4"]),
    ],
)
def test_a_column_has_one_format_and_rounds_nothing_to_none_or_all(values, kind, texts):
    assert show_column(values, kind) == texts


def test_a_value_never_reads_as_on_the_other_side_of_its_limit():
    chance = np.random.default_rng(0)
    for limit in 10 ** chance.uniform(-9, -0.1, 200):
        values = [0.9, float(limit * (1 + chance.choice([-1, 1]) * 10 ** chance.uniform(-8, -0.5)))]
        text = value_cells([Measure("r", "n", "risk", x, ">", float(limit), "probability") for x in values])[
            1
        ]
        assert (float(text.strip("<>%")) / (100 if "%" in text else 1) > limit) == (values[1] > limit)


def test_the_report_names_only_the_files_that_were_used_and_the_drivers_of_the_deciding_node(load):
    pack = PACK.replace('type = "pad", when', 'node = "brakes", when') + 'fleet.records = "own.csv"'
    files = {"own.csv": "asset,defects\nA,0", "other.csv": "asset,node,age\nB,a,9000\nB,b,0"}
    load(pack, files, fleet="other.csv", overrides={"mission.defects": 1}).evaluate().save("r.html")
    page = Path("r.html").read_text(encoding="utf-8")
    assert "Files: pack.toml, other.csv." in page
    assert "own.csv" not in page
    assert "<td>mission.defects</td>" in page
    assert "How far the risk of brakes Wheel brakes would fall" in page


@pytest.mark.parametrize(
    ("when", "asset", "node", "limit"),
    [
        ("not inoperative and duration > 5 and life.risk > 0.001", "worn", "b", 0.001),
        ("life.risk > 0.5 or life.risk > 0.001", "sound", "a", 0.001),
    ],
)
def test_a_guard_or_a_looser_limit_is_not_taken_for_it(load, when, asset, node, limit):
    measure = load(PACK.replace('"life.risk > 0.001"', f'"{when}"')).evaluate(FLEET).deciding(asset)
    assert (measure.quantity, measure.node, measure.limit) == ("life.risk", node, limit)


def test_the_first_screen_offers_only_what_releases_the_asset_with_all_it_takes(write, cli, examples):
    assert "take a first reading" in cli("run", examples / "fuel-system").out
    write(
        PACK.replace('"caution"', '"no-go"').replace(" and duration > 5", ""),
        {"f.csv": "asset,node,age,duration,defects\nA,a,9000,20,\nA,b,0,3,\nA,top,,,0"},
    )
    text = cli("run", ".", "--fleet", "f.csv").out
    assert "some parts have their own" in text
    assert "gives each part's duration" in " ".join(text.split())
    Path("f.csv").write_text("asset,node,age,defects\nA,a,9000,\nA,b,0,\nA,top,,3")
    assert "No replacement or shorter mission" in cli("run", ".", "--fleet", "f.csv").out


def test_a_limit_that_only_hands_over_to_a_sterner_rule_does_not_lead(examples):
    """A-06 is "caution" for its grade. That its worst score is above 0.4 only keeps it from "no-go"."""
    measure = phmeval.load(examples / "aircraft-power").evaluate().deciding("A-06")
    assert (measure.rule, measure.quantity) == ("harsh-environment", "environment.grade")

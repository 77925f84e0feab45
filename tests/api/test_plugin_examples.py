"""The worked examples of the plugin API. Each is run alone, and checked against numbers worked out here."""

import math
from pathlib import Path

import pytest

import manual
import phmeval
from phmeval.testing import check_evaluator

PAGE = Path(__file__).parents[2] / "docs/reference/plugin-api.md"


@pytest.fixture
def example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def example(heading):
        names = manual.follow(manual.section(PAGE.read_text(encoding="utf-8"), heading), cli=None)
        assert names["results"].crashes == ()
        return names

    return example


def exactly(*numbers):
    return pytest.approx(numbers, nan_ok=True)


def test_the_engine_has_the_least_margin_of_its_parts(example):
    names = example("A first example")
    assert names["results"].values("heat.margin", "engine") == exactly(min(120 - 70, 90 - 70), math.nan)
    check_evaluator(names["Heat"], "heat.toml")


def test_the_repair_time_is_the_mean_of_the_records(example):
    names = example("Example: records")
    assert names["results"].values("repair.mean_time", "pump") == exactly((2 + 3.5 + 6.5) / 3)
    check_evaluator(names["Repair"], "repair.toml")


@pytest.mark.parametrize(
    ("records", "lines"), [("hours,id\n2,a\nsoon,b\n-1,c\n,d\n", [3, 4, 5]), ("hours\n", [1])]
)
def test_faulty_repairs_are_refused_by_line(example, records, lines):
    repair = example("Example: records")["Repair"]
    Path("repairs.csv").write_text(records)
    with pytest.raises(phmeval.InputError) as refused:
        phmeval.load("repair.toml", plugins=[repair])
    assert [problem.location.line for problem in refused.value.problems] == lines


def test_exceedances_are_counted_in_each_series(example):
    names = example("Example: series")
    # Of A's 2.0 and 2.4, none is above 4. Of B's 3.1, 4.5 and 5.2, two are. C has no reading.
    assert names["results"].values("shaking.exceedances", "pump") == exactly(0, 2, math.nan)
    without_built_ins = phmeval.load("shaking.toml", plugins=[names["Shaking"]], discover=False)
    backwards = without_built_ins.evaluate(names["fleet"][::-1])
    assert backwards.values("shaking.exceedances", "pump") == exactly(math.nan, 2, 0)
    check_evaluator(names["Shaking"], "shaking.toml")


def test_the_excess_is_over_the_whole_fleet_in_any_chunk(example):
    names = example("Example: a metric of the whole fleet")
    mean = (100 + 140 + 300) / 3
    assert names["results"].values("oil.excess", "engine") == exactly(100 - mean, 140 - mean, 300 - mean)
    with_a_gap = phmeval.load("oil.toml", plugins=[names["Oil"]]).evaluate([*names["fleet"], {"asset": "D"}])
    assert with_a_gap.values("oil.excess", "engine") == exactly(*[math.nan] * 4)
    check_evaluator(names["Oil"], "oil.toml")


def test_the_plot_shows_the_wear_and_its_limit(example):
    names = example("Example: a plot")
    left = 9 - 12 * 0.25
    assert names["results"].values("wear.left", "brake") == exactly(left)
    report = Path("wear.html").read_text(encoding="utf-8")
    assert "Wear of brake" in report
    assert "Thickness (mm)" in report

    charts = []

    class Watched(names["Wear"]):
        def plots(self, context, asset):
            charts.extend(super().plots(context, asset))
            return ()

    phmeval.load("brake.toml", plugins=[Watched]).evaluate(names["fleet"]).save("watched.html")
    [chart] = charts
    [line] = chart.series
    assert (line.x, line.y) == ([0, 12], [9, left])
    assert [mark.at for mark in chart.y.marks] == [5]

"""What users stored with release 0.1.0 opens whole: packs, cases and saved results."""

import json
import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import phmeval
from released.comparison import PACKS, RELEASE, findings, metric_values, moves, saved, verdicts
from released.corrections import AIRCRAFT, CHAINED_FROM_VERIFICATION, CORRECTIONS, corrected

UPGRADING = Path(__file__).parents[2] / "docs/tasks/upgrading.md"
SAVED = sorted(path.stem for path in (RELEASE / "results").iterdir())


@cache
def today(pack):
    return phmeval.load(RELEASE / "knowledge" / pack).evaluate().to_dict()


@cache
def moved(pack):
    return moves(saved(pack), today(pack))


@pytest.mark.parametrize("pack", PACKS)
def test_a_pack_is_read_as_the_same_knowledge(pack):
    assert today(pack)["pack"] == saved(pack)["pack"]
    assert today(pack)["outline"] == saved(pack)["outline"]


@pytest.mark.parametrize("pack", PACKS)
def test_a_pack_gives_the_same_metrics_but_for_the_corrections(pack):
    assert {place: each for place, each in moved(pack).items() if place not in corrected(pack)} == {}


@pytest.mark.parametrize("pack", PACKS)
def test_a_metric_keeps_its_kind_and_unit(pack):
    released = saved(pack)["metrics"]
    assert {name: today(pack)["metrics"].get(name) for name in released} == released


@pytest.mark.parametrize("pack", PACKS)
def test_a_pack_gives_the_same_verdicts_by_the_same_rules(pack):
    assert verdicts(today(pack)) == verdicts(saved(pack))
    assert findings(today(pack)) == findings(saved(pack))


@pytest.mark.parametrize("correction", CORRECTIONS, ids=lambda each: f"{each.pack} {each.metrics[0]}")
class TestEachCorrection:
    def test_is_listed(self, correction):
        assert f"\n| {correction.row} |" in UPGRADING.read_text(encoding="utf-8")

    def test_is_needed(self, correction):
        assert [place for place in correction.places if place not in moved(correction.pack)] == []

    def test_moves_numbers_in_its_direction(self, correction):
        changes = [move for place in correction.places for move in moved(correction.pack).get(place, [])]
        assert [move for move in changes if not all(isinstance(x, int | float) for x in move)] == []
        up = sum(move.after > move.before for move in changes)
        down = len(changes) - up
        holds = {
            "up": down == 0,
            "down": up == 0,
            "mostly up": up > down,
            "mostly down": down > up,
            "either way": True,
        }
        assert holds[correction.direction], f"{up} went up, and {down} down"


def test_chained_results_moved_only_with_their_source():
    released = saved(AIRCRAFT)
    power = released["nodes"]["power"]
    fdr = power["verification.fdr.mean"]
    fir = power["verification.fir.mean"]
    # The pack's chains from `verification`, worked out on the released numbers.
    overrides = {
        "nodes.power.test_plan.prior.alpha": power["verification.fdr.alpha"],
        "nodes.power.test_plan.prior.beta": power["verification.fdr.beta"],
        "nodes.power.sensors.accuracy": fdr,
        "nodes.power.sortie.maintenance_time": 24 + 200 * (1 - fdr) + 40 * (1 - fir),
        "nodes.power.sortie.diagnosis_missed": 1 - fdr,
    }
    unchained = phmeval.load(RELEASE / "knowledge" / AIRCRAFT, overrides=overrides).evaluate().to_dict()
    assert [metric for metric, _ in moves(released, unchained) if metric in CHAINED_FROM_VERIFICATION] == []


def case_names(printed):
    return re.findall(r"^(?:ok|FAILED) +(.*)", printed, re.MULTILINE)


@pytest.mark.parametrize("pack", PACKS)
def test_the_cases_run_and_fail_only_on_corrected_values(pack, cli):
    released = (RELEASE / f"cases/{pack}.txt").read_text(encoding="utf-8")
    outcome = cli("test", RELEASE / "knowledge" / pack)
    assert case_names(outcome.out) == case_names(released), outcome.err
    assert re.search(r"\d+ cases? with \d+ checks?:", released)[0] in outcome.out

    failures = [line for line in outcome.out.splitlines() if line.startswith("  ")]
    excused = [f": {metric} at {node}: expected" for metric, node in corrected(pack)]
    assert [line for line in failures if not any(words in line for words in excused)] == []
    assert outcome.status == (1 if failures else 0)


@pytest.mark.parametrize("name", SAVED)
class TestSavedResults:
    @pytest.fixture
    def results(self, name):
        return phmeval.Results.load(RELEASE / f"results/{name}.json")

    def test_give_the_same_document_back(self, name, results, tmp_path):
        assert results.to_dict() == saved(name)
        results.save(tmp_path / "again.json")
        assert json.loads((tmp_path / "again.json").read_text(encoding="utf-8")) == saved(name)

    def test_give_every_value_of_every_node(self, name, results):
        for result, expected in metric_values(saved(name) | {"types": {}}).items():
            position = results.assets.index(result.asset) if result.asset else 0
            value = results.values(result.metric, result.node)[position]
            if isinstance(value, float) and np.isnan(value):
                value = None
            assert value == expected, result

    def test_give_their_verdicts_and_reasons(self, name, results):
        document = saved(name)
        assert results.fingerprint == document["pack"]["fingerprint"]
        assert results.verdicts == {asset: entry["verdict"] for asset, entry in document["assets"].items()}
        for section in ("findings", "unknowns", "warnings", "crashes"):
            entries = getattr(results, section)
            for entry, expected in zip(entries, document[section], strict=True):
                assert {key: getattr(entry, key) for key in expected} == expected

import pytest

import phmeval
from logged_packs import EVENTS, ages, codes, pack_of
from simulated_logs import SCALE, SHAPE, day_of, pack, simulate

MOVE = "B,left,500,2020-01-05,borrowed,S1,S2\nA,left,900,2020-02-01,failed,S3,{}\n"


@pytest.mark.parametrize(
    "headers",
    ["Removed S/N,Installed S/N", "Off S/N,On S/N", "Serial Out,Serial In", "旧件序列号,新件序列号"],
)
def test_a_unit_is_followed_under_the_usual_headers(evaluate, headers):
    results = evaluate(*pack_of(f"asset,node,at,date,status,{headers}\n" + MOVE.format("S1")))
    assert ages(results, "left") == [600, 300]


@pytest.mark.parametrize(
    "headers", ["S/N (off),S/N (on)", "Serial taken,Serial put", "x,TSN", "x,Age (at removal)"]
)
def test_a_column_that_would_change_the_ages_is_never_passed_over(problems, headers):
    log = f"asset,node,at,date,status,{headers}\nA,left,900,2020-02-01,failed,7,350\n"
    assert headers.partition(",")[2] in " ".join(problems(*pack_of(log)))


@pytest.mark.parametrize(
    ("log", "code"),
    [
        ("asset,node,at,status\nA,left,900,deferred\n", "no-exchange"),
        ("asset,node,at,status\nA,left,900,正常\n", "no-exchange"),
        ("asset,node,at,status,remarks\nA,left,900,failed,MEL - not replaced\n", "no-exchange"),
        ("asset,node,at,date,status,s/n off,s/n on\n" + MOVE.format(""), "no-exchange"),
        ("asset,node,at,date,status,s/n off,s/n on\n" + MOVE.format("S-01"), "unit-not-followed"),
        ("asset,node,at,status\nA,left,900,串件\n", "unit-not-followed"),
        ("asset,node,at,status,age\nA,left,300,failed,300\nA,left,750,failed,450\n", "age-at-removal"),
        ("asset,node,at,status,age (cycles)\nA,left,300,failed,20\n", "other-unit"),
        (EVENTS + "A,left,9,,removed,,failed\n" * 2 + "A,left,9,,installed,,\n", "no-exchange"),
    ],
)
def test_a_row_that_may_make_a_unit_too_young_gets_a_warning(evaluate, log, code):
    assert code in codes(evaluate(*pack_of(log)))


def test_an_inspection_can_be_left_out(evaluate):
    log = "asset,node,at,status\nA,left,100,failed\nA,left,900,inspection\n"
    results = evaluate(*pack_of(log, 'starts_new = true\nleave_out = ["inspection"]'))
    assert ages(results, "left") == [900, 800]
    assert not codes(results)


def test_hours_that_were_read_long_ago_get_a_warning(evaluate):
    text, files = pack_of("asset,node,at,status\nA,left,100,failed\n", "as_of = 2026-07-01")
    assert "stale-hours" in codes(evaluate(text, files | {"now.csv": "asset,at,date\nA,200,2024-02-01\n"}))


def warnings_of(fleet, rows, knowledge):
    return codes(phmeval.load(knowledge, tables={"log.csv": rows, "now.csv": fleet.now()}))


def test_a_log_that_stops_early_gets_a_warning():
    fleet = simulate(0, assets=16, days=3000)
    rows = [row for row in fleet.log("replacements") if row["date"] < day_of(2000)]
    assert "log-ends-early" in warnings_of(fleet, rows, pack(starts_new=True))


def test_failures_that_were_entered_twice_get_a_warning():
    fleet = simulate(0, days=4000)
    rows = [{key: row[key] for key in ("asset", "node", "at", "status")} for row in fleet.log("replacements")]
    rows += [row | {"at": row["at"] + 0.5} for row in rows[::4] if row["status"] == "failed"]
    assert "failed-at-once" in warnings_of(fleet, rows, pack(starts_new=True))


@pytest.mark.slow
def test_true_models_and_whole_logs_get_no_warning():
    stated = pack({"shape": SHAPE, "scale": SCALE}, starts_new=True)
    for seed in range(40):
        fleet = simulate(seed, assets=1 + seed % 8)
        assert not warnings_of(fleet, fleet.log("events"), stated)
        assert "model-refuted" not in warnings_of(fleet, fleet.log("events"), pack(starts_new=True))


OFTEN = "asset,node,at\n" + "".join(f"A,p,{hours}\n" for hours in (700, 1500, 2100, 2900, 3500, 4400, 5000))
FILES = {"log.csv": OFTEN}
HISTORY = 'history = { records = "log.csv", as_of = 6000, starts_new = true }\n'


def test_an_mtbf_that_the_log_refutes_gets_a_warning(load):
    [warning] = load(HISTORY + "nodes.p.mtbf = 100000", FILES).warnings
    assert "p (7, where 0.06 are expected)" in warning.message
    assert not load(HISTORY + "nodes.p.mtbf = 1000", FILES).warnings


def test_so_does_a_part_that_is_unlike_the_rest_of_its_type(load):
    nodes = ["p", *(f"q{number}" for number in range(12))]
    typed = "".join(f'nodes.{node}.type = "t"\n' for node in nodes)
    model = load(f"{HISTORY}types.t.life.history = true\nnodes.top.children = {nodes}\n{typed}", FILES)
    assert "model-refuted" in codes(model)


def test_many_timestamps_are_read_as_few_are(tmp_path):
    moments = [f"{day_of(day)} {day % 24:02}:30" for day in range(1200)]
    (tmp_path / "t.csv").write_text("when,n\n" + "".join(f"{moment},1\n" for moment in ["", *moments]))
    [hours] = phmeval.read_table(tmp_path / "t.csv", [phmeval.Column("when")])[0].dates("when")
    # 2015 began 16,436 days after 1970 did.
    assert hours[1:].tolist() == [(16436 + day) * 24 + day % 24 + 0.5 for day in range(1200)]
    assert hours[0] != hours[0]

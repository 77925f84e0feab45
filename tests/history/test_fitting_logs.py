import json

import pytest

from simulated_logs import true_fit


@pytest.fixture
def fit(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def fit(text, *options):
        (tmp_path / "f.csv").write_text(text, encoding="utf-8")
        outcome = cli("fit", "f.csv", "--format", "json", *options)
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out)

    return fit


def warnings(found):
    return {warning["code"]: warning["message"] for warning in found["warnings"]}


def assert_fits(found, failures, running):
    ages = [*failures, *running]
    truth = true_fit([0] * len(ages), ages, [True] * len(failures) + [False] * len(running))
    assert (found["shape"], found["scale"]) == pytest.approx(truth, rel=1e-6)


def test_a_log_is_known_by_its_headers(fit, tmp_path):
    (tmp_path / "now.csv").write_text("asset,at\nA,2000\nB,900\n")
    log = "机号,位置,飞机小时,拆下原因\nA,泵,500,故障\nA,泵,1300,故障\nA,泵,1700,计划\nB,泵,650,故障\n"
    assert_fits(fit(log, "--now", "now.csv", "--starts-new"), [500, 800, 650], [400, 300, 250])
    assert {"present-unknown", "history-incomplete"} <= warnings(fit(log)).keys()


def test_work_orders_are_failures_of_their_asset(fit):
    orders = "equipment,date\nP1,2024-01-01\nP2,2024-01-11\nP1,2024-01-21\nP1,2024-03-01\nP2,2024-02-10\n"
    found = fit(orders, "--as-of", "2024-03-11", "--hours-per-day", "10")
    assert_fits(found, [200, 400, 300], [100, 300])


def test_different_parts_are_not_pooled_in_silence(fit):
    log = "asset,node,at\nA,pump,500\nA,pump,1300\nA,valve,90\nA,valve,200\n"
    options = ("--starts-new", "--as-of", "1400")
    assert "nodes-pooled" in warnings(fit(log, *options))
    assert_fits(fit(log, *options, "--by", "node")["groups"]["pump"], [500, 800], [100])
    assert_fits(fit(log, *options, "--by", "asset")["groups"]["A"], [500, 800, 90, 110], [100, 1200])


CLOCK = "system,time\n" + "".join(f"{x},{hours}\n" for x in "AB" for hours in (100, 350, 420, 900))
ENDS = "id,time,status\n" + "".join(
    f"{x},{hours + x},{status}\n" for hours, status in ((100, "F"), (300, "F"), (700, "S")) for x in range(5)
)


@pytest.mark.parametrize(
    "text", [CLOCK, ENDS, "asset,hours\n" + "".join(f"A,{n * n}\n" for n in range(1, 7))]
)
def test_a_running_clock_in_plain_records_gets_a_warning(fit, text):
    assert "give --log --column" in warnings(fit(text))["repeated-events"]


def test_the_remedy_of_that_warning_reads_the_log(fit):
    found = fit(CLOCK, "--log", "--column", "asset=system", "--column", "at=time", "--starts-new")
    assert_fits(found, [100, 250, 70, 480] * 2, [])


def test_a_pack_gets_that_warning_too(load):
    model = load('nodes.pump.life.records = "f.csv"', {"f.csv": CLOCK})
    assert any("[history]" in each.message for each in model.warnings if each.code == "repeated-events")


@pytest.mark.parametrize(
    "text",
    [
        "asset,time\nA,500\nA,200\nA,700\nB,900\nB,300\nB,450\nA,100\n",
        "asset,time\n" + "".join(f"{'AB'[n % 2]},{100 * n}\n" for n in range(1, 13)),
        "id,time\n" + "".join(f"{n},{100 * n}\n" for n in range(1, 13)),
    ],
    ids=["lives in no order", "sorted by time", "one row for each unit"],
)
def test_ordinary_lives_get_none(fit, text):
    assert "repeated-events" not in warnings(fit(text))


def test_stays_of_a_unit_that_returns_get_it(fit):
    stays = "asset,serial,installed,removed\nA,S1,0,300\nB,S1,100,250\nA,S2,300,900\n"
    assert "'S1' has several stays" in warnings(fit(stays))["repeated-events"]

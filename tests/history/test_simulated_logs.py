import csv
import io
import math
import random
from datetime import date

import pytest

import phmeval
from simulated_logs import FORMS, PLACES, pack, simulate, true_fit


def assert_is_the_truth(results, fleet):
    stays = fleet.stays
    failed = [stay.status == "failed" for stay in stays]
    shape, scale = true_fit([stay.entry for stay in stays], list(map(fleet.exit, stays)), failed)
    assert results.values("life.shape", "left")[0] == pytest.approx(shape, rel=1e-7)
    assert results.values("life.scale", "right")[0] == pytest.approx(scale, rel=1e-7)
    for (asset, node), age in fleet.ages().items():
        risk = -math.expm1((age / scale) ** shape - ((age + 10) / scale) ** shape)
        assert results.values("life.risk", node)[results.assets.index(asset)] == pytest.approx(risk, rel=1e-6)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(8))
def test_each_form_in_any_order_gives_the_true_fit_and_ages(seed, form):
    fleet = simulate(seed)
    assert any(stay.entry for stay in fleet.stays)
    rows = fleet.log(form)
    random.Random(seed).shuffle(rows)
    # The first replacement in each place takes off nothing, which starts_new turns into a stay of no length.
    model = phmeval.load(pack(starts_new=True), tables={"log.csv": rows, "now.csv": fleet.now()})
    assert_is_the_truth(model.evaluate(metrics=["life.risk", "life.shape", "life.scale"]), fleet)
    assert model.warnings == ()
    assert {row.outcome for row in model.check().log_rows()} == {"used"}


def as_text(rows, separator=","):
    text = io.StringIO()
    writer = csv.DictWriter(text, rows[0], delimiter=separator)
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


CHINESE = {
    "asset": "机号",
    "node": "位置",
    "serial": "序号",
    "at": "飞机小时",
    "date": "日期",
    "status": "拆下原因",
}
REASONS = {"failed": "故障", "borrowed": "串件", "": ""}


@pytest.mark.parametrize(
    ("encoding", "separator", "spelling"),
    [
        ("gbk", ",", "{0.year}年{0.month}月{0.day}日"),
        ("utf-16", "\t", "{0.year}/{0.month}/{0.day}"),
        ("utf-8-sig", ";", "{0:%d.%m.%Y}"),
        ("utf-8", ",", "{0:%m/%d/%Y}"),
        ("gb18030", ";", "{0:%Y%m%d}"),
        ("utf-8", "\t", "{0:%d-%b-%Y}"),
    ],
)
def test_encodings_separators_and_dates_change_nothing(tmp_path, monkeypatch, encoding, separator, spelling):
    monkeypatch.chdir(tmp_path)
    fleet = simulate(1)
    rows = []
    for row in fleet.log("replacements"):
        row |= {"date": spelling.format(date.fromisoformat(row["date"])), "status": REASONS[row["status"]]}
        rows.append({CHINESE[key]: value for key, value in row.items()})
    (tmp_path / "log.csv").write_bytes(as_text(rows, separator).encode(encoding))
    (tmp_path / "now.csv").write_text(as_text(fleet.now()))
    assert_is_the_truth(phmeval.load(pack(starts_new=True)).evaluate(), fleet)


def test_a_log_by_dates_gives_the_same_as_one_by_hours():
    fleet = simulate(4, assets=1, days=6000)
    rows = [{key: value for key, value in row.items() if key != "at"} for row in fleet.log("events")]
    dated = pack(as_of=date.fromisoformat(fleet.now()[0]["date"]), hours_per_day=fleet.pace["B-0"])
    del dated["history"]["now"]
    assert_is_the_truth(phmeval.load(dated, tables={"log.csv": rows}).evaluate(), fleet)


def test_a_plugin_gets_the_true_stays(tmp_path):
    fleet = simulate(2)
    (tmp_path / "log.csv").write_text(as_text(fleet.log("stays")))
    (tmp_path / "now.csv").write_text(as_text(fleet.now()))
    history = phmeval.read_history({"records": str(tmp_path / "log.csv"), "now": str(tmp_path / "now.csv")})
    stays = history.stays(PLACES)
    truth = [(stay.entry, fleet.exit(stay), stay.status == "failed") for stay in fleet.stays]
    assert sorted(zip(stays.entry, stays.exit, stays.failed, strict=True)) == sorted(truth)

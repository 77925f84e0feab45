import csv
import html
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import polars as pl
import pytest

import phmeval

PLOTS = {
    "aircraft-power": [
        *("Weibull probability plot", "The parts that drive the risk", "Environment", "FDR of power"),
        *(
            "Acceptance curve",
            "Allocation of the faults",
            "by sensor count",
            "Sortie gradient",
            "PHM against",
        ),
    ],
    "field-verification": ["FDR of"],
    "fuel-system": ["probability plot of controller", "probability plot of pump", "vibration of transfer"],
    "secondary-power": ["by the network", "Acceptance curve"],
    "sensor-sizing": ["by sensor count"],
    "sortie-effectiveness": ["Sortie gradient", "PHM against"],
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PLOTS)
def test_each_example_has_its_plots_and_its_basis(name, examples, cli, tmp_path):
    assert cli("run", examples / name, "--out", tmp_path / "r.html").status == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    captions = " ".join(re.findall("<figcaption>(.*?)<", page))
    assert [title for title in PLOTS[name] if title not in captions] == []
    assert phmeval.load(examples / name).fingerprint in page
    assert "://" not in page


class Drawn(phmeval.Evaluator):
    name = "drawn"
    metrics = (phmeval.Metric("wear", "How worn it is"),)

    def evaluate_node(self, node):
        node.give("wear", 0.25)

    def plots(self, context, asset):
        line = phmeval.Series("_$x$ <b>", [1, 2, 3], [1, np.nan, 3])
        if asset is None:
            yield phmeval.Chart("Mine", phmeval.Axis("$a$", log=True), phmeval.Axis("磨损"), [line])
        else:
            yield phmeval.Bars("Bars", [phmeval.Bar("lost", np.nan), phmeval.Bar("down", -2)])


def test_a_third_partys_plots_are_drawn(write, cli, plugin):
    assert cli("run", write("[nodes.a]\ndrawn = {}"), "--out", "r.html", plugins=[plugin(Drawn)]).status == 0
    labels = re.findall("<text[^>]*>(.*?)</text>", Path("r.html").read_text(encoding="utf-8"))
    assert {"_$x$ <b>", "$a$", "磨损", "lost", "unknown", "-2"} <= set(map(html.unescape, labels))


@pytest.mark.parametrize(
    "plot",
    [
        lambda: 1 / 0,
        lambda: phmeval.Chart("", phmeval.Axis(""), phmeval.Axis(""), [phmeval.Series("", [1, 2], [1])]),
        lambda: "not a plot",
    ],
)
def test_a_plot_that_crashes_costs_only_that_plugins_plots(write, cli, plugin, plot):
    broken = type("Broken", (Drawn,), {"plots": lambda self, context, asset: [plot()]})
    outcome = cli("run", write("[nodes.a]\ndrawn = {}"), "--out", "r.html", plugins=[plugin(broken)])
    assert outcome.status == 3
    assert "These results are incomplete" in Path("r.html").read_text(encoding="utf-8")


def test_the_workbook_has_real_numbers_and_frozen_headers(examples, tmp_path):
    results = phmeval.load(examples / "aircraft-power").evaluate()
    results.save(tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert {"Verdicts", "Findings", "Metrics", "Test plan"} <= set(book.sheetnames)
    assert {sheet.freeze_panes for sheet in book} == {"B2"}
    header, *rows = book["Metrics"].values
    risks = [row[header.index("life.risk")] for row in rows if row[1] == "power"]
    expected = results.values("life.risk", "power")
    assert risks == ["unknown" if np.isnan(x) else pytest.approx(x, rel=1e-15) for x in expected]
    assert {row[0]: row[1] for row in list(book["Verdicts"].values)[1:]} == results.verdicts
    faults = sum(row[3] for row in list(book["Test plan faults"].values)[1:])
    assert faults == book["Test plan"]["C2"].value == results.values("test_plan.n", "power")[0]


def test_names_stay_text_in_the_workbook_and_the_csv(hostile_pack, hostile, cli):
    for name in ("r.xlsx", "r.csv", "r.parquet"):
        assert cli("run", hostile_pack, "--out", name).status == 0
    book = openpyxl.load_workbook("r.xlsx")
    assert [row[0] for row in book["Verdicts"].values][1:] == hostile
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n", "b"}
    assert Path("r.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    cells = {cell for row in csv.reader(Path("r.csv").read_text("utf-8-sig").splitlines()) for cell in row}
    assert set(hostile) - cells == {"=1+1"}
    assert "'=1+1" in cells
    assert set(hostile) <= set(pl.read_parquet("r.parquet")["asset"])


def test_the_frame_the_parquet_file_and_the_json_agree(examples, cli, tmp_path):
    pack = examples / "aircraft-power"
    cli("run", pack, "--out", tmp_path / "r.parquet")
    frame = pl.read_parquet(tmp_path / "r.parquet")
    document = json.loads(cli("run", pack, "--format", "json").out)
    assert frame.equals(phmeval.load(pack).evaluate().to_frame())
    holders = {None: document["nodes"]} | {name: each["nodes"] for name, each in document["assets"].items()}
    expected = {
        (a, n, m): x for a, nodes in holders.items() for n, row in nodes.items() for m, x in row.items()
    }
    metrics = frame.filter(pl.col("metric").str.contains(".", literal=True))
    assert {
        (a, n, m): text if value is None else value for a, n, m, value, text, _ in metrics.rows()
    } == expected
    assert metrics.filter(pl.col("value").is_null(), pl.col("text").is_null())["reason"].null_count() == 0
    findings = frame.filter(pl.col("metric").str.starts_with("rule "))
    assert findings["reason"].to_list() == [finding["message"] for finding in document["findings"]]


@pytest.mark.parametrize("name", ["r.html", "r.xlsx", "r.parquet"])
def test_a_failure_midway_leaves_the_old_file(name, write, cli, monkeypatch):
    pack = write("[nodes.a]\nlife = { shape = 2, scale = 9 }")
    Path(name).write_text("old")

    def full(*arguments, **options):
        raise OSError(28, "No space left on device")

    for target in ("export.tidy._of_the_model", "export.workbook._verdicts", "report.document.fleet_data"):
        monkeypatch.setattr(f"phmeval.{target}", full)
    outcome = cli("run", pack, "--out", name)
    assert (outcome.status, Path(name).read_text()) == (2, "old")
    assert "cannot write the file (No space left" in outcome.err
    assert sorted(path.name for path in Path().iterdir()) == sorted([name, "pack.toml"])


def test_fit_sweep_and_plan_save_their_plots(examples, cli, write):
    write("", {"r.csv": "time,厂家\n" + "".join(f"{t},甲$x$\n{2 * t},<乙>\n" for t in (10, 14, 19, 25, 40))})
    sweep = ["sweep", examples / "aircraft-power", "mission.duration=10:90:3", "--metrics", "life.risk"]
    for command in (["fit", "r.csv", "--by", "厂家"], sweep, ["plan", "--p0", "0.95", "--p1", "0.9"]):
        assert cli(*command, "--plot", f"{command[0]}.svg").status == 0
        assert cli(*command, "--plot", "p.png").status == 0
        assert Path("p.png").read_bytes().startswith(b"\x89PNG")
        assert "end the name in .svg or .png" in cli(*command, "--plot", "p.gif").err
    labels = " ".join(ElementTree.parse("fit.svg").getroot().itertext())
    assert "甲$x$: shape" in labels
    assert "<乙>: shape" in labels


def test_a_sweep_plots_only_what_is_known_and_on_one_scale(write, cli):
    pack = write("[mission]\nduration = 1\n[nodes.a]\nlife = { shape = 2, scale = 900 }")
    sweep = ["sweep", pack, "mission.duration=1,9", "--plot", "p.svg", "--metrics"]
    assert "no known value to plot" in cli(*sweep, "life.risk").err
    assert not Path("p.svg").exists()
    assert cli(*sweep, "life.risk,life.b10", "--set", "nodes.a.inputs.age=5").status == 0
    assert "without life.b10" in Path("p.svg").read_text()


def test_a_huge_hierarchy_gets_its_advice_too(evaluate):
    """Only p7 is worn: 1 - exp(-(1005^2 - 1000^2) / 1000^2) = 1%, and all the others come to 0.5%."""
    parts = [f"p{i}" for i in range(1001)]
    text = f"[mission]\nduration = 5\n[nodes]\ntop.children = {parts}\n"
    text += "p7 = { life = { shape = 2, scale = 1000 }, inputs.age = 1000 }\n"
    text += "".join(f"{part}.failure_rate = 1e-6\n" for part in parts if part != "p7")
    results = evaluate(
        text + '[[rules]]\nid = "r"\nnode = "top"\nwhen = "life.risk > 0.01"\nverdict = "no-go"'
    )
    results.save("r.html")
    assert "go, 0.501%" in Path("r.html").read_text(encoding="utf-8")

import os
import re
import subprocess
import sys

import pytest
from rich.cells import cell_len

from phmeval import show


def run(*arguments, **environment):
    command = [sys.executable, "-m", "phmeval", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, env=os.environ | environment, check=False)


def test_the_fleet_is_ranked_by_verdict_then_risk_and_each_is_explained(cli, examples):
    text = cli("run", examples / "aircraft-power").out
    why, fleet = text.split('Why not "go", and what to do')[1].split("Fleet, worst first")
    order = ["A-05", "A-09", "A-12", "A-07", "A-11", "A-10", "A-04", "A-06", "A-01", "A-03", "A-08", "A-02"]
    assert re.findall(r"^A-\d+", fleet, re.MULTILINE) == order
    assert re.findall(r"^A-\d+", why, re.MULTILINE) == order[:8]
    assert len(why.splitlines()) <= 24
    assert "Or fly at most 47.6 h" in why
    assert "Asset A-05" in fleet
    assert "Life models fitted" in fleet
    assert "Producer's risk" not in text
    assert "Producer's risk" in cli("run", examples / "aircraft-power", "--full").out
    assert "\x1b" not in text


def test_columns_line_up_with_chinese_names(cli, examples):
    tree = (
        cli("run", examples / "aircraft-power", "--asset", "A-02").out.split("Asset A-02")[1].split("\n\n")[0]
    )
    rows = tree.splitlines()[3:]
    assert "交流发电机" in tree
    assert len({cell_len(row[: row.index("  go ")]) for row in rows}) == 1


def test_a_large_fleet_of_a_large_system_fits_two_screens(write, cli):
    parts = [f"p{i}" for i in range(300)]
    pack = f'[fleet]\nrecords = "f.csv"\n[nodes]\ntop.children = {parts}\n'
    pack += "".join(
        f'{part} = {{ failure_rate = {i + 1}e-4, name = "{"长" * 80}" }}\n' for i, part in enumerate(parts)
    )
    pack += '[[rules]]\nid = "r"\nlevel = "component"\nwhen = "life.risk > 0.1"\nverdict = "no-go"\n'
    pack += f'message = "{"long " * 90}"'
    lines = cli(
        "run", write(pack, {"f.csv": "asset,duration\n" + "".join(f"A{i},{i}\n" for i in range(2000))})
    ).out.splitlines()
    assert len(lines) <= 80
    assert max(map(cell_len, lines)) <= 100
    assert any("p299" in line for line in lines)


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "gbk"])
def test_a_console_that_is_not_utf8_gets_all_it_can_show(examples, encoding):
    done = run("run", examples / "aircraft-power", PYTHONIOENCODING=encoding)
    text = done.stdout.decode(encoding)
    assert (done.returncode, "|- main_supply" in text, "主供电" in text) == (0, True, encoding == "gbk")


def test_no_color_is_respected(examples):
    def colours(**environment):
        out = run("run", examples / "aircraft-power", FORCE_COLOR="1", TERM="xterm", **environment).stdout
        return re.findall(rb"\x1b\[[\d;]*3[1-7]m", out)

    assert colours(NO_COLOR="")
    assert not colours(NO_COLOR="1")


@pytest.mark.slow
def test_a_closed_pipe_leaves_no_traceback(examples):
    # Progress also goes to standard error, on a machine that is slow enough.
    script = "from phmeval.cli import main, console; console._QUIET_SECONDS = 3600; main.main()"
    for form in ("text", "csv"):
        command = [sys.executable, "-c", script, "run", examples / "aircraft-power", "--format", form]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            process.stdout.close()
            assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_names_stay_text(write, cli):
    text = cli("run", write('[nodes.a]\nname = "[bold]x[/] :smile: \\u001b[2J"')).out
    assert "[bold]x[/] :smile:" in text
    assert "\x1b" not in text


@pytest.mark.parametrize(
    ("risk", "text"),
    [
        (0, "0%"),
        (0.0523, "5.23%"),
        (2e-6, "0.000200%"),
        (5e-20, "5.00e-20"),
        (0.99996, "99.99600%"),
        (1, "100%"),
    ],
)
def test_a_risk_is_never_rounded_to_none_or_to_certain(risk, text):
    assert show(risk, "probability") == text


def test_every_example_fits_two_screens_and_has_no_warning(cli, examples):
    for example in examples.iterdir():
        text = cli("run", example).out
        assert (len(text.splitlines()) <= 80, "Warnings" in text) == (True, False), example.name

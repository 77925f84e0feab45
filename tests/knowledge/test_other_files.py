import shutil
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("written", "given", "kind", "remedy"),
    [
        ("r.xlsx", "a.xlsx", "a workbook", "--fleet"),
        ("r.xlsx", "a.toml", "a workbook", "phmeval fit"),
        ("r.csv", "a.CSV", "a CSV table", "--fleet"),
        ("r.parquet", "a", "a Parquet table", "--fleet"),
        ("r.json", "a.json", "a file of saved results", "Results.load"),
        ("r.html", "a.html", "a report", "pack's folder"),
    ],
)
def test_a_file_that_is_no_pack_is_called_what_it_is(write, cli, written, given, kind, remedy):
    cli("run", write("[nodes.a]"), "--out", written)
    shutil.copy(written, given)
    outcome = cli("run", given)
    assert outcome.status == 2
    assert f"{given}: this is {kind}" in outcome.err
    assert remedy in outcome.err


def test_toml_is_a_pack_whatever_its_name(write, cli):
    write("[nodes.a]")
    assert cli("run", Path("pack.toml").rename("pack.csv")).status == 0

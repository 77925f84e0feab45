"""The manual's walk-throughs, followed from the top of each page. What a page shows must be printed.

| A block that opens with | Is |
|---|---|
| ```shell | Run. It must end with the status 0, or with the one in `status=2` |
| ```text, directly after that | Part of what it printed |
| ```toml save=PATH, or append=PATH | Written to that file, as the page tells the reader to do |
| ```toml from=PATH | Part of that file |

A line of `...` stands for a cut, and spacing does not count. Blocks of `sh` show no output and need no
saved file: test_docs.py runs those, so that no command is run twice.
"""

import re
import shlex
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [page for page in sorted((ROOT / "docs").rglob("*.md")) if b"```shell" in page.read_bytes()]
BLOCK = re.compile(
    r"^```(?P<language>\w+)(?P<options>.*)\n(?P<body>(?s:.*?))^```\n(?:\s*```text\n(?P<output>(?s:.*?))^```\n)?",
    re.MULTILINE,
)


@dataclass
class Block:
    language: str
    options: dict[str, str]
    body: str
    output: str


def blocks(page):
    for found in BLOCK.finditer(page.read_text(encoding="utf-8")):
        options = dict(option.split("=") for option in found["options"].split())
        yield Block(found["language"], options, found["body"], found["output"] or "")


def words(text):
    """Windows prints its paths with backslashes."""
    return " " + " ".join(text.replace("\\", "/").split()) + " "


def first_missing_piece(shown, whole):
    """None if `whole` has all the pieces between the cuts, in their order."""
    rest = words(whole)
    for piece in re.split(r"^\.\.\.$", shown, flags=re.MULTILINE):
        if not piece.strip():
            continue
        _, found, after = rest.partition(words(piece))
        if not found:
            return piece
        rest = " " + after
    return None


def run(block, cli):
    printed = ""
    for line in block.body.splitlines():
        program, *arguments = shlex.split(line)
        assert program == "phmeval"
        outcome = cli(*arguments)
        assert outcome.status == int(block.options.get("status", 0)), (line, outcome.err)
        printed += outcome.out + outcome.err
    return printed


def write(name, text, mode):
    Path(name).parent.mkdir(exist_ok=True)
    with open(name, mode, encoding="utf-8") as file:
        file.write(text)


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_shows_what_is_printed(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "knowledge", tmp_path / "knowledge")
    monkeypatch.chdir(tmp_path)
    for block in blocks(page):
        if block.language == "shell":
            printed = run(block, cli)
            assert first_missing_piece(block.output, printed) is None, printed
            continue
        assert not block.output, "an output is checked only after a block of `shell`"
        if "save" in block.options:
            write(block.options["save"], block.body, "w")
        if "append" in block.options:
            write(block.options["append"], "\n" + block.body, "a")
        if "from" in block.options:
            text = Path(block.options["from"]).read_text(encoding="utf-8")
            assert first_missing_piece(block.body, text) is None


@pytest.mark.parametrize("shown", ["risk 2%", "risk 1.2", "go\n...\nrisk 1.2%", "risk go"])
def test_another_number_or_order_or_an_unmarked_cut_is_noticed(shown):
    printed = "risk  1.2%\nverdict  go\n"
    assert first_missing_piece("risk 1.2%\n...\ngo", printed) is None
    assert first_missing_piece(shown, printed)

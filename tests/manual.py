"""Follow a page of the manual as its reader would, and compare what comes out with what the page shows.

- A `toml` or `csv` block is saved as a file, if the paragraph above it names one in code font.
- A `python` block is run. A `text` block below a paragraph that ends in "prints:" is its output.
- In a `console` block, a line with "$" is a command, and the lines below it are its output.
- In any output, a line "..." stands for lines that are left out.
"""

import io
import re
import shlex
from contextlib import redirect_stdout
from pathlib import Path
from typing import NamedTuple

_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


class Block(NamedTuple):
    paragraph: str
    """The one above it."""
    language: str
    text: str

    @property
    def file_name(self):
        extension = "py" if self.language == "python" else self.language
        names = re.findall(rf"`([\w./-]+\.{extension})`", self.paragraph)
        return names[-1] if names else None


class Command(NamedTuple):
    arguments: list[str]
    shown: str


def blocks_of(text):
    for block in _BLOCK.finditer(text):
        paragraph = text[: block.start()].strip().rpartition("\n\n")[2]
        yield Block(paragraph, *block.groups())


def commands_of(block):
    for step in re.split(r"^\$ ", block.text, flags=re.MULTILINE)[1:]:
        line, _, shown = step.partition("\n")
        yield Command(shlex.split(line), shown)


def section(text, heading):
    return re.search(rf"^## {re.escape(heading)}\n(.*?)(?=^## |\Z)", text, re.DOTALL | re.MULTILINE)[1]


def assert_shown(shown, output):
    pattern = "".join(
        r"(?:.*\n)*?" if line == "..." else re.escape(line) + "\n" for line in shown.splitlines()
    )
    lines = "".join(line.rstrip() + "\n" for line in output.splitlines())
    assert re.fullmatch(pattern, lines), f"The page shows:\n{shown}\nThe output is:\n{output}"


def follow(text, cli):
    """In the current folder. Returns the names that the Python blocks have set."""
    names = {}
    printed = ""
    for block in blocks_of(text):
        if block.language in ("toml", "csv") and block.file_name:
            Path(block.file_name).write_text(block.text, encoding="utf-8")
        elif block.language == "python":
            with redirect_stdout(io.StringIO()) as stream:
                exec(block.text, names)
            printed = stream.getvalue()
        elif block.language == "text" and block.paragraph.endswith("prints:"):
            assert_shown(block.text, printed)
        elif block.language == "console":
            for command in commands_of(block):
                assert command.arguments[0] == "phmeval"
                outcome = cli(*command.arguments[1:])
                assert outcome.status == 0, outcome.err
                assert_shown(command.shown, outcome.out)
    return names

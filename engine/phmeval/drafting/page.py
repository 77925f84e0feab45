"""The text of a pack that is being drafted, with the questions that it leaves open."""

import json
import textwrap
from collections.abc import Iterable

from phmeval.knowledge.items import dotted

_WIDTH = 100


def quoted(text: str) -> str:
    """As a string in TOML, which has the escapes of JSON but for DEL."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def quoted_list(texts: Iterable[str]) -> str:
    return f"[{', '.join(map(quoted, texts))}]"


class Page:
    def __init__(self) -> None:
        self._lines: list[str] = []
        self.questions: list[str] = []

    @property
    def text(self) -> str:
        return "\n".join(self._lines).strip() + "\n"

    def write(self, *lines: str) -> None:
        self._lines += lines

    def table(self, *path: str) -> None:
        self.write("", f"[{dotted(path)}]")

    def comment(self, text: str) -> None:
        """With two marks, so that it cannot be taken for a key that waits for its # to be removed."""
        # A comment may hold the user's words, and TOML allows no control character in it.
        printable = "".join(each if each.isprintable() else " " for each in text)
        self.write(*(f"## {line}" for line in textwrap.wrap(printable, _WIDTH, break_on_hyphens=False)))

    def ask(self, question: str, *answers: str) -> None:
        """`answers` are lines for the user to complete. They count only once their # is removed."""
        self.questions.append(question)
        self.comment(f"TODO: {question}")
        self.write(*(f"# {answer}" for answer in answers))

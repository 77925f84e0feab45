"""The line of every key and list item in a TOML text. No TOML parser keeps these."""

import re
from collections import Counter

import tomli

KeyPath = tuple[str | int, ...]

_TOKEN = re.compile(
    r"""
      (?P<ignored>[ \t]+|\#[^\n]*)
    | \"\"\"(?:[^"\\]|\\.|"(?!""))*"{3,5}
    | '''(?:[^']|'(?!''))*'{3,5}
    | "(?:[^"\\]|\\.)*"
    | '[^']*'
    | [\[\]{}=,.\n]
    | [^\s\[\]{}=,.\#"']+
    """,
    re.VERBOSE | re.DOTALL,
)
_END = ""


def key_lines(text: str) -> dict[KeyPath, int]:
    """Map each key path to its line. `text` must be valid TOML."""
    return _Scanner(text).scan()


class _Scanner:
    def __init__(self, text: str) -> None:
        self.tokens: list[tuple[str, int]] = []
        line = 1
        for found in _TOKEN.finditer(text):
            if not found["ignored"]:
                self.tokens.append((found[0], line))
                line += found[0].count("\n")
        self.tokens.append((_END, line))
        self.position = 0
        self.lines: dict[KeyPath, int] = {(): 1}
        self.array_lengths: Counter[KeyPath] = Counter()

    @property
    def token(self) -> str:
        return self.tokens[self.position][0]

    @property
    def line(self) -> int:
        return self.tokens[self.position][1]

    def take(self, token: str) -> bool:
        found = self.token == token
        self.position += found
        return found

    def skip_separators(self) -> None:
        while self.take("\n") or self.take(","):
            pass

    def scan(self) -> dict[KeyPath, int]:
        table: KeyPath = ()
        while self.token != _END:
            if self.take("["):
                table = self.header()
            elif not self.take("\n"):
                self.pair(table)
        return self.lines

    def header(self) -> KeyPath:
        line = self.line
        is_array = self.take("[")
        *parents, last = self.dotted_key()
        path: KeyPath = ()
        for key in parents:
            path = (*path, key)
            self.lines.setdefault(path, line)
            if path in self.array_lengths:
                path = (*path, self.array_lengths[path] - 1)
        path = (*path, last)
        if is_array:
            self.lines.setdefault(path, line)
            self.array_lengths[path] += 1
            path = (*path, self.array_lengths[path] - 1)
        self.lines[path] = line
        while self.take("]"):
            pass
        return path

    def dotted_key(self) -> list[str]:
        keys = []
        while True:
            keys.append(tomli.loads(f"k = {self.token}")["k"] if self.token[0] in "\"'" else self.token)
            self.position += 1
            if not self.take("."):
                return keys

    def pair(self, path: KeyPath) -> None:
        line = self.line
        for key in self.dotted_key():
            path = (*path, key)
            self.lines.setdefault(path, line)
        self.take("=")
        self.value(path)

    def value(self, path: KeyPath) -> None:
        if self.take("["):
            self.skip_separators()
            index = 0
            while not self.take("]"):
                self.lines[(*path, index)] = self.line
                self.value((*path, index))
                self.skip_separators()
                index += 1
        elif self.take("{"):
            self.skip_separators()
            while not self.take("}"):
                self.pair(path)
                self.skip_separators()
        else:
            while self.token not in (",", "]", "}", "\n", _END):
                self.position += 1

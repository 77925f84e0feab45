"""Knowledge as a tree of items, each of which knows its file, line and source."""

import json
import re
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from phmeval.knowledge.positions import KeyPath, key_lines
from phmeval.problems import Location


@dataclass(eq=False)
class SourceFile:
    """Where items were written. `text` is None for values given outside a file."""

    name: str
    folder: Path
    text: str | None = None
    encoding: str = ""
    is_an_override: bool = False
    has_places: bool = True
    """False for a command's options, where it helps nobody to be told where another key is."""

    @cached_property
    def lines(self) -> dict[KeyPath, int]:
        return {} if self.text is None else key_lines(self.text)


@dataclass(eq=False, slots=True)
class Item:
    """A TOML value. Tables and lists hold further items. `path` is where it was written in `file`."""

    value: Any
    file: SourceFile
    path: KeyPath
    source: str = ""

    @classmethod
    def of(cls, value: Any, file: SourceFile, path: KeyPath = (), source: str = "") -> "Item":
        # The source is bound here, before merging: an override must not claim the source it overrides.
        if isinstance(value, dict):
            source = value["source"] if isinstance(value.get("source"), str) else source
            value = {key: cls.of(inner, file, (*path, key), source) for key, inner in value.items()}
        elif isinstance(value, list | tuple):
            value = [cls.of(inner, file, (*path, index), source) for index, inner in enumerate(value)]
        elif isinstance(value, np.generic | Decimal):
            value = float(value) if isinstance(value, Decimal) else value.item()
        return cls(value, file, path, source)

    @property
    def location(self) -> Location:
        return Location(self.file.name, self.file.lines.get(self.path))

    @property
    def is_table(self) -> bool:
        return isinstance(self.value, dict)

    @property
    def entries(self) -> dict[str, "Item"]:
        """The items of a table; none if this is not a table."""
        return self.value if isinstance(self.value, dict) else {}

    @property
    def one_or_many(self) -> list["Item"]:
        """The items of a list, or else this item alone."""
        return self.value if isinstance(self.value, list) else [self]

    def holding(self, value: Any) -> "Item":
        return replace(self, value=value)

    def find(self, *keys: str | int) -> "Item | None":
        item = self
        for key in keys:
            if isinstance(item.value, list):
                if not (isinstance(key, int) and key < len(item.value)):
                    return None
            elif key not in item.entries:
                return None
            inner: Any = item.value
            item = inner[key]
        return item

    def nearest(self, *keys: str | int) -> "Item":
        """The item at `keys`, or else the deepest one on the way there."""
        item = self
        for key in keys:
            if (inner := item.find(key)) is None:
                break
            item = inner
        return item

    def table(self, key: str) -> "Item":
        """The item at `key`, or an empty table in its place."""
        return self.find(key) or Item({}, self.file, self.path)

    def with_item(self, keys: KeyPath, new: "Item | None") -> "Item":
        """A copy with `new` at `keys`. None removes what is there."""
        key, *deeper = keys
        if deeper:
            new = self.value[key].with_item(tuple(deeper), new)
        value = self.value.copy()
        if new is None:
            del value[key]
        else:
            value[key] = new
        return self.holding(value)

    def files(self) -> "dict[SourceFile, None]":
        """Every file that has a part in this item."""
        inner = self.value if isinstance(self.value, list) else self.entries.values()
        return {self.file: None} | {file: None for item in inner for file in item.files()}

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: item.plain() for key, item in self.value.items()}
        if isinstance(self.value, list):
            return [item.plain() for item in self.value]
        return self.value


def dotted(path: KeyPath) -> str:
    """A key path as an expert would write it. List items count from 1."""
    text = ""
    for key in path:
        if isinstance(key, int):
            text += f"[{key + 1}]"
        else:
            quoted = key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else json.dumps(key, ensure_ascii=False)
            text += f".{quoted}" if text else quoted
    return text

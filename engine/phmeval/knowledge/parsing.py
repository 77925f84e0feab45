"""One TOML file, or one KEY=VALUE option, as items."""

import os
import re
from collections.abc import Mapping
from datetime import date, time
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import tomli

import phmeval.limits as limits
from phmeval.decoding import decode, narrowed, read_bytes, shown_path
from phmeval.knowledge.items import Item, SourceFile, dotted
from phmeval.knowledge.positions import KeyPath
from phmeval.language import tr, translatable
from phmeval.problems import Diagnostics, Location, refusal

_MOST_NESTING = 30
_STRINGS_AND_COMMENTS = "|".join(
    (
        # A string of several lines may hold escaped quotes, and may end in one or two quotes of its own.
        r'"{3}(?:[^\\]|\\[\s\S])*?"{3,5}',
        r"'{3}[\s\S]*?'{3,5}",
        r'"(?:[^"\\\n]|\\.)*"',
        r"'[^'\n]*'",
        r"#.*",
        # Plain text is kept in runs only because that is quicker.
        r"[A-Za-z0-9_ =.,-]+",
    )
)
_QUOTED_OR_COMMENT = re.compile(r'"[^"]*"|\'[^\']*\'|#.*')
# Checked in order against the faulty line, without its quoted text and comment.
_HINTS = (
    (r"[“”‘’]", translatable("put text between two plain quotes")),
    (
        r"^[^=]*[^\x00-\x7f]",
        translatable('put a key that is not plain ASCII in quotes, as in [nodes."发电机"]'),
    ),
    (r"=\s*(True|False|TRUE|FALSE)\b", translatable("write true and false in lower case")),
    (r"=\s*-?\d+,\d", translatable("write numbers with a decimal point and no thousands comma")),
    (
        r"=\s*-?(\.\d|\d+\.(?!\d)|0\d)",
        translatable("write a number as 0.5 or 5, and put an id such as 007 in quotes"),
    ),
    (r"=\s*-?[\d.]+\s*[%A-Za-df-z]", translatable("write the number without its unit")),
    (r"=\s*(?!true|false)[^\W\d][^=]*$", translatable("put text in double quotes")),
)


def parse_file(path: Path, diagnostics: Diagnostics) -> Item:
    return parse_content(path, read_bytes(path, limits.TOML_BYTES), diagnostics)


def parse_content(path: Path, content: bytes, diagnostics: Diagnostics) -> Item:
    name = shown_path(path)
    text, encoding = decode(content, name, diagnostics)
    try:
        text = _with_plain_characters(text, name, diagnostics)
        data = tomli.loads(text)
    except tomli.TOMLDecodeError as error:
        lines = text.rstrip("\n").split("\n")
        line = min(error.lineno, len(lines))
        what = tr("this is not valid TOML ({error})", error=error.msg)
        remedy = _syntax_remedy(error.msg, lines[line - 1])
        raise refusal(Location(name, line), what, remedy) from None
    except (RecursionError, ValueError):
        data = None
    if data is None or _too_deep(data, _MOST_NESTING):
        raise refusal(Location(name, 1), tr("a value is nested too deeply or is too long"), tr("simplify it"))
    return Item.of(data, SourceFile(name, path.parent, text, encoding))


def parse_mapping(document: Mapping[str, object]) -> Item:
    """A document that a host built. None counts as a key that is not set, since TOML has no null."""

    def plain(value: Any, path: KeyPath) -> Any:
        place = Location("pack")
        if len(path) > _MOST_NESTING:
            raise refusal(place, tr("{key} is nested too deeply", key=dotted(path[:3])), tr("simplify it"))
        if isinstance(value, Mapping):
            return {
                str(key): plain(inner, (*path, str(key))) for key, inner in value.items() if inner is not None
            }
        if isinstance(value, np.ndarray | np.generic):
            return plain(value.tolist(), path)
        if isinstance(value, list | tuple):
            return [plain(inner, (*path, index)) for index, inner in enumerate(value)]
        if isinstance(value, str | int | float | date | time):
            return value
        if isinstance(value, Decimal):
            return float(value)
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        what = tr("{key} is a {kind}", key=dotted(path), kind=type(value).__name__)
        raise refusal(place, what, tr("use only values that TOML has"))

    return Item.of(plain(document, ()), SourceFile("pack", Path()))


def _with_plain_characters(text: str, name: str, diagnostics: Diagnostics) -> str:
    """A Chinese input method types full-width marks and digits. Outside quotes they mean the plain ones."""
    if text.isascii():
        return text
    mended = narrowed(text, keep=_STRINGS_AND_COMMENTS)
    if mended == text:
        return text
    pairs = zip(text.split("\n"), mended.split("\n"), strict=False)
    line = next(number for number, (typed, plain) in enumerate(pairs, start=1) if typed != plain)
    message = tr(
        "{name}:{line}: full-width or curly characters were read as plain ones", name=name, line=line
    )
    diagnostics.warn("full-width", message)
    return mended


def _too_deep(data: Any, allowed: int) -> bool:
    if allowed < 0:
        return True
    if isinstance(data, dict):
        data = list(data.values())
    return isinstance(data, list) and any(_too_deep(value, allowed - 1) for value in data)


def _syntax_remedy(message: str, line: str) -> str:
    if re.search("overwrite|twice|Duplicate|redefine|immutable", message):
        return tr("this key or table is already set above in this file, so keep only one")
    if "\\" in line and re.search("[Ee]scape|hex", message):
        return tr("write paths with / in place of \\")
    bare = _QUOTED_OR_COMMENT.sub('""', line)
    hints = (tr(hint) for pattern, hint in _HINTS if re.search(pattern, bare))
    return next(hints, tr("check the quotes, commas and brackets on this line and the one before"))


def parse_key(key: str) -> list[str]:
    """The parts of a dotted key. Unlike in a file, a part needs quotes only if it holds a dot."""
    parts = re.findall(r'\s*(?:"([^"]*)"|\'([^\']*)\'|([^.]+))\s*(?:\.|$)', key)
    return ["".join(part).strip() for part in parts]


def parse_setting(option: str) -> tuple[str, Any]:
    """The key and value of KEY=VALUE. A value that is not TOML is text."""
    key, equals, value = option.partition("=")
    if not (equals and key.strip() and value.strip()):
        what = tr("'{option}' is not KEY=VALUE", option=option)
        raise refusal(Location("--set"), what, tr("write it as mission.duration=80"))
    try:
        return key.strip(), tomli.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key.strip(), value.strip()

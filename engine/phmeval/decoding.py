"""Files as text, whichever encoding Notepad or Excel saved them in."""

import codecs
import os
import re
import unicodedata
from pathlib import Path

from phmeval.problems import Diagnostics, Location, refusal, suggest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
YES = ("yes", "y", "true", "是")
NO = ("no", "n", "false", "否")
_SAVE_AS_UTF8 = "save it as UTF-8"


def folded(text: str) -> str:
    """Text without the differences that people do not mean: case, width and outer spaces."""
    return unicodedata.normalize("NFKC", text).casefold().strip(" \t\n\u200b\ufeff")


def shown_path(path: Path) -> str:
    return os.path.normpath(path)


def read_bytes(path: Path, named_at: Location | None = None) -> bytes:
    """The file's content. A failure is reported at `named_at`, the place that asked for the file."""
    location = named_at or Location(shown_path(path))
    try:
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError, ValueError):
        beside = sorted(os.listdir(path.parent)) if os.path.isdir(path.parent) else []
        remedy = suggest(path.name, beside, "correct the path")
        raise refusal(location, f"there is no file {shown_path(path)}", remedy) from None
    except OSError as error:
        what = f"cannot read {shown_path(path)} ({error.strerror})"
        remedy = "name a file, not a folder" if path.is_dir() else "close it elsewhere, or check permissions"
        raise refusal(location, what, remedy) from None


def decode(content: bytes, name: str, diagnostics: Diagnostics) -> str:
    """The text of a file, with every line ending in a line feed."""
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    try:
        text = content.decode(marked or _unmarked_utf16(content) or "utf-8")
    except UnicodeDecodeError as error:
        location = Location(name, content.count(b"\n", 0, error.start) + 1)
        legacy = None if marked else _legacy_text(content)
        if legacy is None:
            raise refusal(location, "the text is in no encoding that can be read", _SAVE_AS_UTF8) from None
        encoding, text = legacy
        diagnostics.warn(
            "encoding-guessed", f"{name} was read as {encoding}; if its words look wrong, {_SAVE_AS_UTF8}"
        )
    if "\0" in text:
        raise refusal(Location(name, 1), "this is not a text file", _SAVE_AS_UTF8 + " text")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[:4096:2].count(0), content[1:4096:2].count(0)
    if max(even, odd) * 8 <= min(len(content), 4096):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _legacy_text(content: bytes) -> tuple[str, str] | None:
    # An accented Latin letter and its neighbour often form a valid but rare GBK character.
    # Real Chinese text is mostly of the common characters, which GB2312 holds.
    try:
        text = content.decode("gb18030")
        wide = "".join(re.findall(r"[^\x00-\x7f]", text[:1_000_000]))
        if len(wide.encode("gb2312", "ignore")) >= len(wide):
            return "GB18030 (Chinese)", text
    except UnicodeDecodeError:
        pass
    try:
        return "Windows-1252 (Western)", content.decode("cp1252")
    except UnicodeDecodeError:
        return None

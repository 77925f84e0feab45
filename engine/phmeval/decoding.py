"""Files as text, whichever encoding Notepad or Excel saved them in."""

import codecs
import os
import re
import unicodedata
from collections import deque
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
NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {
    0x3000: 0x20,
    0xA0: 0x20,
    0x200B: None,
    0xFEFF: None,
}
"""For str.translate: full-width letters, digits, marks and spaces as the plain ones."""
_SYMBOLS = {"【": "[", "】": "]", "。": ".", "≤": "<=", "≥": ">=", "≠": "!=", "×": "*", "−": "-"}
_SAVE_AS_UTF8 = "save it as UTF-8"


def folded(text: str) -> str:
    """Text without the differences that people do not mean: case, width and outer spaces."""
    return unicodedata.normalize("NFKC", text).casefold().strip(" \t\n\u200b\ufeff")


def shown_path(path: Path) -> str:
    return os.path.normpath(path)


def read_bytes(path: Path, most: int, named_at: Location | None = None) -> bytes:
    """The file's content. A failure is reported at `named_at`, the place that asked for the file."""
    location = named_at or Location(shown_path(path))
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe or a device has no size to go by.
            content = b"" if size > most else file.read() if size else file.read(min(most, 1 << 28) + 1)
    except (FileNotFoundError, NotADirectoryError, ValueError):
        beside = sorted(os.listdir(path.parent)) if os.path.isdir(path.parent) else []
        remedy = suggest(path.name, beside, "correct the path")
        raise refusal(location, f"there is no file {shown_path(path)}", remedy) from None
    except OSError as error:
        what = f"cannot read {shown_path(path)} ({error.strerror})"
        remedy = "name a file, not a folder" if path.is_dir() else "close it elsewhere, or check permissions"
        raise refusal(location, what, remedy) from None
    if max(size, len(content)) > (most if size else min(most, 1 << 28)):
        raise refusal(location, f"{shown_path(path)} is larger than {most >> 20:,} MB", "split it")
    return content


def as_utf8(content: bytes, name: str, diagnostics: Diagnostics) -> tuple[bytes, str]:
    """The text in UTF-8, with a line feed at the end of every line, and the encoding that it was in."""
    start = content[:100_000].rstrip(b"\r")
    if b"\0" not in start and start.count(b"\r") == start.count(b"\r\n"):
        try:
            if not content.isascii():
                # Piece by piece, so that a large file is not held twice.
                pieces = (content[at : at + (1 << 20)] for at in range(0, len(content), 1 << 20))
                deque(codecs.iterdecode(pieces, "utf-8"), maxlen=0)
            return content, "UTF-8"
        except UnicodeDecodeError:
            pass
    text, encoding = decode(content, name, diagnostics)
    return text.encode(), encoding


def decode(content: bytes, name: str, diagnostics: Diagnostics) -> tuple[str, str]:
    """The text of a file, with every line ending in a line feed, and the encoding that it was in."""
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    encoding = marked or _unmarked_utf16(content) or "utf-8"
    try:
        text, encoding = content.decode(encoding), encoding.removesuffix("-sig").upper()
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
        raise refusal(
            Location(name, text.count("\n", 0, text.index("\0")) + 1), "this is not text", _SAVE_AS_UTF8
        )
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n"), encoding


def narrowed(text: str, keep: str) -> str:
    """With plain quotes, and plain forms of full-width characters, but for what `keep` matches."""
    return re.sub(f"({keep})|[“＂]([^“”＂\"\n]*)[”＂]|[‘＇]([^‘’＇'\n]*)[’＇]|.", _narrowed_piece, text)


def _narrowed_piece(found: re.Match[str]) -> str:
    if found[1] is not None:
        return found[0]
    if found.lastindex:
        quote = '"' if found[0][0] in "“＂" else "'"
        return quote + found[found.lastindex] + quote
    return _SYMBOLS.get(found[0]) or found[0].translate(NARROW)


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[:4096:2].count(0), content[1:4096:2].count(0)
    if max(even, odd) * 8 <= min(len(content), 4096):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _legacy_text(content: bytes) -> tuple[str, str] | None:
    # One stray byte in UTF-8 is damage, not another encoding.
    lenient = content[:1_000_000].decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)) > 3 * lenient.count("\ufffd"):
        return None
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

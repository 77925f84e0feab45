"""Files as text, whichever encoding Notepad or Excel saved them in."""

import codecs
import os
import re
import unicodedata
from collections import deque
from pathlib import Path

from phmeval.decoding.codepages import UTF8, guess_for_invalid_utf8, guess_for_valid_utf8
from phmeval.language import tr, translatable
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
_CURLY_QUOTED = "[“＂]([^“”＂\"\n]*)[”＂]|[‘＇]([^‘’＇'\n]*)[’＇]"
_SAVE_AS_UTF8 = translatable("save it as UTF-8")
_PIECE = 1 << 20
_BYTES_SAMPLED = 100_000
_BYTES_SAMPLED_FOR_UTF16 = 4096
_MOST_FROM_A_PIPE = 1 << 28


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
            if size == 0:
                # A pipe or a device has no size to go by.
                most = min(most, _MOST_FROM_A_PIPE)
                content = file.read(most + 1)
            else:
                content = file.read() if size <= most else b""
    except (FileNotFoundError, NotADirectoryError, ValueError):
        beside = sorted(os.listdir(path.parent)) if os.path.isdir(path.parent) else []
        remedy = suggest(path.name, beside, tr("correct the path"))
        raise refusal(location, tr("there is no file {path}", path=shown_path(path)), remedy) from None
    except OSError as error:
        what = tr("cannot read {path} ({reason})", path=shown_path(path), reason=error.strerror)
        remedy = (
            tr("name a file, not a folder")
            if path.is_dir()
            else tr("close it elsewhere, or check permissions")
        )
        raise refusal(location, what, remedy) from None
    if max(size, len(content)) > most:
        what = tr("{path} is larger than {most:,} MB", path=shown_path(path), most=most >> 20)
        raise refusal(location, what, tr("split it"))
    return content


def as_utf8(content: bytes, name: str, diagnostics: Diagnostics) -> tuple[bytes, str]:
    """The text in UTF-8, with a line feed at the end of every line, and the encoding that it was in."""
    if _is_plain_utf8(content):
        return content, UTF8.name
    text, encoding = decode(content, name, diagnostics)
    return text.encode(), encoding


def decode(content: bytes, name: str, diagnostics: Diagnostics) -> tuple[str, str]:
    """The text of a file, with every line ending in a line feed, and the encoding that it was in."""
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    codec = marked or _unmarked_utf16(content) or UTF8.codec
    encoding = codec.removesuffix("-sig").upper()
    try:
        text = content.decode(codec)
        guess = guess_for_valid_utf8(content) if codec == UTF8.codec else None
    except UnicodeDecodeError as error:
        guess = None if marked else guess_for_invalid_utf8(content)
        if guess is None:
            location = Location(name, content.count(b"\n", 0, error.start) + 1)
            what = tr("the text is in no encoding that can be read")
            raise refusal(location, what, tr(_SAVE_AS_UTF8)) from None
    if guess is not None:
        text = content.decode(guess.codec)
        encoding = guess.name
        diagnostics.warn("encoding-guessed", _guess_message(name, encoding, text))
    if "\0" in text:
        location = Location(name, text.count("\n", 0, text.index("\0")) + 1)
        raise refusal(location, tr("this is not text"), tr(_SAVE_AS_UTF8))
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n"), encoding


def narrowed(text: str, keep: str) -> str:
    """With plain quotes, and plain forms of full-width characters, but for what `keep` matches."""
    return re.sub(f"({keep})|{_CURLY_QUOTED}|.", _narrowed_piece, text)


def _narrowed_piece(found: re.Match[str]) -> str:
    if found[1] is not None:
        return found[0]
    if found.lastindex:
        quote = '"' if found[0][0] in "“＂" else "'"
        return quote + found[found.lastindex] + quote
    return _SYMBOLS.get(found[0]) or found[0].translate(NARROW)


def _is_plain_utf8(content: bytes) -> bool:
    """Whether it can be used as it is, with no copy made."""
    start = content[:_BYTES_SAMPLED].rstrip(b"\r")
    if b"\0" in start or start.count(b"\r") != start.count(b"\r\n"):
        return False
    if content.isascii():
        return True
    # Piece by piece, so that a large file is not held twice.
    pieces = (content[at : at + _PIECE] for at in range(0, len(content), _PIECE))
    try:
        deque(codecs.iterdecode(pieces, "utf-8"), maxlen=0)
    except UnicodeDecodeError:
        return False
    return content.startswith(codecs.BOM_UTF8) or guess_for_valid_utf8(content) is None


def _unmarked_utf16(content: bytes) -> str | None:
    """In UTF-16 every other byte of plain letters is zero. One byte in eight is taken as proof."""
    start = content[:_BYTES_SAMPLED_FOR_UTF16]
    even_zeros = start[::2].count(0)
    odd_zeros = start[1::2].count(0)
    if max(even_zeros, odd_zeros) * 8 <= len(start):
        return None
    return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"


def _guess_message(name: str, encoding: str, text: str) -> str:
    """With a word of the file, so that the reader can judge the guess."""
    found = re.search(r"[A-Za-z]{0,10}[^\x00-\x7f][\w-]{0,10}", text)
    example = tr(", as in '{word}'", word=found[0]) if found else ""
    remedy = tr(
        '{save_as_utf8} with a byte-order mark ("CSV UTF-8" in Excel)', save_as_utf8=tr(_SAVE_AS_UTF8)
    )
    return tr(
        "{name} was read as {encoding}{example}; if its words look wrong, {remedy}",
        name=name,
        encoding=encoding,
        example=example,
        remedy=remedy,
    )

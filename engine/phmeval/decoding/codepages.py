"""Judge which encoding a file without a mark is in, by whether its words look like words."""

import re
import unicodedata
from collections import Counter
from typing import Literal, NamedTuple

Look = Literal["real", "doubtful", "garbled"]


class Encoding(NamedTuple):
    codec: str
    name: str


UTF8 = Encoding("utf-8", "UTF-8")
CHINESE = Encoding("gb18030", "GB18030 (Chinese)")
WESTERN = Encoding("cp1252", "Windows-1252 (Western)")

_SAMPLE = 200_000
"""Bytes."""
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_WORD = re.compile(r"(?:[A-Za-z]|[^\x00-\x7f])+")
_LATIN = re.compile(r"(?:[A-Za-z\xa0-\u017fơư]|[cC]\u0327)+")
_STANDS_ALONE = re.compile(r"[A-Za-z\xa0-\xbf×÷ΔΣΦΩαβγδεηθλμνπρστφχω]+|[àéè]")
"""Signs, the Greek letters of formulas and units, and words of one letter."""
_ALPHABETS = re.compile(r"[\u0386-\u03ce]+|[\u0400-\u045f]+|[\u0621-\u0669]+|[\u0531-\u0587]{3,}|[א-ת]{3,}")
"""Greek, Cyrillic, Arabic, Armenian and Hebrew. Short words of the last two are more often Chinese."""
_WESTERN_PAIR = re.compile(r"[äöü]ß|[éè][éèêç]|ç[ãõàéè]|ää|öö|äö", re.IGNORECASE)
"""The accented letters that stand side by side, as in Größe, créé and ação."""


def guess_for_valid_utf8(content: bytes) -> Encoding | None:
    """None if it is plainly UTF-8. A few Chinese characters in GBK can be valid UTF-8 by chance."""
    # Real Chinese text is mostly of the common characters, which GB2312 holds.
    if content.isascii() or not _decodes(content, "gb2312"):
        return None
    looks = _looks(_sample(content).decode("utf-8", "ignore"))
    if looks["garbled"] > looks["real"]:
        return CHINESE
    if looks["garbled"] or not looks["real"]:
        return UTF8
    return None


def guess_for_invalid_utf8(content: bytes) -> Encoding | None:
    """None if no encoding makes sense of it."""
    sample = _sample(content)
    if _is_damaged_utf8(sample):
        return None
    if _decodes(content, CHINESE.codec) and _reads_as_chinese(sample):
        return CHINESE
    if _decodes(content, WESTERN.codec):
        return WESTERN
    return None


def _decodes(content: bytes, codec: str) -> bool:
    try:
        content.decode(codec)
    except UnicodeDecodeError:
        return False
    return True


def _sample(content: bytes) -> bytes:
    """The part of a large file where it first goes beyond ASCII."""
    start = 0
    while start < len(content) and content[start : start + _SAMPLE].isascii():
        start += _SAMPLE
    # From a little earlier, for the start of the word.
    return content[max(start - 100, 0) : start + 2 * _SAMPLE]


def _looks(text: str) -> Counter[Look]:
    return Counter(_look(word) for word in set(_WORD.findall(text)) if not word.isascii())


def _look(word: str) -> Look:
    """GBK that is read as UTF-8 gives stray accents, rare letters, and alphabets mixed within a word."""
    # Chinese in GBK hardly ever forms one of the longer sequences of UTF-8.
    if max(word) >= "\u0800" or _STANDS_ALONE.fullmatch(word):
        return "real"
    if _LATIN.fullmatch(word):
        return "real" if re.search("[A-Za-z]", word) else "doubtful"
    foreign = "".join(_NOT_ASCII.findall(word))
    letters = "".join(each for each in foreign if unicodedata.category(each) != "Po" or each > "\xff")
    if not _ALPHABETS.fullmatch(letters):
        return "garbled"
    has_regular_case = letters.isupper() or letters[1:] == letters[1:].lower()
    return "real" if len(letters) > 1 and has_regular_case else "doubtful"


def _is_damaged_utf8(sample: bytes) -> bool:
    """A stray byte among real words of UTF-8 is damage, not another encoding."""
    text = sample.decode("utf-8", "replace")
    faults = text.count("\ufffd")
    sound = len(_NOT_ASCII.findall(text)) - faults
    if sound <= 3 * faults:
        return False
    looks = _looks(text.replace("\ufffd", " "))
    return looks["real"] >= looks["garbled"]


def _reads_as_chinese(sample: bytes) -> bool:
    """An accented letter and its neighbour often form a character of GBK too, though mostly a rare one."""
    characters = _NOT_ASCII.findall(sample.decode(CHINESE.codec, "ignore"))
    as_latin = sample.decode("latin-1")
    rest = _WORD.sub(lambda word: "" if _is_western_word(word[0]) else word[0], as_latin)
    unexplained = "".join(_NOT_ASCII.findall(rest.encode("latin-1").decode(CHINESE.codec, "ignore")))
    common = len(unexplained.encode("gb2312", "ignore")) // 2
    return 2 * common >= len(characters)


def _is_western_word(word: str) -> bool:
    """Whether it is a word such as Größe, whose pair of accented letters is a common Chinese character."""
    if word.isascii():
        return False
    rest = _WESTERN_PAIR.sub("", word)
    if rest == word or not re.search("[A-Za-z]", rest) or re.search(r"[^\x00-\x7f]{2}", rest):
        return False
    is_capitals = word.replace("ß", "").isupper() and len(rest) > 1
    return word[1:].islower() or is_capitals

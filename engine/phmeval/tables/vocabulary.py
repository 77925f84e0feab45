"""What a header says of a column that no reader asked for."""

import re

from phmeval.decoding import folded

_COUNT = re.compile(
    r"\b(n|nn|no|nos|nr|num|number|numbers|counts?|cnt|qty|quantity|quantities|freq|frequency|cases|pcs|pieces"
    r"|units|items|how many|multiplicity|replicates|anzahl|menge|nombre|cantidad)\b|^#"
    r"|数量|[台个件架只套频]数|数目|样本[数量]|频次"
)
_IDENTIFIER = re.compile(
    r"\b(serials?|s n|sn|msn|esn|p n|pn|ids?|uuid|barcode|index|idx|row|line|ref|reference|ticket|wo"
    r"|(part|order|job|card|record|report|tail|unit|item|asset|drawing) (no|nr|num|number)|work order|seq"
    r"|seriennummer|lfd|registration|tail)\b|^(no|nr|#|number|unit|item)$"
    r"|序号|序列号|编号|件号|图号|单号|卡号|机号|串号|条码|行号"
)
_REMARK = re.compile(
    r"\b(remarks?|notes?|comments?|descriptions?|memo|names?|title|technician|mechanic|inspector|author"
    r"|(recorded|entered|checked|signed|reported) by|bemerkung(en)?|kommentar|notiz|remarques?)\b"
    r"|备注|说明|描述|注释|名称|姓名|[记填][录写表]人|检查人|维修人"
)


def header_words(header: str) -> str:
    """In small letters, with one space between words, however the header joins them."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    return " ".join(re.findall(r"[^\W_]+|#", folded(spaced)))


def nameless(number: int) -> str:
    """The header of a column that has none. A pack may name it, so it is the same in every language."""
    return f"column {number}"  # not a message


def is_nameless(header: str) -> bool:
    """As we call a column with no header, or as pandas does."""
    return bool(re.fullmatch(r"(column|unnamed) \d+", header_words(header)))


def names_an_identifier(header: str) -> bool:
    return bool(_IDENTIFIER.search(header_words(header)))


def names_a_remark(header: str) -> bool:
    return bool(_REMARK.search(header_words(header)))


def names_a_count(header: str) -> bool:
    """A bare "No." may be a count or a row's number; the cells then decide. "Serial no." is no count."""
    words = header_words(header)
    is_bare = words in ("no", "nr", "#", "number")
    return bool(_COUNT.search(words)) and (is_bare or not names_an_identifier(header))

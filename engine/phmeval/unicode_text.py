"""Text that every format can hold.

Python keeps each byte of a file's name or an argument that is not UTF-8 as a lone surrogate,
which no encoding takes.
"""

import json
import re

_SURROGATE = re.compile("[\ud800-\udfff]")
_BEYOND_ASCII = re.compile("[^\x00-\x7f]+")


def encodable(text: str) -> str:
    """With the replacement character for each such byte."""
    return text if text.isascii() else _SURROGATE.sub("\ufffd", text)


def encodable_json(text: str, *, ascii_only: bool) -> str:
    """`text` is JSON made without `ensure_ascii`, whose escapes of surrogates strict parsers refuse."""
    text = encodable(text)
    if ascii_only and not text.isascii():
        return _BEYOND_ASCII.sub(lambda found: json.dumps(found[0]).strip('"'), text)
    return text

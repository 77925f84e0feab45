"""What a Python object means as a cell: unknown, a number, or a text.

A text then means what it would in a file: `numbers` reads it as a number, and `words` as a word.
"""

from collections.abc import Iterable
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phmeval.numeric import Floats
from phmeval.tables.cells.words import Codes, tidy

Cell = float | str | None
"""None is unknown. A float is never NaN."""

_EXACT = 10**15
"""A float holds every whole number below this."""
_UNKNOWN_IN_PANDAS = ("NAType", "NaTType")


def as_cell(thing: Any) -> Cell:
    """A duration is its hours. A bool is no number, but the word True or False."""
    if thing is None:
        return None
    if isinstance(thing, str):
        return object_text(thing)
    if isinstance(thing, float):
        return None if thing != thing else float(thing)
    if isinstance(thing, bool):
        return str(thing)
    if isinstance(thing, timedelta):
        return thing.total_seconds() / 3600
    if isinstance(thing, np.timedelta64):
        return as_cell(float(as_hours(thing))) if is_duration(thing.dtype) else str(thing)
    if isinstance(thing, int | Real | Decimal):
        return _number_cell(thing)
    if type(thing).__name__ in _UNKNOWN_IN_PANDAS:
        return None
    if isinstance(thing, np.datetime64) and np.isnat(thing):
        return None
    return object_text(thing)


def _number_cell(number: Any) -> Cell:
    if number != number:
        return None
    if isinstance(number, np.float32 | np.float16):
        # Through text, so that a float32's 0.8 stays 0.8.
        return float(str(number))
    if -_EXACT < number < _EXACT:
        return float(number)
    # It may be an id, whose last digits a float would change.
    return str(number)


def cell_text(thing: Any) -> str | None:
    """The cell as a file would hold it. A whole number has no ".0", since it may be an id."""
    cell = object_text(thing) if isinstance(thing, str) else as_cell(thing)
    return str(cell).removesuffix(".0") if isinstance(cell, float) else cell


def object_words(things: Iterable[object]) -> tuple[Codes, list[str]]:
    """Each cell's position among the distinct texts, and those, tidied. An unknown cell is ""."""
    # A text is converted once, however many cells hold it.
    texts = (thing if type(thing) is str else cell_text(thing) for thing in things)
    positions: dict[str | None, int] = {}
    word_of = [positions.setdefault(text, len(positions)) for text in texts]
    words = [tidy(cell_text(text) or "") for text in positions]
    return np.array(word_of, dtype=np.int32), words


def is_duration(dtype: np.dtype[Any]) -> bool:
    """Months and years are not, since they have no fixed length."""
    return dtype.kind == "m" and np.datetime_data(dtype)[0] not in ("M", "Y")


def as_hours(durations: np.timedelta64 | NDArray[np.timedelta64]) -> Floats:
    return np.asarray(durations / np.timedelta64(1, "h"))


def object_text(thing: object) -> str:
    """Any object as a text that polars can hold."""
    if isinstance(thing, str) and thing.isascii():
        return str(thing)
    if isinstance(thing, bytes | bytearray | memoryview):
        return _binary_text(bytes(thing))
    # polars takes no lone surrogate, which JSON can hold.
    return str(thing).encode(errors="backslashreplace").decode()


def _binary_text(data: bytes) -> str:
    """Databases often give text as bytes. Other bytes, such as those of a UUID, are shown in hexadecimal."""
    text = data.decode(errors="surrogateescape")
    return text if "".join(text.split()).isprintable() else f"0x{data.hex()}"

"""A column as its distinct texts."""

import re
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from phmeval.decoding import NARROW, folded

if TYPE_CHECKING:
    import polars as pl

Codes = NDArray[np.int32]
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]\d{1,3})?", re.ASCII)
_PADDED = re.compile(r"0\d")
_UNTIDY = r"^\s|\s$|[\x{200b}\x{feff}\x{3000}\x{ff01}-\x{ff5e}]"


def as_text(cells: "pl.Series") -> "pl.Series":
    """A column as text. A whole number has no ".0", since it may be an id."""
    import polars as pl

    return cells.cast(pl.String).str.strip_suffix(".0") if cells.dtype.is_float() else cells.cast(pl.String)


def tidy(text: str) -> str:
    """Without outer spaces, and with full-width letters, digits and marks as the plain ones."""
    return text.translate(NARROW).strip()


def distinct_words(cells: "pl.Series") -> tuple[Codes, list[str]]:
    """Each row's position among the tidied texts, and those. Unless categorical, they keep their order."""
    import polars as pl

    if isinstance(cells.dtype, pl.Categorical):
        distinct = pl.concat([cells.dtype.categories.to_series(), pl.Series([""])])
        codes = cells.to_physical().fill_null(len(distinct) - 1).to_numpy().view(np.int32)
        if not cells.null_count():
            distinct = distinct[:-1]
    else:
        codes, distinct = _distinct_texts(as_text(cells).fill_null("").rechunk())
    words: list[str] = distinct.to_list()
    # The "" that stands for nulls may be among the categories too.
    if _has_untidy_text(distinct) or words[-1:] == [""]:
        positions: dict[str, int] = {}
        tidied = [positions.setdefault(tidy(word), len(positions)) for word in words]
        codes = np.array(tidied, np.int32)[codes]
        words = list(positions)
    return codes, words


def _distinct_texts(cells: "pl.Series") -> tuple[Codes, "pl.Series"]:
    """Rows of one asset usually stand together, and comparing neighbours is far cheaper than hashing."""
    import polars as pl

    starts = np.flatnonzero(np.concatenate([[bool(len(cells))], (cells[1:] != cells[:-1]).to_numpy()]))
    run_of = np.repeat(np.arange(len(starts), dtype=np.int32), np.diff(starts, append=len(cells)))
    runs = cells.gather(starts)
    hashes = np.sort(runs.hash().to_numpy())
    if not (hashes[1:] == hashes[:-1]).any():
        return run_of, runs
    distinct = runs.unique(maintain_order=True)
    return runs.cast(pl.Enum(distinct)).to_physical().to_numpy().astype(np.int32)[run_of], distinct


def _has_untidy_text(texts: "pl.Series") -> bool:
    joined = texts.str.join("\0")[0]
    is_plain = joined.isascii() and not any(space in joined for space in " \t\r\n")
    return not is_plain and texts.str.contains(_UNTIDY).any()


def is_same_value(cell: str, value: str | float | bool) -> bool:
    """Whether a cell holds a value named in TOML. "1" matches 1.0, but "007" is an id and is not 7."""
    text = folded(cell)
    wanted = folded(str(value))
    if text == wanted:
        return True
    if not (_NUMBER.fullmatch(text) and _NUMBER.fullmatch(wanted)):
        return False
    if isinstance(value, str) and (_PADDED.match(text) or _PADDED.match(wanted)):
        return False
    return Decimal(text.replace(",", ".")) == Decimal(wanted.replace(",", "."))

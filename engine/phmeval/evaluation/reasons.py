"""Why a value is unknown: the first causes, found by following its terms."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phmeval.language import tr
from phmeval.numeric import Flags, has_nan
from phmeval.values import Value, of_asset, show

_MOST_NAMED = 3


class Cause(NamedTuple):
    words: str
    figure: Value | None
    """What stands for "{}" in the words."""


class Reasons:
    """Works on all assets at once, and remembers each value that it has been through."""

    def __init__(self, assets: int) -> None:
        self._assets = assets
        self._causes: dict[Value, dict[Cause, Flags]] = {}

    def causes(self, value: Value) -> dict[Cause, Flags]:
        """Each first cause, with the assets for which it makes `value` unknown."""
        pending = [value]
        while pending:
            each = pending[-1]
            if each in self._causes:
                pending.pop()
            elif not has_nan(each.data):
                self._causes[each] = {}
            elif waiting := [term for term in each.terms if term not in self._causes]:
                pending += waiting
            else:
                self._causes[each] = self._from_terms(each)
        return self._causes[value]

    def _from_terms(self, value: Value) -> dict[Cause, Flags]:
        causes: dict[Cause, Flags] = {}
        unknown = np.isnan(value.data)
        unexplained = unknown
        for term in value.terms:
            for cause, assets in self._causes[term].items():
                # A value of the whole fleet is unknown if any asset's term is.
                assets = assets & unknown if unknown.ndim else np.array(assets.any())
                if assets.any():
                    causes[cause] = causes[cause] | assets if cause in causes else assets
                    unexplained = unexplained & ~assets
        if unexplained.any():
            reason = value.reason or tr("{name} could not be computed", name=value.name)
            cause = Cause(f"{value.node}: {reason}" if value.node else reason, value.figure)
            causes[cause] = causes.get(cause, np.array(False)) | unexplained
        return causes

    def texts(self, value: Value) -> NDArray[np.object_]:
        """For each asset the reason in words, or "" where the value is known."""
        causes = self.causes(value)
        if not causes:
            return np.full(self._assets, "", dtype=object)
        if self._assets == 1:
            return np.array([self.text(value)], dtype=object)
        applies = np.array([np.broadcast_to(assets, self._assets) for assets in causes.values()])
        # Assets with the same causes share one text. Each asset's causes become the bits of one key.
        packed = np.ascontiguousarray(np.packbits(applies, axis=0).T).view(f"V{(len(causes) + 7) // 8}")
        _, first, group = np.unique(packed, return_index=True, return_inverse=True)
        texts = np.array([self.text(value, asset) for asset in first], dtype=object)[group.ravel()]
        quotes_a_figure = [cause.figure is not None for cause in causes]
        for asset in np.flatnonzero(applies[quotes_a_figure].any(axis=0)):
            texts[asset] = self.text(value, int(asset))
        return texts

    def each(self, value: Value, asset: int = 0) -> list[str]:
        """Every cause, in words."""
        return [_worded(cause, asset) for cause in self._causes_for(value, asset)]

    def text(self, value: Value, asset: int = 0) -> str:
        causes = self._causes_for(value, asset)
        texts = [_worded(cause, asset) for cause in causes[:_MOST_NAMED]]
        if len(causes) > _MOST_NAMED:
            texts.append(tr("and {count:,} more", count=len(causes) - _MOST_NAMED))
        return "; ".join(texts)

    def _causes_for(self, value: Value, asset: int) -> list[Cause]:
        # Sorted, since the order in which causes are met depends on which other assets there are.
        causes = (cause for cause, assets in self.causes(value).items() if of_asset(assets, asset))
        return sorted(causes, key=lambda cause: cause.words)


def _worded(cause: Cause, asset: int) -> str:
    words, figure = cause
    return words.replace("{}", show(figure.plain(asset), figure.kind)) if figure else words

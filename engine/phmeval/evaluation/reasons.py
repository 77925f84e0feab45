"""Why a value is unknown: the first causes, found by following its terms."""

import numpy as np
from numpy.typing import NDArray

from phmeval.numeric import Flags
from phmeval.values import Value, of_asset

_MOST_NAMED = 3


class Reasons:
    """Works on all assets at once, and remembers each value that it has been through."""

    def __init__(self, assets: int) -> None:
        self._assets = assets
        self._causes: dict[Value, dict[str, Flags]] = {}

    def causes(self, value: Value) -> dict[str, Flags]:
        """Each first cause, with the assets for which it makes `value` unknown."""
        pending = [value]
        while pending:
            each = pending[-1]
            if each in self._causes:
                pending.pop()
            elif not np.isnan(each.data).any():
                self._causes[each] = {}
            elif waiting := [term for term in each.terms if term not in self._causes]:
                pending += waiting
            else:
                self._causes[each] = self._from_terms(each)
        return self._causes[value]

    def _from_terms(self, value: Value) -> dict[str, Flags]:
        unknown, causes = np.isnan(value.data), dict[str, Flags]()
        unexplained = unknown
        for term in value.terms:
            for cause, assets in self._causes[term].items():
                # A value of the whole fleet is unknown if any asset's term is.
                assets = assets & unknown if unknown.ndim else np.array(assets.any())
                if assets.any():
                    causes[cause] = causes[cause] | assets if cause in causes else assets
                    unexplained = unexplained & ~assets
        if unexplained.any():
            reason = value.reason or f"{value.name} could not be computed"
            cause = f"{value.node}: {reason}" if value.node else reason
            causes[cause] = causes.get(cause, np.array(False)) | unexplained
        return causes

    def texts(self, value: Value) -> NDArray[np.object_]:
        """For each asset the reason in words, or "" where the value is known."""
        causes = self.causes(value)
        if not causes:
            return np.full(self._assets, "", dtype=object)
        applies = np.array([np.broadcast_to(assets, self._assets) for assets in causes.values()])
        packed = np.ascontiguousarray(np.packbits(applies, axis=0).T)
        _, first, group = np.unique(
            packed.view(f"V{packed.shape[1]}"), return_index=True, return_inverse=True
        )
        names = list(causes)
        texts = [_joined([names[cause] for cause in np.flatnonzero(applies[:, asset])]) for asset in first]
        return np.array(texts, dtype=object)[group.ravel()]

    def text(self, value: Value, asset: int = 0) -> str:
        causes = self.causes(value).items()
        return _joined([cause for cause, assets in causes if of_asset(assets, asset)])


def _joined(causes: list[str]) -> str:
    more = f"; and {len(causes) - _MOST_NAMED:,} more" if len(causes) > _MOST_NAMED else ""
    return "; ".join(causes[:_MOST_NAMED]) + more

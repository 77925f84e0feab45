"""Which assets need advice, and the advice for one of them at a time."""

from collections.abc import Sequence

from phmeval.advice.advice import Advice, Adviser
from phmeval.language import Language, in_its_language
from phmeval.results.fleet_results import FleetResults


class Triage:
    """Sorting the assets is quick. Advice takes a search, so it is given only when asked for."""

    def __init__(self, results: FleetResults, positions: Sequence[int]) -> None:
        self._results = results
        self._positions = positions
        self._adviser = Adviser(results.live_job.whole())

    @property
    def has_risk_rules(self) -> bool:
        """Whether the pack has a rule that a replacement or a shorter mission could change."""
        return bool(self._adviser.rules)

    @property
    def language(self) -> Language:
        """That of its text for people."""
        return self._results.live_job.pack.language

    @property
    def in_need(self) -> list[str]:
        """The assets for which a rule on risk holds, or cannot be decided."""
        return [self._results.assets[position] for position in self._adviser.in_need(self._positions)]

    @property
    def beyond_advice(self) -> list[str]:
        """The assets that are not "go" by other rules alone."""
        return self._adviser.beyond_advice(self._positions)

    @in_its_language
    def advise(self, asset: str) -> Advice:
        """Raises KeyError for an asset that is not in need."""
        position = self._results.position(asset)
        if not self._adviser.in_need([position]):
            raise KeyError(f"there is no advice for '{asset}'; ask for one that is in need")
        return self._adviser.advise(position)

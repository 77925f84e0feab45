"""Why one asset's result is what it is: the record that the evaluation itself kept."""

import math
from functools import cached_property

from phmeval.evaluation.reasons import Reasons
from phmeval.problems import Location
from phmeval.values import Kind, Plain, Value, of_asset


class Explanation:
    """One step: a value, how it was found, and the `terms` it was found from."""

    def __init__(self, value: Value, asset: int, reasons: Reasons) -> None:
        self._value = value = value.for_asset(asset)
        self._asset = asset
        self._reasons = reasons
        self.name: str = value.name
        self.node: str = value.node
        self.value: Plain = value.plain(asset)
        self.kind: Kind = value.kind
        self.unit: str = value.unit
        self.method: str = value.method
        self.matched: str = ""
        """The band or row that applied, if any. `location` and `source` are then its own."""
        origin = value.origin
        if value.match:
            index = of_asset(value.match.index, asset)
            if not math.isnan(index):
                row = value.match.rows[int(index)]
                self.matched, origin = row.text, row.origin
        self.location: Location | None = origin.location if origin else None
        self.source: str = origin.source if origin else ""

    @property
    def reason(self) -> str:
        """Why the value is unknown; "" if it is known."""
        return self._reasons.text(self._value, self._asset)

    @cached_property
    def terms(self) -> tuple["Explanation", ...]:
        distinct = dict.fromkeys(self._value.terms)
        return tuple(Explanation(term, self._asset, self._reasons) for term in distinct)

    def __repr__(self) -> str:
        return f"<Explanation {self.name} at {self.node or 'the pack'} = {self.value!r}>"

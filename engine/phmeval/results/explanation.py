"""Why one asset's result is what it is: the record that the evaluation itself kept."""

import math
import re
from functools import cached_property
from typing import Any

from phmeval.evaluation.reasons import Reasons
from phmeval.problems import Location
from phmeval.values import Kind, Plain, Value, of_asset, show

_OPERATOR = re.compile(r" [-+x*/] |[<>^]|[=!]=|\w\(|^not | in [\[(]")
_KEYS = ("name", "node", "value", "kind", "unit", "method", "formula", "matched", "reason", "source")


class Explanation:
    """One step: a value, how it was found, and the `terms` it was found from."""

    def __init__(self, value: Value, asset: int, reasons: Reasons, known: "dict[Value, Explanation]") -> None:
        known[value] = self
        self._value = value = value.for_asset(asset)
        self._asset = asset
        self._reasons = reasons
        self._known = known
        self.name: str = value.name
        self.node: str = value.node
        self.value: Plain = value.plain(asset)
        self.kind: Kind = value.kind
        self.unit: str = value.unit
        self.method: str = value.method
        self.matched: str = ""
        """The band or row that applied, if any. `location` and `source` are then its own."""
        origin = value.origin
        if value.match and not math.isnan(index := of_asset(value.match.index, asset)):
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
        """The steps that this one uses. A step that is used twice is one object."""
        distinct, known = dict.fromkeys(self._value.terms), self._known
        return tuple(
            known.get(term) or Explanation(term, self._asset, self._reasons, known) for term in distinct
        )

    @property
    def formula(self) -> str:
        """`method` with its terms' values in place of their names; "" if it is not a formula."""
        if not (self.terms and _OPERATOR.search(self.method)):
            return ""
        exact, named = dict[str, set[str]](), dict[str, set[str]]()
        for term in self.terms:
            text = f"'{term.value}'" if isinstance(term.value, str) else show(term.value, digits=6)
            exact.setdefault(term.name, set()).add(text)
            for name in (term.name.partition(".")[2], term.name.rpartition(".")[2]):
                named.setdefault(name, set()).add(text)
        named |= {name: texts for name, texts in exact.items() if len(texts) == 1}
        names = sorted(
            (name for name, texts in named.items() if name and len(texts) == 1), key=len, reverse=True
        )
        pattern = rf"(?<![\w.'])(?:{'|'.join(map(re.escape, names))})(?![\w.'])"
        formula = re.sub(pattern, lambda found: min(named[found[0]]), self.method) if names else self.method
        return "" if formula == self.method else formula

    def to_dict(self) -> dict[str, Any]:
        """As JSON's types. `steps` has this one first, and each step's `terms` are positions in it."""
        positions, steps, order = {self: 0}, [], [self]
        for step in order:
            for term in step.terms:
                if positions.setdefault(term, len(order)) == len(order):
                    order.append(term)
            entry = {key: getattr(step, key) for key in _KEYS}
            place = {"file": step.location.file, "line": step.location.line} if step.location else {}
            steps.append(entry | place | {"terms": [positions[term] for term in step.terms]})
        return {"steps": steps}

    def __repr__(self) -> str:
        return f"<Explanation {self.name} at {self.node or 'the pack'} = {self.value!r}>"

"""Why one asset's result is what it is: the record that the evaluation itself kept."""

import math
import re
from functools import cached_property
from typing import Any

from phmeval.evaluation.reasons import Reasons
from phmeval.language import Language, current_language, in_its_language
from phmeval.problems import Location
from phmeval.values import Kind, Plain, Value, of_asset, show

_OPERATOR = re.compile(r" [-+x*/] |[<>^]|[=!]=|\w\(|^not | in [\[(]")
_KEYS = ("name", "node", "value", "kind", "unit", "method", "formula", "matched", "reason", "source")


class Explanation:
    """One step: a value, how it was found, and the `terms` it was found from."""

    def __init__(self, value: Value, asset: int, reasons: Reasons, known: "dict[Value, Explanation]") -> None:
        known[value] = self
        value = value.for_asset(asset)
        self._value = value
        self._asset = asset
        self._reasons = reasons
        self._known = known
        self.language: Language = current_language()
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
            self.matched = row.text
            origin = row.origin
        self.location: Location | None = origin.location if origin else None
        self.source: str = origin.source if origin else ""

    @property
    @in_its_language
    def reason(self) -> str:
        """Why the value is unknown; "" if it is known."""
        return self._reasons.text(self._value, self._asset)

    @cached_property
    @in_its_language
    def terms(self) -> tuple["Explanation", ...]:
        """The steps that this one uses. A step that is used twice is one object."""
        return tuple(
            self._known.get(term) or Explanation(term, self._asset, self._reasons, self._known)
            for term in dict.fromkeys(self._value.terms)
        )

    @property
    def formula(self) -> str:
        """`method` with its terms' values in place of their names; "" if it is not a formula."""
        if not (self.terms and _OPERATOR.search(self.method)):
            return ""
        texts = _texts_by_name(self.terms)
        if not texts:
            return ""
        longest_first = sorted(texts, key=len, reverse=True)
        pattern = rf"(?<![\w.'])(?:{'|'.join(map(re.escape, longest_first))})(?![\w.'])"
        formula = re.sub(pattern, lambda found: texts[found[0]], self.method)
        return "" if formula == self.method else formula

    def to_dict(self) -> dict[str, Any]:
        """As JSON's types. `steps` has this one first, and each step's `terms` are positions in it."""
        positions = {self: 0}
        order = [self]
        steps = []
        for step in order:
            for term in step.terms:
                if term not in positions:
                    positions[term] = len(order)
                    order.append(term)
            entry = {key: getattr(step, key) for key in _KEYS}
            place = {"file": step.location.file, "line": step.location.line} if step.location else {}
            steps.append(entry | place | {"terms": [positions[term] for term in step.terms]})
        return {"steps": steps}

    def __repr__(self) -> str:
        return f"<Explanation {self.name} at {self.node or 'the pack'} = {self.value!r}>"


def _texts_by_name(terms: tuple[Explanation, ...]) -> dict[str, str]:
    """Each term's value as text, by its full name and its short ones. An ambiguous name is left out."""
    by_full_name: dict[str, set[str]] = {}
    by_name: dict[str, set[str]] = {}
    for term in terms:
        text = f"'{term.value}'" if isinstance(term.value, str) else show(term.value, digits=6)
        by_full_name.setdefault(term.name, set()).add(text)
        for short_name in (term.name.partition(".")[2], term.name.rpartition(".")[2]):
            by_name.setdefault(short_name, set()).add(text)
    by_name |= {name: texts for name, texts in by_full_name.items() if len(texts) == 1}
    return {name: min(texts) for name, texts in by_name.items() if name and len(texts) == 1}

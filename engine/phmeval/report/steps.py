"""The explanations of many results of many assets, with each distinct step and text stored once."""

from phmeval.evaluation.reasons import Reasons
from phmeval.language import tr
from phmeval.results.explanation import Explanation
from phmeval.unicode_text import encodable
from phmeval.values import Value, show

_BYTES_OF_A_NUMBER = 5
_MOST_TERMS = 200


class Steps:
    def __init__(self, reasons: Reasons) -> None:
        self._reasons = reasons
        self._texts: dict[str, int] = {"": 0}
        self._steps: dict[tuple[int, ...], int] = {}
        self._numbers: dict[Explanation, int] = {}
        self._of_every_asset: dict[Value, Explanation] = {}
        self.size = 0
        """About how many bytes they take."""

    def add(self, values: list[Value], asset: int) -> list[int]:
        """The number of each value's step."""
        known = dict(self._of_every_asset)
        tops = [known.get(value) or Explanation(value, asset, self._reasons, known) for value in values]
        numbers = self._numbers
        pending = list(tops)
        while pending:
            step = pending[-1]
            if step in numbers:
                pending.pop()
            elif waiting := [term for term in step.terms[:_MOST_TERMS] if term not in numbers]:
                pending += waiting
            else:
                numbers[step] = self._number_of(step)
        self._keep_shared(known)
        return [numbers[top] for top in tops]

    def _keep_shared(self, known: dict[Value, Explanation]) -> None:
        shared = self._of_every_asset
        for value, step in reversed(known.items()):
            if not (value.data.ndim or value.match) and all(term in shared for term in value.terms):
                shared[value] = step

    def _number_of(self, step: Explanation) -> int:
        unit = f" {step.unit}" if step.unit and step.value is not None else ""
        left_out = len(step.terms) - _MOST_TERMS
        cut_note = tr(" ({left_out:,} more terms are not shown)", left_out=left_out) if left_out > 0 else ""
        texts = (
            step.name,
            step.node,
            show(step.value, step.kind, digits=6) + unit,
            step.method + cut_note,
            step.formula,
            step.matched,
            step.reason,
            str(step.location or ""),
            step.source,
        )
        row = (*map(self.text, texts), *(self._numbers[term] for term in step.terms[:_MOST_TERMS]))
        if row not in self._steps:
            self.size += _BYTES_OF_A_NUMBER * len(row)
        return self._steps.setdefault(row, len(self._steps))

    def text(self, text: str) -> int:
        if text not in self._texts:
            self.size += len(encodable(text).encode()) + 3
        return self._texts.setdefault(text, len(self._texts))

    def data(self) -> dict[str, object]:
        return {"texts": list(self._texts), "steps": list(self._steps)}

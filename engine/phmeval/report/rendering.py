"""The templates, in which all text is escaped, and plots as figures for them."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import jinja2
from markupsafe import Markup

from phmeval.columns import show_column
from phmeval.language import current_language, tr
from phmeval.plugin_api.exhibits import Bars, Chart
from phmeval.problems import counted, listing
from phmeval.rules.rule import verdict_word
from phmeval.terminal.page import is_numeric

SYMBOLS = {"go": "✓", "caution": "!", "unknown": "?", "no-go": "✕"}
_MOST_BARS = 40
_NARROWEST_BAR = 0.3
"""In percent of the width, so that a tiny value still shows."""


@cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("phmeval.report"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.globals |= {"symbols": SYMBOLS, "counted": counted, "listing": listing}
    environment.globals |= {"tr": tr, "verdict_word": verdict_word, "language": current_language}
    environment.tests["numeric"] = is_numeric
    return environment


def source_of(name: str) -> str:
    loader = templates().loader
    assert loader
    return loader.get_source(templates(), name)[0]


def fragment(macro: str, *arguments: Any) -> Markup:
    return Markup(getattr(templates().get_template("parts.html").module, macro)(*arguments))


def figure(plot: Chart | Bars) -> Markup:
    if isinstance(plot, Bars):
        return fragment("bars", plot, _Scale.of(plot), _MOST_BARS)
    from phmeval.plots.drawing import inline_svg

    return fragment("chart", plot, Markup(inline_svg(plot)))


@dataclass(frozen=True)
class _Scale:
    """Bars are laid out in percent of the width, so that their text keeps its size on a phone."""

    low: float
    high: float
    plot: Bars

    @classmethod
    def of(cls, plot: Bars) -> "_Scale":
        ends = [0.0, *(end for bar in plot.bars for end in (bar.start, bar.start + bar.value))]
        ends += [end for mark in plot.marks for end in (mark.at, mark.to) if end is not None]
        known = [end for end in ends if math.isfinite(end)]
        return cls(min(known), max(known), plot)

    def at(self, value: float) -> float:
        return round(100 * (value - self.low) / ((self.high - self.low) or 1), 2)

    def span(self, start: float, length: float) -> tuple[float, float] | None:
        """Its left edge and its width; None where it is unknown."""
        if not math.isfinite(start + length):
            return None
        left, right = sorted((self.at(start), self.at(start + length)))
        return left, round(max(right - left, _NARROWEST_BAR if length else 0.0), 2)

    @cached_property
    def texts(self) -> list[str]:
        return show_column([float(bar.value) for bar in self.plot.bars[:_MOST_BARS]], self.plot.kind)

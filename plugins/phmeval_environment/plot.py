"""One asset's score, built up from its parts, against the grade bands."""

import math
from collections.abc import Iterator, Sequence

from phmeval import Band, Bar, Bars, Context, Mark
from phmeval_environment.language import tr
from phmeval_environment.tables import EnvironmentSettings, EnvironmentTable


def score_plots(
    context: Context[EnvironmentTable], settings: EnvironmentSettings, factors: Sequence[str], asset: int
) -> Iterator[Bars]:
    root = context.node(context.hierarchy.root)
    if not all(root.has_metric(f"environment.part.{name}") for name in factors):
        return

    def number(metric: str) -> float:
        value = root.metric(f"environment.{metric}").plain(asset)
        return math.nan if value is None else float(value)

    bars = []
    reached = 0.0
    for name in factors:
        part = number(f"part.{name}")
        bars.append(Bar(name, part, reached))
        if not math.isnan(part):
            reached += part
    if root.has_metric("environment.score"):
        bars.append(Bar(tr("Score of {root}", root=root.part.label), number("score")))
    grades = settings.grades or []
    spans = zip(grades, Band.spans(grades), strict=True)
    marks = [Mark(band.grade, max(span.low, 0), min(span.high, 1)) for band, span in spans]
    note = tr("Each factor adds its weight x its score. 1 is benign.")
    yield Bars(tr("Environment"), bars, note, marks=marks or [Mark(tr("benign"), 1)])

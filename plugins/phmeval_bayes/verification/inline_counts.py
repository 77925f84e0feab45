"""Counts that are written in a node's TOML, as in `lab = { faults = 26, detected = 24 }`."""

from collections.abc import Iterable

from phmeval import Node, Place, suggest
from phmeval_bayes.language import tr
from phmeval_bayes.verification.evidence import Evidence, Tally
from phmeval_bayes.verification.tables import Measure, VerificationTable


def add_inline_counts(
    evidence: Evidence, node: Node[VerificationTable], kind: str, all_measures_known: bool
) -> None:
    counts: dict[str, int] = getattr(node.table, kind).model_extra
    origin = node.origin(kind)
    paired: set[str] = set()
    for name, measure in evidence.measures.items():
        if measure.count not in counts or measure.of not in counts:
            continue
        paired.update((measure.count, measure.of))
        count = counts[measure.count]
        trials = counts[measure.of]
        if count > trials:
            what = tr(
                "{count} is more than the {trials} {denominator}",
                count=count,
                trials=trials,
                denominator=measure.of,
            )
            node.problem(what, tr("correct one"), kind, measure.count)
        else:
            evidence.add(kind, name, node.id, Tally(count, trials, Place(origin.location, origin.source)))

    unknown_names = [name for name in counts if name not in evidence.count_names]
    for name in unknown_names:
        what = tr("no measure counts '{name}'", name=name)
        node.problem(what, suggest(name, evidence.count_names), kind, name)
    # A misspelt name, or a measure that could not be read, may be the missing half of the pair.
    if unknown_names or not all_measures_known:
        return
    for name in counts.keys() - paired:
        partners = tr(" or ").join(_partners(name, evidence.measures.values()))
        what = tr("{name} alone makes no ratio", name=name)
        node.problem(what, tr("add {partners}", partners=partners), kind, name)


def _partners(name: str, measures: Iterable[Measure]) -> list[str]:
    """The counts that would make a ratio with this one."""
    partners = []
    for measure in measures:
        if measure.count == name:
            partners.append(measure.of)
        elif measure.of == name:
            partners.append(measure.count)
    return partners

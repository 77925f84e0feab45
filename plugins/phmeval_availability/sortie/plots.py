"""The gradient of effectiveness, and PHM against periodic maintenance."""

import math
from collections.abc import Iterator

from phmeval import Bar, Bars, Node
from phmeval_availability.sortie.model import PHM_KEYS, Sortie
from phmeval_availability.sortie.tables import SortieTable


def sortie_plots(node: Node[SortieTable], sortie: Sortie, asset: int) -> Iterator[Bars]:
    """`sortie` is that of the one asset."""
    if node.metric("sortie.effectiveness").plain(asset) is None:
        return
    bars = sorted(
        (Bar(key, float(sortie.gradient[key])) for key in PHM_KEYS), key=lambda bar: -abs(bar.value)
    )
    note = "The change in effectiveness for each unit that a key rises."
    yield Bars(f"Sortie gradient of {node.id}", bars, note)
    rates = [
        float(node.key("periodic", at).plain(asset) or 0) for at in range(len(node.table.periodic or ()))
    ]
    periodic = [Bar(f"Periodic, at rate {x:g}", float(sortie.periodic(x).effectiveness)) for x in rates]
    if any(not math.isnan(bar.value) for bar in periodic):
        bars = [Bar("With PHM", float(sortie.effectiveness)), *periodic]
        yield Bars(
            f"PHM against periodic maintenance in {node.id}", bars, "The effectiveness of each policy."
        )

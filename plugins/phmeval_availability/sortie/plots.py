"""The gradient of effectiveness, and PHM against periodic maintenance."""

import math
from collections.abc import Iterator

from phmeval import Bar, Bars, Node
from phmeval_availability.language import tr
from phmeval_availability.sortie.model import PHM_KEYS, Sortie
from phmeval_availability.sortie.tables import SortieTable


def sortie_plots(node: Node[SortieTable], sortie: Sortie, asset: int) -> Iterator[Bars]:
    """`sortie` is that of the one asset."""
    if node.metric("sortie.effectiveness").plain(asset) is None:
        return
    bars = [Bar(key, float(sortie.gradient[key])) for key in PHM_KEYS]
    bars.sort(key=lambda bar: -abs(bar.value))
    note = tr("The change in effectiveness for each unit that a key rises.")
    yield Bars(tr("Sortie gradient of {node}", node=node.part.label), bars, note)

    periodic = []
    for index in range(len(node.table.periodic or ())):
        rate = node.key("periodic", index).plain(asset)
        if rate is not None:
            label = tr("Periodic, at rate {rate:g}", rate=rate)
            periodic.append(Bar(label, float(sortie.periodic(float(rate)).effectiveness)))
    if any(not math.isnan(bar.value) for bar in periodic):
        title = tr("PHM against periodic maintenance in {node}", node=node.part.label)
        bars = [Bar(tr("With PHM"), float(sortie.effectiveness)), *periodic]
        yield Bars(title, bars, tr("The effectiveness of each policy."))

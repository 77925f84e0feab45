"""The fingerprint of a run: that of the pack, with the fleet, the readings and the mission as evaluated."""

import hashlib
import json
from collections.abc import Iterator

import numpy as np

from phmeval.fleet.checked import CheckedFleet
from phmeval.fleet.inputs import MISSION
from phmeval.numeric import Floats
from phmeval.prepared.pack import PreparedPack


def run_fingerprint(pack: PreparedPack, fleet: CheckedFleet) -> str:
    """The same values give the same one, whether they came from a file, a frame or a request."""
    mission = {
        name: float(places[MISSION].data) for name, places in pack.defaults.items() if MISSION in places
    }
    faulty = [] if fleet.faults is None else np.flatnonzero(fleet.faults != "").tolist()
    digest = hashlib.sha256(
        json.dumps([pack.fingerprint, fleet.assets, faulty, mission], sort_keys=True).encode()
    )
    for label, numbers in _arrays(fleet):
        is_unknown = np.isnan(numbers)
        if not is_unknown.all():
            digest.update(json.dumps([label, len(numbers)]).encode())
            # There are many NaNs and two zeros, with different bytes.
            digest.update(np.where(is_unknown, np.inf, numbers + 0.0).astype("<f8", copy=False).tobytes())
    return digest.hexdigest()


def _arrays(fleet: CheckedFleet) -> Iterator[tuple[tuple[str, ...], Floats]]:
    for name, by_node in sorted(fleet.cells.items()):
        for node in sorted(by_node):
            yield ("input", name, node), np.broadcast_to(by_node[node].data, len(fleet.assets))
    if fleet.series is None:
        return
    listed = np.flatnonzero(fleet.series.numbers >= 0)
    for node, whole in sorted(fleet.series.table.by_node.items()):
        rows = whole.of_assets(fleet.series.numbers[listed])
        yield ("assets", node), np.repeat(listed, np.diff(rows.offsets)).astype(np.float64)
        yield ("ages", node), rows.ages
        for signal in sorted(rows.values):
            yield ("signal", signal, node), rows.values[signal]

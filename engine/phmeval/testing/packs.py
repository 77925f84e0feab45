"""A pack from a string, and a fleet for it."""

import math
import re
import tempfile
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from phmeval.api.functions import load
from phmeval.api.model import Model
from phmeval.fleet.checked import Cells, CheckedFleet
from phmeval.fleet.from_readings import with_series
from phmeval.fleet.inputs import Inputs
from phmeval.knowledge.schema import FORMAT
from phmeval.numeric import Floats
from phmeval.plugin_api.declarations import Input
from phmeval.prepared.pack import PreparedPack
from phmeval.series.table import AGE, NodeSeries, SeriesTable

_ASSETS = 12
_WITH_ONE_READING = 3
"""The position of that asset."""


def load_text(
    text: str,
    files: Mapping[str, str] | None = None,
    *,
    plugins: Iterable[object] = (),
    discover: bool = True,
) -> Model:
    """Load TOML text as a pack. It needs no [pack] table. `files` holds the text of its records, by name."""
    with pack_folder(text, files or {}) as folder:
        return load(folder, plugins=plugins, discover=discover)


@contextmanager
def pack_folder(text: str, files: Mapping[str, str]) -> Iterator[Path]:
    """A folder that holds the text as a pack, until the block ends."""
    text = textwrap.dedent(text).lstrip("\n")
    if not re.search(r"^\s*(\[pack\]|pack\s*[.=])", text, re.MULTILINE):
        text += f'\n[pack]\nformat = {FORMAT}\nname = "test"\n'
    with tempfile.TemporaryDirectory() as folder:
        for name, content in {"pack.toml": text, **files}.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_text(textwrap.dedent(content), encoding="utf-8")
        yield Path(folder)


def invented_fleet(pack: PreparedPack) -> CheckedFleet:
    """Every input, within its range: at the root if it is inherited, or else at every node."""
    generator = np.random.default_rng(0)
    cells = {}
    for name, declared in pack.catalogue.inputs.items():
        if declared.gives_way:
            # These mark what is out of the ordinary, and at every node they would hide all else.
            continue
        given = [each.data for each in pack.fleet.cells.get(name, {}).values()]
        given += [each.data for each in pack.defaults.get(name, {}).values()]
        known = np.concatenate([np.empty(0), *(data[np.isfinite(data)] for data in given)])
        nodes = [pack.hierarchy.root] if declared.inherited else pack.hierarchy.parts
        cells[name] = {node: Cells(_sample(declared, known, generator), complete=True) for node in nodes}
    return CheckedFleet(tuple(f"asset {number + 1}" for number in range(_ASSETS)), cells)


def with_invented_readings(fleet: CheckedFleet, pack: PreparedPack) -> CheckedFleet:
    """Of each signal, up to each part's age. Some rise, some fall, some only scatter, and one is single."""
    if not pack.signals:
        return fleet
    generator = np.random.default_rng(1)
    inputs = Inputs(pack.catalogue.inputs, pack.defaults, fleet, pack.hierarchy)
    assets = len(fleet.assets)
    counts = np.where(np.arange(assets) == _WITH_ONE_READING, 1, _ASSETS)
    by_node = {}
    for node, signals in pack.signals.items():
        today = np.broadcast_to(inputs.at(AGE, node).data, assets)
        # A new part has one reading, and one of unknown age has none.
        counts_here = np.where(today > 0, counts, today == 0)
        ages = np.concatenate(
            [np.linspace(0.95 * age, 0, n)[::-1] for age, n in zip(today, counts_here, strict=True)]
        )
        own = pack.series.by_node.get(node) if pack.series else None
        values = {}
        for name, declared in signals.items():
            known = own.values[name][np.isfinite(own.values[name])] if own else np.empty(0)
            each = [
                _with_a_trend(_sample(declared, known, generator), at)[:n] for at, n in enumerate(counts_here)
            ]
            values[name] = np.concatenate(each)
        lines = dict.fromkeys(signals, np.arange(2, len(ages) + 2, dtype=np.int32))
        by_node[node] = NodeSeries(np.append(0, np.cumsum(counts_here)), ages, values, lines)
    return with_series(fleet, SeriesTable("invented readings", fleet.assets, by_node), is_for_this_fleet=True)


def _with_a_trend(values: Floats, asset: int) -> Floats:
    """In turn from asset to asset: rising, falling, and with none."""
    if asset % 3 == 0:
        return np.sort(values)
    if asset % 3 == 1:
        return np.sort(values)[::-1]
    return values


def _sample(declared: Input, known: Floats, generator: np.random.Generator) -> Floats:
    low = declared.range.low
    high = declared.range.high
    if declared.choices or declared.flag:
        data = generator.integers(len(declared.choices) or 2, size=_ASSETS).astype(np.float64)
    elif math.isfinite(low) and math.isfinite(high):
        data = generator.uniform(low, high, _ASSETS)
    else:
        # Around what the pack gives; or else over several powers of ten, as the scale is not known.
        typical = float(np.abs(known).mean()) if known.any() else 0
        spread = (
            typical * generator.uniform(0.3, 2, _ASSETS)
            if typical
            else 10 ** generator.uniform(-1, 3, _ASSETS)
        )
        if math.isfinite(low):
            data = low + spread
        elif math.isfinite(high):
            data = high - spread
        else:
            data = spread
    data.flags.writeable = False
    return data

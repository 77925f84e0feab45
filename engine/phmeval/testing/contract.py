"""Check an evaluator against what the engine and its users rely on."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from phmeval.fleet.checked import Cells, CheckedFleet
from phmeval.loading.given_fleet import checked_fleet
from phmeval.loading.loader import Loader
from phmeval.numeric import Floats
from phmeval.plugin_api.evaluator import Evaluator
from phmeval.plugins import Plugins
from phmeval.prepared.pack import PreparedPack
from phmeval.report.rendering import figure
from phmeval.results.fleet_results import FleetResults
from phmeval.scheduling.job import FleetJob
from phmeval.series.table import NOT_LISTED
from phmeval.testing.packs import invented_fleet, pack_folder, with_invented_readings

Numbers = dict[tuple[str, str], Floats]
"""By metric and node, for each asset."""

_TOLERANCE = 1e-9
_MOST_PLOTS = 3


def check_evaluator(
    evaluator: type[Evaluator[Any, Any]],
    *packs: str | os.PathLike[str],
    fleet: object = None,
    readings: object = None,
    plugins: Iterable[object] = (),
) -> None:
    """Raise AssertionError, with every breach, unless `evaluator` keeps the contract on these packs.

    A pack is a path, or TOML text of more than one line. Between them the packs must bring out every
    declared metric. Without a `fleet`, one is invented from the ranges of the inputs. So are its readings.
    """
    __tracebackhide__ = True
    all_plugins = [evaluator, *plugins]
    breaches: list[str] = []
    declared: set[str] = set()
    given: set[str] = set()
    for source in packs:
        pack = _loaded(source, all_plugins)
        prepared = pack.evaluators.get(evaluator.name)
        if prepared is None or not prepared.covered:
            warnings = [warning.message for warning in pack.warnings]
            breaches.append("; ".join(["no node of a pack uses it", *warnings]))
            continue
        checked = checked_fleet(invented_fleet(pack) if fleet is None else fleet, pack, readings=readings)
        if checked.series is None:
            checked = with_invented_readings(checked, pack)
        trial = _Trial(pack, evaluator.name, checked)
        breaches += trial.breaches(_loaded(source, all_plugins))
        declared |= set(prepared.metrics)
        given |= {metric for (metric, _), data in trial.numbers.items() if not np.isnan(data).all()}
    breaches += [
        f"{name} is declared, but no pack brings out a value of it" for name in sorted(declared - given)
    ]
    if breaches or not packs:
        lines = "".join(f"\n- {breach}" for breach in dict.fromkeys(breaches or ["no pack was given"]))
        raise AssertionError(f"the evaluator '{evaluator.name}' breaks the contract:{lines}")


def _loaded(source: str | os.PathLike[str], plugins: list[object]) -> PreparedPack:
    if isinstance(source, str) and "\n" in source:
        with pack_folder(source, {}) as folder:
            return _loaded(folder, plugins)
    return Loader(Plugins(plugins), Path(source)).load({})


class _Trial:
    def __init__(self, pack: PreparedPack, name: str, fleet: CheckedFleet) -> None:
        self._pack = pack
        self._fleet = fleet
        self._metrics = pack.evaluators[name].metrics
        self._crashes: list[str] = []
        self.numbers = self._evaluate(pack, fleet)

    def breaches(self, loaded_again: PreparedPack) -> Iterator[str]:
        pack = self._pack
        fleet = self._fleet
        for again in (pack, loaded_again):
            yield from self._differing(self._evaluate(again, fleet), "differs when it is evaluated again")
        yield from self._differing(self._evaluate(pack, fleet, alone=True), "differs when an asset is alone")
        backward = self._evaluate(pack, fleet.part(slice(None, None, -1)))
        forward_again = {key: data[::-1] for key, data in backward.items()}
        yield from self._differing(forward_again, "depends on the assets' order")
        for metric in (name for name, each in self._metrics.items() if each.scope != "model"):
            alone = self._evaluate(pack, fleet, [metric])
            yield from self._differing(alone, "differs when only it is asked for", [metric])
        for name in pack.catalogue.inputs:
            yield from self._known_without(name)
        if fleet.series:
            every_other = np.where(np.arange(len(fleet.assets)) % 2, fleet.series.numbers, NOT_LISTED)
            unread = replace(fleet, series=replace(fleet.series, numbers=every_other))
            yield from self._unknown_or_same(self._evaluate(pack, unread), "there is no reading")
        yield from self._crashes + self._crashes_in_showing()

    def _crashes_in_showing(self) -> list[str]:
        evaluation = FleetJob(self._pack, self._fleet, list(self._metrics)).whole()
        evaluation.views(0)
        evaluation.worksheets()
        for asset in (None, 0):
            evaluation.plots(asset, _MOST_PLOTS, figure)
        return list(map(str, evaluation.crashes))

    def _evaluate(
        self,
        pack: PreparedPack,
        fleet: CheckedFleet,
        metrics: list[str] | None = None,
        *,
        alone: bool = False,
    ) -> Numbers:
        job = FleetJob(pack, fleet, metrics or list(self._metrics), 1 if alone else None)
        results = FleetResults.of(job, job.chunks())
        self._crashes += map(str, results.crashes)
        numbers = {}
        for name, node in product(self._metrics, pack.hierarchy.parts):
            if value := results.find(name, node):
                numbers[name, node] = np.broadcast_to(value.data, len(fleet.assets))
        return numbers

    def _differing(self, other: Numbers, how: str, metrics: Iterable[str] | None = None) -> Iterator[str]:
        for (name, node), data in self.numbers.items():
            if name not in (metrics or self._metrics):
                continue
            theirs = other.get((name, node), np.nan)
            if not np.allclose(data, theirs, rtol=_TOLERANCE, atol=0, equal_nan=True):
                yield f"{name} {how}"

    def _known_without(self, name: str) -> Iterator[str]:
        """Without an input, a result must be unknown, or else be what it was."""
        pack = self._pack
        lacking = np.arange(len(self._fleet.assets)) % 2 == 0
        cells = {
            node: Cells(np.where(lacking, np.nan, each.data), complete=False)
            for node, each in self._fleet.cells.get(name, {}).items()
        }
        fleet = replace(self._fleet, cells={**self._fleet.cells, name: cells})
        defaults = {other: values for other, values in pack.defaults.items() if other != name}
        numbers = self._evaluate(replace(pack, defaults=defaults), fleet)
        yield from self._unknown_or_same(numbers, f"{name} is unknown")

    def _unknown_or_same(self, numbers: Numbers, when: str) -> Iterator[str]:
        for (name, node), data in numbers.items():
            same = np.isclose(data, self.numbers.get((name, node), np.nan), rtol=_TOLERANCE, atol=0)
            if not (self._metrics[name].despite_unknown or (same | np.isnan(data)).all()):
                yield f"{name} has another value, and is not unknown, when {when}"

"""Check an evaluator against what the engine and its users rely on."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from phmeval.api.model import Model, checked_fleet
from phmeval.fleet.checked import Cells, CheckedFleet
from phmeval.loading.loader import load
from phmeval.numeric import Floats
from phmeval.plugin_api.evaluator import Evaluator
from phmeval.prepared.pack import PreparedPack
from phmeval.report.rendering import figure
from phmeval.results.fleet_results import FleetResults
from phmeval.scheduling.job import FleetJob
from phmeval.testing.packs import invented_fleet, load_text

Numbers = dict[tuple[str, str], Floats]
"""By metric and node, for each asset."""

_TOLERANCE = 1e-9
_MOST_PLOTS = 3


def check_evaluator(
    evaluator: type[Evaluator[Any, Any]],
    *packs: str | os.PathLike[str],
    fleet: object = None,
    plugins: Iterable[object] = (),
) -> None:
    """Raise AssertionError, with every breach, unless `evaluator` keeps the contract on these packs.

    A pack is a path, or TOML text of more than one line. Between them the packs must bring out every
    declared metric. Without a `fleet`, one is invented from the ranges of the inputs.
    """
    __tracebackhide__ = True
    breaches, declared, given, plugins = list[str](), set[str](), set[str](), [evaluator, *plugins]

    def loaded(pack: str | os.PathLike[str]) -> Model:
        if isinstance(pack, str) and "\n" in pack:
            return load_text(pack, plugins=plugins)
        return load(pack, plugins=plugins)

    for pack in packs:
        prepared_pack = loaded(pack)._pack
        if (
            evaluator.name not in prepared_pack.evaluators
            or not prepared_pack.evaluators[evaluator.name].covered
        ):
            breaches.append(
                f"no node of a pack uses it{''.join(f'; {x.message}' for x in prepared_pack.warnings)}"
            )
            continue
        trial = _Trial(
            prepared_pack,
            evaluator.name,
            invented_fleet(prepared_pack) if fleet is None else checked_fleet(fleet, prepared_pack),
        )
        breaches += trial.breaches(loaded(pack)._pack)
        declared |= set(prepared_pack.evaluators[evaluator.name].metrics)
        given |= {metric for (metric, _), data in trial.numbers.items() if not np.isnan(data).all()}
    breaches += [
        f"{name} is declared, but no pack brings out a value of it" for name in sorted(declared - given)
    ]
    if breaches or not packs:
        lines = "".join(f"\n- {breach}" for breach in dict.fromkeys(breaches or ["no pack was given"]))
        raise AssertionError(f"the evaluator '{evaluator.name}' breaks the contract:{lines}")


class _Trial:
    def __init__(self, prepared_pack: PreparedPack, name: str, fleet: CheckedFleet) -> None:
        self._pack = prepared_pack
        self._fleet = fleet
        self._metrics = prepared_pack.evaluators[name].metrics
        self._crashes: list[str] = []
        self.numbers = self._evaluate(prepared_pack, fleet)

    def breaches(self, loaded_again: PreparedPack) -> Iterator[str]:
        prepared_pack, fleet = self._pack, self._fleet
        for again in (prepared_pack, loaded_again):
            yield from self._differing(self._evaluate(again, fleet), "differs when it is evaluated again")
        yield from self._differing(
            self._evaluate(prepared_pack, fleet, alone=True), "differs when an asset is alone"
        )
        turned = self._evaluate(prepared_pack, fleet.part(slice(None, None, -1)))
        yield from self._differing(
            {key: x[::-1] for key, x in turned.items()}, "depends on the assets' order"
        )
        for metric in (name for name, each in self._metrics.items() if each.scope != "model"):
            alone = self._evaluate(prepared_pack, fleet, [metric])
            yield from self._differing(alone, "differs when only it is asked for", [metric])
        for name in prepared_pack.catalogue.inputs:
            yield from self._known_without(name)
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
        prepared_pack: PreparedPack,
        fleet: CheckedFleet,
        metrics: list[str] | None = None,
        *,
        alone: bool = False,
    ) -> Numbers:
        run = FleetJob(prepared_pack, fleet, metrics or list(self._metrics), 1 if alone else None)
        results = FleetResults.of(run, run.chunks())
        self._crashes += map(str, results.crashes)
        found = (
            (name, node, results.find(name, node))
            for name in self._metrics
            for node in prepared_pack.hierarchy.parts
        )
        return {(name, node): np.broadcast_to(x.data, len(fleet.assets)) for name, node, x in found if x}

    def _differing(self, other: Numbers, how: str, metrics: Iterable[str] | None = None) -> Iterator[str]:
        for (name, node), data in self.numbers.items():
            theirs = other.get((name, node), np.nan)
            if name in (metrics or self._metrics) and not np.allclose(
                data, theirs, _TOLERANCE, 0, equal_nan=True
            ):
                yield f"{name} {how}"

    def _known_without(self, name: str) -> Iterator[str]:
        """Without an input, a result must be unknown, or else be what it was."""
        prepared_pack, lacking = self._pack, np.arange(len(self._fleet.assets)) % 2 == 0
        cells = {
            node: Cells(np.where(lacking, np.nan, each.data), complete=False)
            for node, each in self._fleet.cells.get(name, {}).items()
        }
        fleet = replace(self._fleet, cells={**self._fleet.cells, name: cells})
        defaults = {other: values for other, values in prepared_pack.defaults.items() if other != name}
        for key, data in self._evaluate(replace(prepared_pack, defaults=defaults), fleet).items():
            same = np.isclose(data, self.numbers.get(key, np.nan), _TOLERANCE, 0)
            if not (self._metrics[key[0]].despite_unknown or (same | np.isnan(data)).all()):
                yield f"{key[0]} has another value, and is not unknown, when {name} is unknown"

"""Check an evaluator against what the engine and its users rely on."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from phmeval.api.model import Model, checked_fleet
from phmeval.evaluation.evaluated import Evaluated
from phmeval.evaluation.evaluator import Evaluator
from phmeval.evaluation.fleet import Cells, CheckedFleet
from phmeval.evaluation.knowledge_base import KnowledgeBase
from phmeval.evaluation.run import Run
from phmeval.loading.load import load
from phmeval.numeric import Floats
from phmeval.output.report.rendering import figure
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
        base = loaded(pack)._base
        if evaluator.name not in base.bindings or not base.bindings[evaluator.name].covered:
            breaches.append(f"no node of a pack uses it{''.join(f'; {x.message}' for x in base.warnings)}")
            continue
        trial = _Trial(
            base, evaluator.name, invented_fleet(base) if fleet is None else checked_fleet(fleet, base)
        )
        breaches += trial.breaches(loaded(pack)._base)
        declared |= set(base.bindings[evaluator.name].metrics)
        given |= {metric for (metric, _), data in trial.numbers.items() if not np.isnan(data).all()}
    breaches += [
        f"{name} is declared, but no pack brings out a value of it" for name in sorted(declared - given)
    ]
    if breaches or not packs:
        lines = "".join(f"\n- {breach}" for breach in dict.fromkeys(breaches or ["no pack was given"]))
        raise AssertionError(f"the evaluator '{evaluator.name}' breaks the contract:{lines}")


class _Trial:
    def __init__(self, base: KnowledgeBase, name: str, fleet: CheckedFleet) -> None:
        self._base = base
        self._fleet = fleet
        self._metrics = base.bindings[name].metrics
        self._crashes: list[str] = []
        self.numbers = self._evaluate(base, fleet)

    def breaches(self, loaded_again: KnowledgeBase) -> Iterator[str]:
        base, fleet = self._base, self._fleet
        for again in (base, loaded_again):
            yield from self._differing(self._evaluate(again, fleet), "differs when it is evaluated again")
        yield from self._differing(self._evaluate(base, fleet, alone=True), "differs when an asset is alone")
        turned = self._evaluate(base, fleet.part(slice(None, None, -1)))
        yield from self._differing(
            {key: x[::-1] for key, x in turned.items()}, "depends on the assets' order"
        )
        for metric in (name for name, each in self._metrics.items() if each.scope != "model"):
            alone = self._evaluate(base, fleet, [metric])
            yield from self._differing(alone, "differs when only it is asked for", [metric])
        for name in base.catalogue.inputs:
            yield from self._known_without(name)
        yield from self._crashes + self._crashes_in_showing()

    def _crashes_in_showing(self) -> list[str]:
        evaluation = Run(self._base, self._fleet, list(self._metrics)).whole()
        evaluation.views(0)
        evaluation.worksheets()
        for asset in (None, 0):
            evaluation.plots(asset, _MOST_PLOTS, figure)
        return list(map(str, evaluation.crashes))

    def _evaluate(
        self,
        base: KnowledgeBase,
        fleet: CheckedFleet,
        metrics: list[str] | None = None,
        *,
        alone: bool = False,
    ) -> Numbers:
        run = Run(base, fleet, metrics or list(self._metrics), 1 if alone else None)
        results = Evaluated.of(run, run.chunks())
        self._crashes += map(str, results.crashes)
        found = (
            (name, node, results.find(name, node)) for name in self._metrics for node in base.hierarchy.parts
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
        base, lacking = self._base, np.arange(len(self._fleet.assets)) % 2 == 0
        cells = {
            node: Cells(np.where(lacking, np.nan, each.data), complete=False)
            for node, each in self._fleet.cells.get(name, {}).items()
        }
        fleet = replace(self._fleet, cells={**self._fleet.cells, name: cells})
        defaults = {other: values for other, values in base.defaults.items() if other != name}
        for key, data in self._evaluate(replace(base, defaults=defaults), fleet).items():
            same = np.isclose(data, self.numbers.get(key, np.nan), _TOLERANCE, 0)
            if not (self._metrics[key[0]].despite_unknown or (same | np.isnan(data)).all()):
                yield f"{key[0]} has another value, and is not unknown, when {name} is unknown"

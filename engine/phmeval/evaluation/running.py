"""Run one evaluator's stage, so that a crash costs only that evaluator's results."""

from collections.abc import Iterable

import numpy as np

from phmeval.evaluation.binding import Binding, Crash
from phmeval.evaluation.context import Context
from phmeval.evaluation.stage import Scene, Stage
from phmeval.problems import InputError
from phmeval.values import Value, unknown


def run_stage(scene: Scene, binding: Binding) -> Crash | None:
    """`prepare` at load, or `evaluate` for a fleet. The results go into the scene's store."""
    at_load = scene.inputs is None
    stage, crash = Stage(scene, binding), binding.crash
    metrics = [
        metric.name
        for name, metric in binding.metrics.items()
        if name in scene.wanted and (metric.scope == "model") == at_load and not stage.is_settled(name)
    ]
    if crash is None:
        try:
            # NaN stands for unknown, so numpy has nothing to warn of.
            with np.errstate(all="ignore"):
                (binding.evaluator.prepare if at_load else binding.evaluator.evaluate)(Context(stage))
                for sheet in stage.sheets:
                    scene.base.files.account_for(sheet, scene.diagnostics)
                for metric in metrics:
                    stage.roll_up(metric)
                # The evaluator did not see these nodes, so what it gave above them lacks their share.
                for node, cause in binding.unsettled.items():
                    _give_unknown(stage, metrics, stage.hierarchy.at_or_above({node}), cause)
        except (Exception, SystemExit) as error:
            if at_load and isinstance(error, InputError):
                raise
            crash = Crash.of(binding.name, binding.package, error)
    if crash:
        if at_load:
            # What it would have covered cannot be known, and a rule must not skip that.
            binding.covered = dict.fromkeys(stage.hierarchy.parts)
        stage = Stage(scene, binding)
        _give_unknown(stage, metrics, binding.covered, cause := unknown(binding.name, "", str(crash)))
        if not at_load and not binding.crash:
            of_the_model = [
                m.name for name, m in binding.metrics.items() if m.scope == "model" and name in scene.wanted
            ]
            _give_unknown(stage, of_the_model, binding.varying, cause)
    scene.store.add(stage.store)
    return crash


def _give_unknown(stage: Stage, metrics: list[str], nodes: Iterable[str], cause: Value) -> None:
    for node in nodes:
        for metric in metrics:
            stage.give(Value(metric, node, np.array(np.nan), terms=[cause]))

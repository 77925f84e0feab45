"""Run one evaluator's stage, so that a crash costs only that evaluator's results."""

from collections.abc import Iterable

import numpy as np

from phmeval.evaluation.turn import Turn, Workspace
from phmeval.plugin_api.context import Context
from phmeval.prepared.evaluator import Crash, PreparedEvaluator
from phmeval.problems import InputError
from phmeval.values import Value, unknown


def take_turn(workspace: Workspace, prepared: PreparedEvaluator) -> Crash | None:
    """`prepare` at load, or `evaluate` for a fleet. The results go into the scene's store."""
    at_load = workspace.inputs is None
    turn, crash = Turn(workspace, prepared), prepared.crash
    metrics = [
        metric.name
        for name, metric in prepared.metrics.items()
        if name in workspace.wanted and (metric.scope == "model") == at_load and not turn.is_settled(name)
    ]
    if crash is None:
        try:
            # NaN stands for unknown, so numpy has nothing to warn of.
            with np.errstate(all="ignore"):
                (prepared.evaluator.prepare if at_load else prepared.evaluator.evaluate)(Context(turn))
                for sheet in turn.sheets:
                    workspace.pack.files.account_for(sheet, workspace.diagnostics)
                for metric in metrics:
                    turn.roll_up(metric)
                # The evaluator did not see these nodes, so what it gave above them lacks their share.
                for node, cause in prepared.unsettled.items():
                    _give_unknown(turn, metrics, turn.hierarchy.at_or_above({node}), cause)
        except (Exception, SystemExit) as error:
            if at_load and isinstance(error, InputError):
                raise
            crash = Crash.of(prepared.name, prepared.package, error)
    if crash:
        if at_load:
            # What it would have covered cannot be known, and a rule must not skip that.
            prepared.covered = dict.fromkeys(turn.hierarchy.parts)
        turn = Turn(workspace, prepared)
        _give_unknown(turn, metrics, prepared.covered, cause := unknown(prepared.name, "", str(crash)))
        if not at_load and not prepared.crash:
            of_the_model = [
                m.name
                for name, m in prepared.metrics.items()
                if m.scope == "model" and name in workspace.wanted
            ]
            _give_unknown(turn, of_the_model, prepared.varying, cause)
    workspace.store.add(turn.store)
    return crash


def _give_unknown(turn: Turn, metrics: list[str], nodes: Iterable[str], cause: Value) -> None:
    for node in nodes:
        for metric in metrics:
            turn.give(Value(metric, node, np.array(np.nan), terms=[cause]))

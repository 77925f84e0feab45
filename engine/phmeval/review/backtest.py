"""Would the pack have been right? Each evaluator puts its models to the test of the pack's own log."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from phmeval.evaluation.turn import Turn
from phmeval.evaluation.workspace import Workspace
from phmeval.history.meters import moment_of
from phmeval.language import Language, speaking, tr
from phmeval.numeric import with_nulls
from phmeval.plugin_api.answer import Answer
from phmeval.plugin_api.context import Context
from phmeval.plugin_api.exhibits import Chart, View
from phmeval.prepared.evaluator import Crash
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics, InputError, Location, Notice, refusal


@dataclass(frozen=True)
class Backtest:
    """What `Model.backtest` found."""

    data: Mapping[str, Any]
    """As `phmeval backtest --format json` writes it, but for the warnings."""
    views: tuple[View, ...]
    warnings: tuple[Notice, ...]
    crashes: tuple[Crash, ...]
    plot: Callable[[], Chart | None] | None = field(repr=False)
    """It gives what was expected against what was observed."""

    @property
    def types(self) -> Mapping[str, Mapping[str, Any]]:
        """By part type: `units`, `observed`, `expected`, `range`, `consistent` and `bands`."""
        types: Mapping[str, Mapping[str, Any]] = self.data.get("types", {})
        return types

    @property
    def consistent(self) -> bool | None:
        """False if any test failed. Otherwise None if there is none, or one could not be made."""
        tables = (table for table in self.data.values() if isinstance(table, Mapping))
        tests = (test for table in tables for test in table.values() if isinstance(test, Mapping))
        outcomes = [test["consistent"] for test in tests if "consistent" in test]
        if False in outcomes:
            return False
        return None if not outcomes or None in outcomes or self.crashes else True


def as_date(day: date | str | None, argument: str) -> date | None:
    if isinstance(day, date | None):
        return day
    try:
        return date.fromisoformat(day)
    except (ValueError, TypeError):
        what = tr("{day!r} is not a date", day=day)
        raise refusal(Location(argument), what, tr("write it as 2024-03-29")) from None


def _check_dates(first: date | None, second: date | None) -> None:
    if first and second and moment_of(second) <= moment_of(first):
        what = tr("{second} is not after {first}", second=second, first=first)
        raise refusal(Location("second"), what, tr("give the earlier date first"))
    if (first is None) != (second is None):
        what = tr("a backtest of the log needs two dates")
        raise refusal(Location("second" if first else "first"), what, tr("give both"))


def run_backtest(pack: PreparedPack, first: date | None, second: date | None) -> Backtest:
    """Raises InputError."""
    _check_dates(first, second)
    found = Diagnostics()
    found.extend(pack.history.warnings if pack.history else ())
    answers, new_crashes = _ask_evaluators(pack, first, second, found)
    crashes = [*pack.crashes, *new_crashes]
    if pack.history and not first:
        if not (answers or crashes):
            raise refusal(Location("first"), tr("a backtest of the log needs two dates"), tr("give both"))
        message = tr("with no dates, the life models are not tested against the log; give two dates")
        found.warn("log-untested", message)
    if not (pack.history or answers or crashes):
        remedy = tr("add [history] with the log of removals, or give a part's condition its histories")
        raise refusal(pack.document.location, tr("the pack has no log to test its models against"), remedy)
    data = {
        "pack": {"name": pack.name, "fingerprint": pack.fingerprint},
        "from": first and str(first),
        "to": second and str(second),
    }
    for answer in answers:
        data |= with_nulls(answer.data)
        found.extend(answer.warnings)
    views = tuple(view for answer in answers for view in answer.views)
    plot = next((answer.plot for answer in answers if answer.plot), None)
    if plot:
        plot = partial(_plot_in, pack.language, plot)
    return Backtest(data, views, found.warnings, tuple(crashes), plot)


def _ask_evaluators(
    pack: PreparedPack, first: date | None, second: date | None, found: Diagnostics
) -> tuple[list[Answer], list[Crash]]:
    answers = []
    crashes = []
    workspace = Workspace(pack, pack.store, found, pack.catalogue.metrics)
    for prepared in pack.evaluators.values():
        if prepared.crash or not prepared.covered:
            continue
        try:
            with np.errstate(all="ignore"):
                answer = prepared.evaluator.backtest(Context(Turn(workspace, prepared)), first, second)
        except InputError:
            raise
        except Exception as error:
            crashes.append(Crash.of(prepared.name, prepared.package, error))
        else:
            if answer:
                answers.append(answer)
    return answers, crashes


def _plot_in(language: Language, plot: Callable[[], Chart | None]) -> Chart | None:
    with speaking(language):
        return plot()

"""phmeval fit"""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import typer

import phmeval
from phmeval import Answer, Column
from phmeval_weibull.evaluator.tables import LifeSettings, LifeTable
from phmeval_weibull.fit_report import FitReport, Mission, groups_answer
from phmeval_weibull.fitting.estimate import BoundsMethod
from phmeval_weibull.fitting.likelihood import maximise
from phmeval_weibull.fitting.summary import Method, Recipe, fit_sample
from phmeval_weibull.options import in_options
from phmeval_weibull.probability_plot import probability_plot
from phmeval_weibull.records.columns import COLUMNS
from phmeval_weibull.records.occasions import NO_COLUMN_FOUND, warn_of_occasions
from phmeval_weibull.records.reading import Reading, read_records
from phmeval_weibull.records.stays import Clock


def _many(metavar: str, text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar=metavar, help=f"{text} Repeatable.")
    return option


def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Life records.", readable=False)],
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Fit each value of this column apart.")
    ] = None,
    method: Annotated[Method, typer.Option(help="How to fit.")] = "mle",
    ranks: Annotated[
        Literal["exact", "benard"] | None, typer.Option(help="The ranks of rank regression.")
    ] = None,
    shape: Annotated[float | None, typer.Option(help="Keep this shape, and fit only the scale.")] = None,
    shape_prior: Annotated[
        tuple[float, float] | None, typer.Option(metavar="LOW HIGH", help="A 90% interval for the shape.")
    ] = None,
    confidence: Annotated[float, typer.Option(help="Of the one-sided bounds.")] = 0.9,
    bounds: Annotated[
        BoundsMethod, typer.Option(help="The kind of bounds on the shape and scale.")
    ] = "likelihood-ratio",
    age: Annotated[
        float | None, typer.Option(help="With --duration: the risk of a part of this age.")
    ] = None,
    duration: Annotated[float | None, typer.Option(help="With --age: the length of the mission.")] = None,
    column: Annotated[
        list[str] | None, _many("NAME=HEADER", "Read a header as time, status and so on.")
    ] = None,
    where: Annotated[list[str] | None, _many("HEADER=VALUE", "Keep only these rows.")] = None,
    failed: Annotated[list[str] | None, _many("VALUE", "A status that means a failure.")] = None,
    ignore: Annotated[list[str] | None, _many("HEADER", "A column that is not needed.")] = None,
    scheduled: Annotated[
        list[str] | None, _many("VALUE", "A value of 'found' that is a unit's first inspection.")
    ] = None,
    every: Annotated[
        list[str] | None, _many("VALUE=HOURS", "A value of 'found' that is an inspection at this interval.")
    ] = None,
    unscheduled: Annotated[
        list[str] | None, _many("VALUE", "A value of 'found' that showed at once.")
    ] = None,
    decimal: Annotated[
        Literal[".", ","] | None, typer.Option(help="The decimal mark, if it is unclear.")
    ] = None,
    sheet_name: Annotated[str | None, typer.Option("--sheet", help="The sheet of a workbook.")] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="For dates such as 01/02/2024.")
    ] = None,
    as_of: Annotated[
        str | None, typer.Option(help="The hours or date up to which installed units have run.")
    ] = None,
    hours_per_day: Annotated[
        float | None, typer.Option(help="For dates: the hours that a unit runs in a day.")
    ] = None,
) -> Answer:
    """Fit a Weibull to one file of life records, without a pack."""
    columns = _pairs("--column", column) | ({"by": by} if by else {})
    records = {
        "file": str(file),
        "columns": columns,
        "where": _pairs("--where", where),
        "ignore": ignore or [],
        "decimal": decimal,
        "sheet": sheet_name,
        "day_first": day_first,
    }
    prior = dict(zip(("low", "high"), shape_prior, strict=True)) if shape_prior else None
    keys = {
        "records": records,
        "method": method,
        "ranks": ranks,
        "shape": shape,
        "shape_prior": prior,
        "as_of": _moment(as_of),
        "hours_per_day": hours_per_day,
    }
    table = phmeval.from_options(LifeTable, {key: value for key, value in keys.items() if value is not None})
    occasions = _occasions(scheduled, unscheduled, every)
    settings = phmeval.from_options(LifeSettings, {"confidence": confidence, "occasions": occasions})
    mission = (
        None
        if age is None and duration is None
        else phmeval.from_options(Mission, {"age": age, "duration": duration})
    )
    try:
        assert table.records
        sheet, _ = phmeval.read_table(table.records, [*COLUMNS, *([Column("by")] if by else [])])
        if by:
            sheet.refuse(sheet.is_empty("by"), f"{by} is empty", "give every row its group")
        reading = Reading(failed, settings.plain_occasions, Clock(table.as_of, hours_per_day))
        life = read_records(sheet, reading)
    except phmeval.InputError as error:
        raise phmeval.InputError(map(_with_options, error.problems)) from None
    sample = life.sample
    if "found" in sheet:
        warn_of_occasions(sheet, sample, life.rows, reading.occasions, maximise(sample, shape))
    elif occasions:
        sheet.warn("occasions-unused", NO_COLUMN_FOUND)
    recipe = Recipe(method, table.plain_ranks, shape, shape_prior, settings.min_correlation)

    def report(rows: np.typing.NDArray[np.intp]) -> FitReport:
        return FitReport(fit_sample(sample.rows(rows).in_order(), recipe), confidence, bounds, mission)

    if by:
        group_of, groups = sheet.words("by")
        group_of = group_of[life.rows]
        rows = np.split(
            np.argsort(group_of, kind="stable"), np.cumsum(np.bincount(group_of, minlength=len(groups)))[:-1]
        )
        members = dict(zip(groups, rows, strict=False))
        reports = {name: report(members[name]) for name in sorted(members)}
    else:
        reports = {"": report(np.arange(len(life.rows)))}
    answer = groups_answer(sheet.name, by, reports) if by else reports[""].answer(sheet.name)
    fits = {name: each.fitted for name, each in reports.items()}
    plot = partial(probability_plot, f"Weibull probability plot of {file.name}", fits, confidence)
    warnings = [replace(warning, message=in_options(warning.message)) for warning in sheet.warnings]
    first, *others = answer.views
    views = [replace(first, notes=[f"Read {sheet.name}: {sheet.summary}", *first.notes]), *others]
    return Answer(views, {**answer.data, "read": sheet.summary}, [*warnings, *answer.warnings], plot)


def _with_options(problem: phmeval.Problem) -> phmeval.Problem:
    return replace(problem, remedy=in_options(problem.remedy))


def _occasions(
    scheduled: list[str] | None, unscheduled: list[str] | None, every: list[str] | None
) -> dict[str, object]:
    """As a pack would write them."""
    occasions: dict[str, object] = dict.fromkeys(scheduled or (), "scheduled")
    occasions |= dict.fromkeys(unscheduled or (), "unscheduled")
    return occasions | {word: {"every": _moment(hours)} for word, hours in _pairs("--every", every).items()}


def _moment(text: str | None) -> object:
    for reader in (float, datetime.fromisoformat) if text else ():
        with suppress(ValueError):
            return reader(str(text))
    return text


def _pairs(option: str, given: list[str] | None) -> dict[str, str]:
    for pair in given or ():
        if "=" not in pair:
            remedy = "write it as --column time=Hours, --where Site=A or --every check=5"
            raise phmeval.InputError(
                [phmeval.Problem(phmeval.Location(option), f"'{pair}' has no =", remedy)]
            )
    return dict(pair.split("=", 1) for pair in given or ())

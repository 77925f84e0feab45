"""phmeval fit"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import typer

import phmeval
from phmeval import Answer, Input
from phmeval_weibull.distribution import Floats
from phmeval_weibull.errors import argument_error
from phmeval_weibull.evaluator.tables import LifeSettings, LifeTable, options_of
from phmeval_weibull.fit_report import FitReport, Mission, Question, groups_answer
from phmeval_weibull.fit_samples import Samples, covariates_in, of_log, of_records
from phmeval_weibull.fits.base import DistributionName, FittedModel, Method
from phmeval_weibull.fits.choosing import fit_model
from phmeval_weibull.fitting.estimate import BoundsMethod
from phmeval_weibull.language import tr
from phmeval_weibull.options import in_options
from phmeval_weibull.probability_plot import probability_plot
from phmeval_weibull.records.reading import ReadOptions
from phmeval_weibull.records.stays import Clock

_AT = '--at "{name}=VALUE"'


def _repeatable(metavar: str, text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar=metavar, help=f"{text} Repeatable.")
    return option


def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Life records, or a log.", readable=False)],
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
        list[str] | None, _repeatable("NAME=HEADER", "Read a header as time, status and so on.")
    ] = None,
    where: Annotated[list[str] | None, _repeatable("HEADER=VALUE", "Keep only these rows.")] = None,
    failed: Annotated[list[str] | None, _repeatable("VALUE", "A status that means a failure.")] = None,
    ignore: Annotated[list[str] | None, _repeatable("HEADER", "A column that is not needed.")] = None,
    scheduled: Annotated[
        list[str] | None, _repeatable("VALUE", "A value of 'found' that is a unit's first inspection.")
    ] = None,
    every: Annotated[
        list[str] | None,
        _repeatable("VALUE=HOURS", "A value of 'found' that is an inspection at this interval."),
    ] = None,
    unscheduled: Annotated[
        list[str] | None, _repeatable("VALUE", "A value of 'found' that showed at once.")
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
    log: Annotated[
        bool, typer.Option("--log", help="Read it as a log of removals, whatever its headers.")
    ] = False,
    now: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For a log: each asset's hours today.", readable=False)
    ] = None,
    starts_new: Annotated[
        bool, typer.Option("--starts-new", help="For a log: each first part was new at 0 hours.")
    ] = False,
    since: Annotated[
        str | None, typer.Option(metavar="DATE", help="With --starts-new: when the assets had 0 hours.")
    ] = None,
    renewed: Annotated[
        list[str] | None, _repeatable("VALUE", "For a log: a status after which a unit is as new.")
    ] = None,
    leave_out: Annotated[
        list[str] | None, _repeatable("VALUE", "For a log: a node, action or status that is not needed.")
    ] = None,
    distribution: Annotated[DistributionName, typer.Option(help="The kind of life model.")] = "weibull",
    by_mode: Annotated[
        bool, typer.Option("--by-mode", help="Fit each failure mode, and add their hazards.")
    ] = False,
    covariate: Annotated[
        list[str] | None, _repeatable("COLUMN", "A condition that multiplies the hazard.")
    ] = None,
    at: Annotated[
        list[str] | None, _repeatable("COLUMN=VALUE", "A covariate's value, for the mean life and the risk.")
    ] = None,
) -> Answer:
    """Fit a life model to one file of life records, or to a log of removals, without a pack."""
    columns = _pairs("--column", column)
    records_table: dict[str, object] = {
        "file": str(file),
        "columns": columns,
        "where": _pairs("--where", where),
        "ignore": ignore or [],
        "decimal": decimal,
        "sheet": sheet_name,
        "day_first": day_first,
    }
    prior = {"low": shape_prior[0], "high": shape_prior[1]} if shape_prior else None
    end_of_records = _number_or_date(as_of)
    keys = {
        "records": records_table,
        "distribution": distribution,
        "by_mode": by_mode,
        "covariates": covariate,
        "method": method,
        "ranks": ranks,
        "shape": shape,
        "shape_prior": prior,
        "as_of": end_of_records,
        "hours_per_day": hours_per_day,
    }
    table = phmeval.from_options(LifeTable, _given(keys))
    occasions = _occasions(scheduled, unscheduled, every)
    settings = phmeval.from_options(LifeSettings, {"confidence": confidence, "occasions": occasions})
    mission = None
    if age is not None or duration is not None:
        mission = phmeval.from_options(Mission, {"age": age, "duration": duration})

    log_keys: dict[str, object] = {
        "now": str(now) if now else None,
        "starts_new": starts_new,
        "since": _number_or_date(since),
        "renewed": renewed,
        "leave_out": leave_out,
    }
    is_said_to_be_a_log = log or any(log_keys.values())
    log_keys |= {"as_of": end_of_records, "hours_per_day": hours_per_day}

    assert table.records
    clock = Clock(table.as_of, hours_per_day)
    fit_options = options_of(table, settings)
    try:
        covariates = covariates_in(table.records, list(dict.fromkeys(table.covariates)))
        read_options = ReadOptions(failed, settings.plain_occasions, clock, by_mode, covariates)
        samples = None if is_said_to_be_a_log else of_records(table.records, by, read_options, fit_options)
        if samples is None:
            _refuse_for_a_log(has_occasions=bool(occasions), has_covariates=bool(covariates))
            log_keys["records"] = records_table | {"failed": failed}
            samples = of_log(_given(log_keys), by, columns, by_mode=by_mode)
    except phmeval.InputError as error:
        raise phmeval.InputError(map(_with_options, error.problems)) from None

    question = Question(confidence, bounds, mission, _values_at(covariates, _pairs("--at", at), mission))
    fits = {}
    for group, data in samples.by_group.items():
        fits[group] = fit_model(data if by_mode else data.without_modes(), fit_options)
    title = tr("Weibull probability plot of {name}", name=file.name)
    plot = partial(probability_plot, title, fits, confidence)
    return replace(_answer(samples, fits, by, question), plot=plot)


def _given(keys: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in keys.items() if value is not None}


def _answer(samples: Samples, fits: Mapping[str, FittedModel], by: str | None, question: Question) -> Answer:
    reports = {group: FitReport(fits[group], data, question) for group, data in samples.by_group.items()}
    answer = groups_answer(samples.name, by, reports) if by else reports[""].answer(samples.name)
    return _with_what_was_read(answer, samples)


def _refuse_for_a_log(*, has_occasions: bool, has_covariates: bool) -> None:
    if has_occasions:
        remedy = tr("leave out --scheduled, --unscheduled and --every")
        raise argument_error("--log", tr("a log has no occasions"), remedy)
    if has_covariates:
        remedy = tr("write a pack with life = { history = true, covariates = [...] }")
        raise argument_error("--covariate", tr("a log's covariates come from the fleet"), remedy)


def _values_at(
    covariates: Sequence[Input], given: Mapping[str, str], mission: Mission | None
) -> list[Floats]:
    """The covariates' values from --at. It is empty if none is given, and nothing needs them."""
    if not (given or mission):
        return []
    names = [each.name for each in covariates]
    if set(given) != set(names):
        options = " ".join(_AT.format(name=name) for name in names) or "--covariate"
        remedy = tr("give {options}", options=options)
        raise argument_error("--at", tr("it must name each covariate, and no other"), remedy)
    return [_value_at(each, given[each.name]) for each in covariates]


def _value_at(covariate: Input, text: str) -> Floats:
    value = covariate.choice(text) if covariate.choices else _number_or_date(text)
    if isinstance(value, int | float) and math.isfinite(value):
        return np.array(float(value))
    if covariate.choices:
        remedy = tr("give one of {choices}", choices=phmeval.listing(covariate.choices))
    else:
        remedy = tr("give a number")
    raise argument_error("--at", tr("{name} is '{text}'", name=covariate.name, text=text), remedy)


def _with_what_was_read(answer: Answer, samples: Samples) -> Answer:
    first, *others = answer.views
    read = tr("Read {name}: {summary}", name=samples.name, summary=samples.summary)
    first = replace(first, notes=[read, *first.notes])
    warnings = [replace(warning, message=in_options(warning.message)) for warning in samples.warnings]
    return Answer([first, *others], {**answer.data, "read": samples.summary}, [*warnings, *answer.warnings])


def _with_options(problem: phmeval.Problem) -> phmeval.Problem:
    return replace(problem, remedy=in_options(problem.remedy))


def _occasions(
    scheduled: list[str] | None, unscheduled: list[str] | None, every: list[str] | None
) -> dict[str, object]:
    """As a pack would write them."""
    occasions: dict[str, object] = dict.fromkeys(scheduled or (), "scheduled")
    occasions |= dict.fromkeys(unscheduled or (), "unscheduled")
    for word, hours in _pairs("--every", every).items():
        occasions[word] = {"every": _number_or_date(hours)}
    return occasions


def _number_or_date(text: str | None) -> object:
    """Text that is neither is left for the table to refuse."""
    if not text:
        return text
    with suppress(ValueError):
        return float(text)
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    return text


def _pairs(option: str, given: list[str] | None) -> dict[str, str]:
    pairs = {}
    for pair in given or ():
        if "=" not in pair:
            remedy = tr("write it as --column time=Hours, --where Site=A or --every check=5")
            raise argument_error(option, tr("'{pair}' has no =", pair=pair), remedy)
        name, value = pair.split("=", 1)
        pairs[name] = value
    return pairs

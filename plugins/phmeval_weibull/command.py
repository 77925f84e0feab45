"""phmeval fit"""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

import phmeval
from phmeval import Answer, Notice, View, show
from phmeval_weibull.distribution import mean_life, mission_risk, quantile
from phmeval_weibull.fitting import fit_sample
from phmeval_weibull.records import COLUMNS, read_sample
from phmeval_weibull.tables import LifeSettings, Method

_LABELS = {
    "shape": "Shape",
    "scale": "Scale",
    "mean": "Mean life",
    "b10": "B10 life",
    "log_likelihood": "Log-likelihood",
    "correlation": "Correlation",
}
# Remedies name a pack's keys. Without a pack, this command's options do the same.
_KEYS_AS_OPTIONS = (
    (r'columns = \{ (\w+) = "(.*?)" \}( in the records table)?', r'--column "\1=\2"'),
    (
        r"set failed = \[...\] in the records table to the values that mean",
        "give --failed for each value that means",
    ),
    (r"set decimal = .* in the records table", "give --decimal . or --decimal ,"),
    (
        r'list it in \[life.occasions\], as (".*") = .*"unscheduled"',
        r"give --scheduled \1 or --unscheduled \1",
    ),
)


def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Life records.", readable=False)],
    method: Annotated[Method, typer.Option(help="How to fit.")] = "mle",
    ranks: Annotated[
        Literal["exact", "benard"], typer.Option(help="The ranks of rank regression.")
    ] = "exact",
    shape: Annotated[float | None, typer.Option(help="Keep this shape, and fit only the scale.")] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="NAME=HEADER", help="Read a header as time, status...")
    ] = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="HEADER=VALUE", help="Keep only these rows.")
    ] = None,
    failed: Annotated[
        list[str] | None, typer.Option(metavar="VALUE", help="A status that means a failure.")
    ] = None,
    scheduled: Annotated[
        list[str] | None, typer.Option(metavar="VALUE", help="A value of 'found' that is an inspection.")
    ] = None,
    unscheduled: Annotated[
        list[str] | None,
        typer.Option(metavar="VALUE", help="A value of 'found' where the failure showed at once."),
    ] = None,
    decimal: Annotated[
        Literal[".", ","] | None, typer.Option(help="The decimal mark, if the file is unclear.")
    ] = None,
    age: Annotated[
        float | None, typer.Option(help="With --duration: the risk of a part of this age.")
    ] = None,
    duration: Annotated[float | None, typer.Option(help="With --age: the length of the mission.")] = None,
) -> Answer:
    """Fit a Weibull to one file of life records, without a pack."""
    _check_options(method, shape, age, duration)
    records = phmeval.Records(
        file=str(file),
        columns=_pairs("--column", column),
        where=dict(_pairs("--where", where)),
        decimal=decimal,
    )
    occasions = dict.fromkeys(scheduled or (), "scheduled") | dict.fromkeys(unscheduled or (), "unscheduled")
    try:
        sheet, warnings = phmeval.read_table(records, COLUMNS)
        sample = read_sample(sheet, failed, occasions)
    except phmeval.InputError as error:
        raise phmeval.InputError(map(_with_options, error.problems)) from None
    fitted = fit_sample(sample, method, ranks, shape, LifeSettings().min_correlation)
    result = fitted.fit
    numbers = {
        "shape": result.shape,
        "scale": result.scale,
        "mean": float(mean_life(result.shape, result.scale)),
        "b10": float(quantile(result.shape, result.scale, 0.1)),
        "log_likelihood": result.log_likelihood,
    } | ({"correlation": result.correlation} if method == "rank-regression" else {})
    rows = [[_LABELS[name], show(number)] for name, number in numbers.items()]
    if age is not None and duration is not None:
        numbers["risk"] = float(mission_risk(result.shape, result.scale, age, duration))
        rows.append([f"Risk for {show(duration)} from age {show(age)}", show(numbers["risk"], "probability")])
    return Answer(
        [View(f"{sheet.name}: Weibull by {fitted.method}", ["", ""], rows, [fitted.records])],
        {"method": method, "failures": int(result.failures), **numbers},
        [*warnings, *(Notice(code, "", message) for code, message in fitted.warnings.items())],
    )


def _with_options(problem: phmeval.Problem) -> phmeval.Problem:
    remedy = problem.remedy
    for key, option in _KEYS_AS_OPTIONS:
        remedy = re.sub(key, option, remedy)
    return replace(problem, remedy=remedy)


def _refuse(option: str, what: str, remedy: str) -> phmeval.InputError:
    return phmeval.InputError([phmeval.Problem(phmeval.Location(option), what, remedy)])


def _check_options(method: Method, shape: float | None, age: float | None, duration: float | None) -> None:
    if shape is not None and not (0 < shape < float("inf") and method == "mle"):
        raise _refuse("--shape", f"the shape {shape:g} cannot be kept", "give one above 0, with --method mle")
    if (age is None) != (duration is None):
        raise _refuse("--age", "a risk needs both --age and --duration", "give both, or neither")
    for option, value in (("--age", age), ("--duration", duration)):
        if value is not None and not 0 <= value < float("inf"):
            raise _refuse(option, f"{value:g} is not a span of time", "give 0 or more")


def _pairs(option: str, given: list[str] | None) -> dict[str, str]:
    for pair in given or ():
        if "=" not in pair:
            raise _refuse(option, f"'{pair}' has no =", "write it as --column time=Hours or --where Site=A")
    return dict(pair.split("=", 1) for pair in given or ())

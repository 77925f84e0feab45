"""The samples that `phmeval fit` finds in its file, which holds plain records or a log."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import phmeval
from phmeval import Column, History, Input, Notice, Records, Sheet, Stays
from phmeval_weibull.errors import argument_error
from phmeval_weibull.evaluator.logged import data_by_mode, sample_of
from phmeval_weibull.fits.base import FitOptions
from phmeval_weibull.fits.choosing import fit_model
from phmeval_weibull.fitting.life_data import LifeData
from phmeval_weibull.grouping import rows_by_group
from phmeval_weibull.language import tr
from phmeval_weibull.records import logs
from phmeval_weibull.records.ages import is_number
from phmeval_weibull.records.columns import COLUMNS
from phmeval_weibull.records.covariates import with_covariates
from phmeval_weibull.records.modes import MODE
from phmeval_weibull.records.occasions import NO_COLUMN_FOUND, warn_of_occasions
from phmeval_weibull.records.reading import LifeRecords, ReadOptions, read_records

_MOST_CHOICES = 30


@dataclass(frozen=True)
class Samples:
    name: str
    """That of the file."""
    by_group: Mapping[str, LifeData]
    """Without groups, all is under "". It has the modes wherever the file plainly gives them."""
    summary: str
    """How the file was read."""
    warnings: Sequence[Notice]


def covariates_in(source: Records, names: Sequence[str]) -> list[Input]:
    """Each is a number if any of its cells is. Otherwise its words are its choices. Raises InputError."""
    if not names:
        return []
    for name in names:
        if any(name == column.name for column in COLUMNS):
            what = tr("'{name}' is a column of the ages", name=name)
            raise argument_error("--covariate", what, tr("name a condition of use"))
    sheet, _ = phmeval.read_table(source, with_covariates(COLUMNS, [Input(name) for name in names]))
    sheet.require(*names)
    inputs = [Input(name, choices=_choices(sheet, name)) for name in names]
    sheet.raise_problems()
    return inputs


def _choices(sheet: Sheet, column: str) -> tuple[str, ...]:
    """Empty for a number. Of spellings that differ only in case, the first in order is kept."""
    _, written = sheet.words(column)
    words = sorted(filter(None, written))
    if any(is_number(word.replace(",", ".")) for word in words):
        return ()
    spellings: dict[str, str] = {}
    for word in words:
        spellings.setdefault(word.casefold(), word)
    if len(spellings) > _MOST_CHOICES:
        what = tr("{name} has {count:,} words", name=column, count=len(spellings))
        sheet.problem(what, tr("group them into at most {most}", most=_MOST_CHOICES))
    return tuple(spellings.values())


def of_records(source: Records, by: str | None, options: ReadOptions, fit: FitOptions) -> Samples | None:
    """None if the file is a log. Raises InputError."""
    if logs.ONLY_IN_LOGS.intersection(source.columns):
        return None
    try:
        return _plain(source, by, options, fit)
    except phmeval.InputError:
        if logs.is_a_log(source):
            return None
        raise


def _plain(source: Records, by: str | None, options: ReadOptions, fit: FitOptions) -> Samples:
    sheet, records = _read(source, by, options)
    unused = sheet.unused()
    has_modes = any(unused.header_is(header, (MODE.name, *MODE.aliases)) for header in unused.headers)
    if has_modes and not (options.by_mode or options.covariates):
        # They are only for the comparison, so a fault in them is no reason to refuse the ages.
        with suppress(phmeval.InputError):
            sheet, records = _read(source, by, replace(options, by_mode=True))
    if "found" in sheet:
        overall = fit_model(records.data.without_modes(), replace(fit, method="mle"))
        by_row = overall.distribution(overall.design(records.data.values))
        warn_of_occasions(sheet, records.sample, records.rows, options.occasions, by_row)
    elif options.occasions:
        sheet.warn("occasions-unused", tr(NO_COLUMN_FOUND))
    samples = _by_column(sheet, records) if by else {"": records.data}
    by_group = {group: data.in_order() for group, data in samples.items()}
    return Samples(sheet.name, by_group, sheet.summary, sheet.warnings)


def _read(source: Records, by: str | None, options: ReadOptions) -> tuple[Sheet, LifeRecords]:
    columns = options.columns
    if by:
        source = source.model_copy(update={"columns": {**source.columns, "by": by}})
        columns.append(Column("by"))
    sheet, _ = phmeval.read_table(source, columns)
    if by:
        sheet.refuse(sheet.is_empty("by"), tr("{column} is empty", column=by), tr("give every row its group"))
    return sheet, read_records(sheet, options)


def _by_column(sheet: Sheet, records: LifeRecords) -> dict[str, LifeData]:
    """In the order of the groups' names."""
    group_of_row, groups = sheet.words("by")
    members = dict(zip(groups, rows_by_group(group_of_row[records.rows], len(groups)), strict=False))
    return {group: records.data.rows(members[group]) for group in sorted(members)}


def of_log(
    keys: Mapping[str, object], by: str | None, columns: Mapping[str, str], *, by_mode: bool
) -> Samples:
    """`keys` are those of [history], and `columns` the headers that the user has named. Raises InputError."""
    history = phmeval.read_history(keys)
    summary = tr("a log, {summary}", summary=history.readings[0].summary)
    warnings = list(history.warnings)
    if by is None:
        samples = {"": history.stays(history.nodes)}
        warnings += _warning_of_pooling(history)
    elif by == columns.get("node") or by.casefold() in logs.HEADERS["node"]:
        samples = {node: history.stays([node]) for node in sorted(history.nodes)}
    elif by == columns.get("asset") or by.casefold() in logs.HEADERS["asset"]:
        samples = _by_asset(history)
    else:
        remedy = tr("give --by node or --by asset, or choose rows with --where")
        raise argument_error("--by", tr("a log cannot be fitted by '{column}'", column=by), remedy)
    data = {
        group: data_by_mode(history, stays) if by_mode else LifeData(sample_of(stays).in_order())
        for group, stays in samples.items()
    }
    return Samples(history.name, data, summary, warnings)


def _by_asset(history: History) -> dict[str, Stays]:
    stays = history.stays(history.nodes)
    members = rows_by_group(stays.asset, len(history.assets))
    return {asset: stays.rows(rows) for asset, rows in zip(history.assets, members, strict=True)}


def _warning_of_pooling(history: History) -> list[Notice]:
    """Places that differ only in their number, such as pump1 and pump2, hold one kind of part."""
    if len({re.sub(r"\d+", "", node) for node in history.nodes}) < 2:
        return []
    message = tr(
        "{name}: one fit holds the stays of {nodes}; if they are different parts, give --by node",
        name=history.name,
        nodes=phmeval.listing(sorted(history.nodes), most=5),
    )
    return [Notice("nodes-pooled", "", message)]

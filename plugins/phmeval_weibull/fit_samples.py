"""The samples that `phmeval fit` finds in its file, which holds plain records or a log."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

import phmeval
from phmeval import Column, History, Notice, Records, Sheet
from phmeval_weibull.errors import argument_error
from phmeval_weibull.evaluator.logged import sample_of
from phmeval_weibull.fitting.likelihood import maximise
from phmeval_weibull.fitting.sample import Sample
from phmeval_weibull.records import logs
from phmeval_weibull.records.columns import COLUMNS
from phmeval_weibull.records.occasions import NO_COLUMN_FOUND, warn_of_occasions
from phmeval_weibull.records.reading import LifeRecords, ReadOptions, read_records


@dataclass(frozen=True)
class Samples:
    name: str
    """That of the file."""
    by_group: Mapping[str, Sample]
    """Without groups, the one sample is under ""."""
    summary: str
    """How the file was read."""
    warnings: Sequence[Notice]


def of_records(source: Records, by: str | None, options: ReadOptions, shape: float | None) -> Samples | None:
    """None if the file is a log. Raises InputError."""
    if logs.ONLY_IN_LOGS.intersection(source.columns):
        return None
    try:
        return _plain(source, by, options, shape)
    except phmeval.InputError:
        if logs.is_a_log(source):
            return None
        raise


def _plain(source: Records, by: str | None, options: ReadOptions, shape: float | None) -> Samples:
    columns = list(COLUMNS)
    if by:
        source = source.model_copy(update={"columns": {**source.columns, "by": by}})
        columns.append(Column("by"))
    sheet, _ = phmeval.read_table(source, columns)
    if by:
        sheet.refuse(sheet.is_empty("by"), f"{by} is empty", "give every row its group")
    records = read_records(sheet, options)
    if "found" in sheet:
        overall = maximise(records.sample, shape).fit
        warn_of_occasions(sheet, records.sample, records.rows, options.occasions, overall)
    elif options.occasions:
        sheet.warn("occasions-unused", NO_COLUMN_FOUND)
    samples = _by_column(sheet, records) if by else {"": records.sample}
    return Samples(sheet.name, samples, sheet.summary, sheet.warnings)


def _by_column(sheet: Sheet, records: LifeRecords) -> dict[str, Sample]:
    """In the order of the groups' names."""
    group_of_row, groups = sheet.words("by")
    group_of_record = group_of_row[records.rows]
    order = np.argsort(group_of_record, kind="stable")
    sizes = np.bincount(group_of_record, minlength=len(groups))
    members = dict(zip(groups, np.split(order, np.cumsum(sizes)[:-1]), strict=False))
    return {group: records.sample.rows(members[group]) for group in sorted(members)}


def of_log(keys: Mapping[str, object], by: str | None, columns: Mapping[str, str]) -> Samples:
    """`keys` are those of [history], and `columns` the headers that the user has named. Raises InputError."""
    history = phmeval.read_history(keys)
    summary = f"a log, {history.readings[0].summary}"
    warnings = list(history.warnings)
    if by is None:
        samples = {"": sample_of(history.stays(history.nodes))}
        warnings += _warning_of_pooling(history)
    elif by == columns.get("node") or by.casefold() in logs.HEADERS["node"]:
        samples = {node: sample_of(history.stays([node])) for node in sorted(history.nodes)}
    elif by == columns.get("asset") or by.casefold() in logs.HEADERS["asset"]:
        samples = _by_asset(history)
    else:
        remedy = "give --by node or --by asset, or choose rows with --where"
        raise argument_error("--by", f"a log cannot be fitted by '{by}'", remedy)
    return Samples(history.name, samples, summary, warnings)


def _by_asset(history: History) -> dict[str, Sample]:
    stays = history.stays(history.nodes)
    order = np.argsort(stays.asset, kind="stable")
    ends = np.cumsum(np.bincount(stays.asset, minlength=len(history.assets)))
    return {
        asset: sample_of(stays.rows(own))
        for asset, own in zip(history.assets, np.split(order, ends[:-1]), strict=True)
    }


def _warning_of_pooling(history: History) -> list[Notice]:
    """Places that differ only in their number, such as pump1 and pump2, hold one kind of part."""
    if len({re.sub(r"\d+", "", node) for node in history.nodes}) < 2:
        return []
    what = f"{history.name}: one fit holds the stays of {phmeval.listing(sorted(history.nodes), most=5)}"
    return [Notice("nodes-pooled", "", f"{what}; if they are different parts, give --by node")]

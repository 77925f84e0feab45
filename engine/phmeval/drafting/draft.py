"""Write a small, commented pack into a new folder, beside copies of the user's files."""

import csv
import os
import shutil
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from phmeval.api.functions import load
from phmeval.api.model import Model
from phmeval.drafting import sections
from phmeval.drafting.page import Page, quoted
from phmeval.drafting.survey import Survey, survey_log
from phmeval.export.new_folder import filling
from phmeval.knowledge.options import from_options
from phmeval.knowledge.schema import Records
from phmeval.loading.parts_list import PART_ID
from phmeval.problems import InputError, Location, refusal
from phmeval.system.hierarchy import Hierarchy
from phmeval.tables.headers import Column
from phmeval.tables.reading import Source
from phmeval.tables.standalone import read_table

File = str | os.PathLike[str]
_HOURS = "hours.csv"
_MODELS = ("life.scale", "life.median", "life.records", "life.probability", "life.history")
_MOST_PROBLEMS = 5
_FORMULA_STARTS = ("=", "+", "-", "@")


def draft_pack(folder: File, parts: File, *, log: File | None = None, now: File | None = None) -> list[str]:
    """Write a first pack around a parts list and a log, and return the questions that they leave open.

    `now` is a table of each asset's hours today. The folder must be new or empty. Raises InputError.
    """
    target = Path(folder)
    files = [Path(each) for each in (parts, log, now) if each is not None]
    _check_files(files)
    page = Page()
    sections.write_head(page, target.resolve().name, Path(parts).name)
    model = _parts_alone(page, Path(parts))
    if model:
        sections.write_doubts(page, model.hierarchy, model.warnings)
    survey = None
    if log is not None:
        survey = _write_history(page, Path(log))
    needs_hours = survey is not None and not survey.is_dated and now is None
    hours = f"_{_HOURS}" if _HOURS in {each.name.casefold() for each in files} else _HOURS
    if needs_hours:
        question = f"How many hours has each asset today? Fill in the column at of {hours}."
        page.ask(f"{question} The log must be complete up to then.")
    if now is not None or needs_hours:
        page.write(f"now = {quoted(hours if now is None else Path(now).name)}")
    if model:
        sections.write_lives(page, model.hierarchy, _with_a_life(Path(parts), model.hierarchy), survey)
        sections.write_rule(page, model.hierarchy.root)
    else:
        page.write("")
        page.ask("Which parts are fitted to the log, and which risk is too high? See the tutorial.")
    with filling(target):
        for file in files:
            shutil.copyfile(file, target / file.name)
        if survey and needs_hours:
            _write_hours(target / hours, survey.assets)
        (target / "pack.toml").write_text(page.text, encoding="utf-8")
    return page.questions


def _check_files(files: Sequence[Path]) -> None:
    by_name: dict[str, Path] = {}
    for file in files:
        Source(from_options(Records, {"file": str(file)})).content()
        other = by_name.setdefault(file.name.casefold(), file)
        if not other.samefile(file):
            raise refusal(Location(str(file)), f"{other} has the same name", "rename one of the two")


def _parts_alone(page: Page, parts: Path) -> Model | None:
    try:
        return load({"pack": {"format": 1}, "parts": {"records": str(parts)}})
    except InputError as error:
        _ask_to_mend(page, error)
        return None


def _write_history(page: Page, log: Path) -> Survey | None:
    try:
        survey = survey_log(log)
    except InputError as error:
        sections.write_history(page, log.name, None)
        _ask_to_mend(page, error)
        return None
    sections.write_history(page, log.name, survey)
    return survey


def _ask_to_mend(page: Page, error: InputError) -> None:
    for problem in error.problems[:_MOST_PROBLEMS]:
        page.ask(str(problem))


def _with_a_life(parts: Path, hierarchy: Hierarchy) -> list[str]:
    """The nodes to which the parts list gives a model of their own."""
    sheet, _ = read_table(parts, [PART_ID, *map(Column, _MODELS)])
    rows = {row for key in _MODELS if key in sheet for row in np.flatnonzero(~sheet.is_empty(key)).tolist()}
    return [node for row in sorted(rows) for node in hierarchy.copies(sheet.text("id", row))]


def _write_hours(file: Path, assets: Sequence[str]) -> None:
    # With the mark of UTF-8, without which Excel misreads Chinese.
    with file.open("w", encoding="utf-8-sig", newline="") as stream:
        rows = [[asset, ""] for asset in assets if not asset.startswith(_FORMULA_STARTS)]
        csv.writer(stream).writerows([["asset", "at"], *rows])

"""Cases that experts write: inputs and overrides, and the results that they must give."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from phmeval.decoding import shown_path
from phmeval.fleet.checked import CheckedFleet
from phmeval.knowledge.items import Item
from phmeval.knowledge.layout import layout_of
from phmeval.knowledge.merging import combine
from phmeval.knowledge.parsing import parse_file
from phmeval.knowledge.schema import Table
from phmeval.knowledge.validation import validate
from phmeval.language import tr
from phmeval.loading.given_fleet import checked_fleet
from phmeval.loading.variants import Variants
from phmeval.numeric import Range
from phmeval.prepared.evaluator import Crash
from phmeval.prepared.pack import PreparedPack
from phmeval.problems import Diagnostics, Location, refusal, suggest
from phmeval.progress import Progress
from phmeval.results.fleet_results import FleetResults
from phmeval.review.expectations import CaseFailure, Tolerance, case_fleet, compare_all
from phmeval.scheduling.job import FleetJob

_Tolerance = Annotated[float, Range(0)]
_Verdict = Literal["go", "caution", "unknown", "no-go"]


class Case(Table):
    name: str
    overrides: dict[str, Any] = Field(default_factory=dict)
    inputs: dict[str, Any] | None = None
    fleet: str | None = None
    readings: str | None = None
    asset: str | None = None
    expect: dict[str, dict[str, Any]] = Field(default_factory=dict)
    verdict: _Verdict | list[_Verdict] | None = None
    tolerance: _Tolerance | None = None
    relative: _Tolerance | None = None


class _CasesFile(Table):
    cases: Annotated[list[Case], Field(min_length=1)]


@dataclass(frozen=True)
class CaseResult:
    """How one case went. `checks` counts its expected values, and `failures` holds those that were missed."""

    name: str
    location: Location
    checks: int
    failures: tuple[CaseFailure, ...]
    crashes: tuple[Crash, ...]

    @property
    def passed(self) -> bool:
        return not (self.failures or self.crashes)


def run_cases(variants: Variants, progress: Progress) -> list[CaseResult]:
    """Raises InputError, with the problems of all the cases, if any is faulty."""
    found = Diagnostics()
    outcomes = []
    for path in _case_files(variants):
        for case, item in _cases_in(path, found):
            with found.gathering():
                pack = variants.original
                if case.overrides:
                    pack = variants.with_layer(_layer(item.entries["overrides"]))
                outcomes.append(_run(case, item, pack))
                progress(tr("Case {count:,}", count=len(outcomes) + 1), None)
    found.raise_problems()
    return outcomes


def _case_files(variants: Variants) -> list[Path]:
    source = variants.source
    if variants.original.stored_run:
        raise refusal(Location("pack"), tr("a logbook holds no cases"), tr("test the pack's folder"))
    if not isinstance(source, Path):
        what = tr("a pack that is given as a dict has no folder of cases")
        raise refusal(Location("pack"), what, tr("load it from a folder"))
    folder = (source if source.is_dir() else source.parent) / "cases"
    visible = (path for path in folder.rglob("*") if not path.name.startswith("."))
    paths = sorted(path for path in visible if path.suffix.lower() == ".toml")
    if not paths:
        remedy = tr("write some in a .toml file in this folder")
        raise refusal(Location(shown_path(folder)), tr("there are no cases"), remedy)
    return paths


def _cases_in(path: Path, found: Diagnostics) -> list[tuple[Case, Item]]:
    """Each case with its place in the file; none if the file is faulty."""
    with found.gathering():
        document = parse_file(path, found)
        checked = validate(_CasesFile, document, layout_of(_CasesFile))
        found.problems += checked.problems
        if checked.table and not checked.problems:
            return [(case, document.nearest("cases", at)) for at, case in enumerate(checked.table.cases)]
    return []


def _layer(overrides: Item) -> Item:
    """A quoted key such as "mission.duration" means what it would without the quotes."""
    layer = overrides.holding({})
    found = Diagnostics()
    for key, item in overrides.entries.items():
        for part in reversed(key.split(".")):
            item = item.holding({part: item})
        layer = combine(layer, item, found)
        found.raise_problems()
    return layer


def _run(case: Case, item: Item, pack: PreparedPack) -> CaseResult:
    if case.inputs is not None and case.fleet is not None:
        what = tr("the case has both inputs and a fleet")
        raise refusal(item.nearest("fleet").location, what, tr("keep one"))
    if case.verdict is None and not any(case.expect.values()):
        what = tr("the case '{name}' expects nothing", name=case.name)
        raise refusal(item.location, what, tr("add expect or verdict"))
    fleet = _fleet_of(case, item, pack)
    if case.asset is not None and case.asset not in fleet.assets:
        place = item.nearest("asset").location
        what = tr("there is no asset '{asset}'", asset=case.asset)
        raise refusal(place, what, suggest(case.asset, fleet.assets))
    job = FleetJob(pack, fleet, None)
    results = FleetResults.of(job, job.chunks())
    assets = fleet.assets if case.asset is None else [case.asset]
    checks, failures = compare_all(item, results, assets, Tolerance(case.tolerance, case.relative))
    return CaseResult(case.name, item.location, checks, tuple(failures), results.crashes)


def _fleet_of(case: Case, item: Item, pack: PreparedPack) -> CheckedFleet:
    fleet: object = case.fleet and item.file.folder / case.fleet
    if case.inputs is not None:
        fleet = case_fleet(item.entries["inputs"], pack)
    return checked_fleet(fleet, pack, readings=case.readings and item.file.folder / case.readings)

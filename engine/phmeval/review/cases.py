"""Cases that experts write: inputs and overrides, and the results that they must give."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from phmeval.api.model import Model, checked_fleet
from phmeval.api.results import Results
from phmeval.decoding import shown_path
from phmeval.knowledge.items import Item
from phmeval.knowledge.layout import layout_of
from phmeval.knowledge.merging import combine
from phmeval.knowledge.parsing import parse_file
from phmeval.knowledge.schema import Table
from phmeval.knowledge.validation import validate
from phmeval.loading.loader import Loader
from phmeval.numeric import Range
from phmeval.prepared.evaluator import Crash
from phmeval.problems import Diagnostics, Location, refusal, suggest
from phmeval.results.fleet_results import FleetResults
from phmeval.review.expectations import Failure, Tolerance, case_fleet, compare_all
from phmeval.scheduling.job import FleetJob

_Tolerance = Annotated[float, Range(0)]
_Verdict = Literal["go", "caution", "unknown", "no-go"]


class Case(Table):
    name: str
    overrides: dict[str, Any] = Field(default_factory=dict)
    inputs: dict[str, Any] | None = None
    fleet: str | None = None
    asset: str | None = None
    expect: dict[str, dict[str, Any]] = Field(default_factory=dict)
    verdict: _Verdict | list[_Verdict] | None = None
    tolerance: _Tolerance | None = None
    relative: _Tolerance | None = None


class _CasesFile(Table):
    cases: Annotated[list[Case], Field(min_length=1)]


@dataclass
class CaseResult:
    name: str
    location: Location
    checks: int = 0
    failures: list[Failure] = field(default_factory=list)
    crashes: tuple[Crash, ...] = ()


def run_cases(pack: Path, loader: Loader) -> Iterator[CaseResult]:
    """Raises InputError at the end if the pack or any case is faulty."""
    found, plain = Diagnostics(), loader.load({})
    folder = (pack if pack.is_dir() else pack.parent) / "cases"
    paths = sorted(p for p in folder.rglob("*") if p.suffix.lower() == ".toml" and not p.name.startswith("."))
    if not paths:
        raise refusal(
            Location(shown_path(folder)), "there are no cases", "write some in a .toml file in this folder"
        )
    for path in paths:
        with found.gathering():
            document = parse_file(path, found)
            checked = validate(_CasesFile, document, layout_of(_CasesFile))
            found.problems += checked.problems
            for index, case in enumerate(
                checked.table.cases if checked.table and not checked.problems else ()
            ):
                with found.gathering():
                    item = document.nearest("cases", index)
                    yield _run(
                        case,
                        item,
                        loader.load({}, _layer(item.entries["overrides"])) if case.overrides else plain,
                    )
    found.raise_problems()


def _layer(overrides: Item) -> Item:
    """A quoted key such as "mission.duration" means what it would without the quotes."""
    layer = overrides.holding({})
    for key, item in overrides.entries.items():
        for part in reversed(key.split(".")):
            item = item.holding({part: item})
        layer = combine(layer, item, found := Diagnostics())
        found.raise_problems()
    return layer


def _run(case: Case, item: Item, model: Model) -> CaseResult:
    prepared_pack, fleet = model._pack, model._pack.fleet
    if case.inputs is not None and case.fleet is not None:
        raise refusal(item.nearest("fleet").location, "the case has both inputs and a fleet", "keep one")
    if case.verdict is None and not any(case.expect.values()):
        raise refusal(item.location, f"the case '{case.name}' expects nothing", "add expect or verdict")
    if case.fleet is not None:
        fleet = checked_fleet(item.file.folder / case.fleet, prepared_pack)
    elif case.inputs is not None:
        fleet = case_fleet(item.entries["inputs"], prepared_pack)
    if case.asset is not None and case.asset not in fleet.assets:
        raise refusal(
            item.nearest("asset").location,
            f"there is no asset '{case.asset}'",
            suggest(case.asset, fleet.assets),
        )
    run = FleetJob(prepared_pack, fleet, None)
    results = Results(FleetResults.of(run, run.chunks()))
    assets = range(len(fleet.assets)) if case.asset is None else [fleet.assets.index(case.asset)]
    checks, failures = compare_all(item, results, list(assets), Tolerance(case.tolerance, case.relative))
    return CaseResult(case.name, item.location, checks, failures, results.crashes)

"""The public functions: load a pack, compare two, and describe what the plugins offer."""

import copy
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from phmeval.api.model import Model
from phmeval.language import LANGUAGES, Language, tr
from phmeval.loading.loader import Loader
from phmeval.loading.run_inputs import Arguments
from phmeval.logbook.replay import Replay, named_run
from phmeval.plugins import Plugins
from phmeval.problems import Location, refusal, suggest
from phmeval.progress import Progress, silent
from phmeval.review.differences import Diff
from phmeval.review.offers import described_offers
from phmeval.review.schema import schema_of_packs
from phmeval.tables.given import GivenTables


def load(
    pack: str | os.PathLike[str] | Mapping[str, object],
    *,
    overrides: Mapping[str, object] | None = None,
    plugins: Iterable[object] | Plugins = (),
    discover: bool = True,
    progress: Progress | None = None,
    keep_going: bool = False,
    fleet: str | os.PathLike[str] | None = None,
    tables: Mapping[str, object] | None = None,
    readings: str | os.PathLike[str] | None = None,
    language: Language | None = None,
) -> Model:
    """Read, validate and prepare a pack: a folder, one TOML file, or a dict of what its TOML would hold.

    "book.db@3" is the third run of a logbook, with the fleet and the values that it had.
    A dict's paths start from the current folder. `overrides` sets values by dotted key, as in
    {"mission.duration": 80}. `plugins` are Evaluator classes, or modules or objects with hooks. They are
    used beside the installed ones, or alone without `discover`. `fleet` and `readings` are files to use in
    place of the pack's own. With `keep_going`, a faulty row of those, or of the log, makes its asset unknown.
    `tables` holds data frames, records or cursors that stand in for the files which the pack names so.
    `language` is that of all text for people, "en" or "zh"; by default the pack's.
    Raises InputError, with every problem.
    """
    if language not in (None, *LANGUAGES):
        raise refusal(
            Location("language"), tr("it is {value!r}", value=language), suggest(str(language), LANGUAGES)
        )
    source = pack if isinstance(pack, Mapping) else Path(pack)
    fleet_file = _file("fleet", fleet)
    readings_file = _file("readings", readings)
    if isinstance(source, Path) and (run := named_run(source)):
        if tables:
            raise refusal(Location("tables"), tr("a logged run has its own tables"), tr("leave them out"))
        replay = Replay(*run, _registered(plugins, discover), language)
        arguments = Arguments.held(fleet_file, readings_file, None, keep_going)
        pack_as_stored, stored_loader = replay.load(overrides or {}, arguments, progress or silent)
        return Model(pack_as_stored, stored_loader, _snapshot(overrides or {}))
    given = GivenTables(tables) if tables else None
    loader = Loader(
        _registered(plugins, discover), source, fleet_file, keep_going, given, readings_file, language
    )
    pack_as_loaded = loader.load(overrides or {}, progress=progress or silent)
    return Model(pack_as_loaded, loader, _snapshot(overrides or {}))


def diff(
    old: Model | str | os.PathLike[str],
    new: Model | str | os.PathLike[str],
    *,
    progress: Progress | None = None,
) -> Diff:
    """What changed between two packs, each a path or a Model, and which results move. Raises InputError."""
    before = old if isinstance(old, Model) else load(old, progress=progress)
    after = new if isinstance(new, Model) else load(new, progress=progress)
    return before.diff(after, progress=progress)


def describe_plugins(*, plugins: Iterable[object] | Plugins = (), discover: bool = True) -> dict[str, Any]:
    """The evaluators, commands, formats and roll-ups on offer, as `phmeval plugins` lists them."""
    return described_offers(_registered(plugins, discover))


def pack_schema(
    model: Model | None = None, *, plugins: Iterable[object] | Plugins = (), discover: bool = True
) -> dict[str, Any]:
    """The JSON Schema that lets an editor check a pack. With `model`, it knows that pack's own inputs too."""
    return schema_of_packs(_registered(plugins, discover), model.inputs if model else {})


def _file(argument: str, path: object) -> Path | None:
    if not isinstance(path, str | os.PathLike | None):
        what = tr("a {name} is not the path of a file", name=type(path).__name__)
        raise refusal(
            Location(argument),
            what,
            tr("pass such {table} to evaluate", table=tr("a fleet") if argument == "fleet" else argument),
        )
    return None if path is None else Path(path)


def _snapshot(value: Any) -> Any:
    """A copy that the caller's later edits cannot reach. deepcopy alone fails on a read-only mapping."""
    if isinstance(value, Mapping):
        return {key: _snapshot(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_snapshot(each) for each in value]
    return copy.deepcopy(value)


def _registered(plugins: Iterable[object] | Plugins, discover: bool) -> Plugins:
    # The command line has registered them already, to learn which commands there are.
    return plugins if isinstance(plugins, Plugins) else Plugins(plugins, discover=discover)

"""Reading a logbook."""

import os
from pathlib import Path
from typing import Any

from phmeval.decoding import shown_path
from phmeval.language import tr
from phmeval.logbook import contents, manifest, runs
from phmeval.logbook.database import check_writable, reading
from phmeval.numeric import with_nulls
from phmeval.problems import Location, refusal, suggest


class Logbook:
    """The runs that `evaluate(log=...)` has stored. All is in JSON's types, and all raises InputError."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path)

    def check(self) -> None:
        """Refuse a file that is foreign or newer, or a folder that is missing. The file need not exist."""
        check_writable(self._path)

    def runs(self) -> list[dict[str, Any]]:
        """Each with its number in `run`, and its `time`, `pack`, `fingerprint`, `tally` and `versions`."""
        with reading(self._path) as connection:
            return runs.summaries(connection)

    def run(self, number: int) -> dict[str, Any]:
        """As in `runs`, with its `files`, `overrides`, `mission`, `assets` and `warnings`."""
        with reading(self._path) as connection:
            summary = runs.summary(connection, number, self._path)
            inputs = runs.document(connection, number, "inputs")
            files = [
                {"role": role, "name": name, "sha256": digest, "bytes": contents.size(connection, digest)}
                for role, name, digest in dict.fromkeys(manifest.files(inputs))
            ]
            return summary | {
                "files": files,
                "overrides": manifest.as_json(inputs["overrides"]),
                "mission": manifest.as_json(inputs["at_run"]["mission"]),
                "assets": [with_nulls(vars(entry)) for entry in runs.entries_of_run(connection, number)],
                "warnings": runs.document(connection, number, "warnings"),
            }

    def asset(self, asset: str) -> list[dict[str, Any]]:
        """Its `verdict`, `rules`, `deciding` and `metrics` in each `run` that has it.

        Each entry also has the run's `time`, `pack` and `from_run`.
        """
        with reading(self._path) as connection:
            found = runs.entries_of_asset(connection, asset)
            if not found:
                remedy = suggest(asset, runs.assets(connection), tr("log a run first"))
                raise refusal(
                    Location(shown_path(self._path)),
                    tr("no run has the asset '{asset}'", asset=asset),
                    remedy,
                )
        keys = ("run", "time", "pack", "from_run")
        return [{key: run[key] for key in keys} | with_nulls(vars(entry)) for run, entry in found]

    def file(self, number: int, name: str) -> bytes:
        """The content of one of a run's `files`."""
        digests = {each["name"]: each["sha256"] for each in self.run(number)["files"]}
        if name not in digests:
            what = tr("run {number} holds no file '{name}'", number=number, name=name)
            raise refusal(Location(shown_path(self._path)), what, suggest(name, digests))
        with reading(self._path) as connection:
            return contents.get(connection, digests[name])

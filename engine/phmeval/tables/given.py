"""Tables that a caller holds in memory, which stand in for the files that a pack names."""

import hashlib
import posixpath
from collections.abc import Mapping
from dataclasses import dataclass, replace

from phmeval.knowledge.schema import Records
from phmeval.language import tr
from phmeval.problems import Diagnostics, Location, refusal, suggest
from phmeval.tables.grid import Grid

_ARGUMENT = Location("tables")


@dataclass(frozen=True)
class GivenTable:
    """A snapshot, so that neither a later edit nor a spent cursor can change it."""

    _grid: Grid
    digest: str

    @classmethod
    def of(cls, table: object, name: str) -> "GivenTable":
        from phmeval.tables.formats.frames import read_frame

        grid = read_frame(table, name)
        # polars may share the memory of a caller's array.
        grid.columns = [cells.gather(grid.lines - 1) for cells in grid.columns]
        grid.notes.append(tr("given in memory, with its rows counted from 1"))
        digest = hashlib.sha256(repr(grid.headers).encode())
        for cells in grid.columns:
            digest.update(cells.alias("").to_frame().write_csv().encode())
        return cls(grid, digest.hexdigest())

    def grid(self) -> Grid:
        """A copy that a reader may change."""
        return replace(self._grid, notes=list(self._grid.notes))


class GivenTables:
    """By the path that the pack writes, or its last part. A dict stands for a workbook's sheets."""

    def __init__(self, tables: Mapping[str, object]) -> None:
        self._sheets: dict[str, dict[str | None, GivenTable]] = {}
        for name, table in tables.items():
            if isinstance(table, Mapping):
                self._sheets[_normal_path(name)] = {
                    sheet: GivenTable.of(rows, f"{name} ({sheet})") for sheet, rows in table.items()
                }
            else:
                self._sheets[_normal_path(name)] = {None: GivenTable.of(table, str(name))}
        self._first_use: dict[str, tuple[str, str | None]] = {}
        """For each name, the file and sheet that it first stood in for."""
        self._asked: dict[str, None] = {}

    def find(self, records: Records) -> GivenTable | None:
        file = _normal_path(records.file)
        self._asked[file] = None
        name = file if file in self._sheets else posixpath.basename(file)
        sheets = self._sheets.get(name)
        if sheets is None:
            return None
        first_file, first_sheet = self._first_use.setdefault(name, (file, records.sheet))
        if first_file != file:
            what = tr(
                "'{name}' could stand for {first_file} or for {file}",
                name=name,
                first_file=first_file,
                file=file,
            )
            raise refusal(_ARGUMENT, what, tr("name it by the whole path that the pack writes"))
        if None in sheets and first_sheet == records.sheet:
            return sheets[None]
        if None in sheets or records.sheet not in sheets:
            wanted = (
                tr("the sheet '{sheet}'", sheet=records.sheet) if records.sheet else tr("no sheet by name")
            )
            what = tr("the pack reads {wanted} of '{name}'", wanted=wanted, name=name)
            remedy = tr(
                "give a dict with a table for each sheet that the pack names, or one table if it reads one"
            )
            raise refusal(_ARGUMENT, what, remedy)
        return sheets[records.sheet]

    def refuse_unused(self, found: Diagnostics) -> None:
        """After a slip in a name, the pack would quietly read its own file."""
        for name in self._sheets.keys() - self._first_use.keys():
            what = tr("the pack reads no file '{name}'", name=name)
            found.problem(_ARGUMENT, what, suggest(name, self._asked))


def _normal_path(name: object) -> str:
    return posixpath.normpath(str(name).replace("\\", "/"))

"""Which asset flies which mission."""

import io
import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from phmeval.assignment.plan import Plan
from phmeval.assignment.tables import headline
from phmeval.export.assignment import assets_by_mission, plan_data, reasons_by_mission, write_plan_workbook
from phmeval.export.formats import check_stream, plain_console
from phmeval.export.replacing import replacing
from phmeval.language import Language, current_language, in_its_language, tr
from phmeval.numeric import Floats, nan_as_none
from phmeval.plugin_api.format import EXTENSIONS
from phmeval.prepared.evaluator import Crash
from phmeval.problems import Location, Notice, refusal, suggest_key
from phmeval.rules.rule import VERDICTS
from phmeval.unicode_text import encodable_json

if TYPE_CHECKING:
    from rich.console import Console

_FORMATS = ("json", "xlsx", "html", "text")


class Assignment:
    """The best plan, and the grid of every asset on every mission that it was chosen from."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._language = current_language()

    @property
    def missions(self) -> tuple[str, ...]:
        """The ids, as they were listed. They are the rows of `verdicts` and `risks`."""
        return self._plan.missions.ids

    @property
    def language(self) -> Language:
        """That of its text for people."""
        return self._language

    @property
    def assets(self) -> tuple[str, ...]:
        """The ids. They are the columns of `verdicts` and `risks`."""
        return tuple(self._plan.assets)

    @property
    def plan(self) -> dict[str, str | None]:
        """Each mission's asset; None if it has none."""
        return assets_by_mission(self._plan)

    @property
    @in_its_language
    def unassigned(self) -> dict[str, str]:
        """For each mission that has no asset, the reason."""
        return reasons_by_mission(self._plan)

    @property
    def risk(self) -> float | None:
        """The probability that any of the missions that are flown fails; None if it is unknown."""
        return nan_as_none(self._plan.risk)

    @property
    def verdicts(self) -> NDArray[np.object_]:
        return np.array(VERDICTS, dtype=object)[self._plan.grid.verdicts]

    @property
    def risks(self) -> Floats:
        """At the root; NaN where unknown."""
        return self._plan.grid.risks.copy()

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return tuple(self._plan.grid.warnings)

    @property
    def crashes(self) -> tuple[Crash, ...]:
        """The plugins that raised an exception. Their results are unknown."""
        return tuple(self._plan.grid.crashes)

    @in_its_language
    def to_dict(self) -> dict[str, Any]:
        """As JSON's types, as `phmeval assign --format json` writes them."""
        return plan_data(self._plan)

    @in_its_language
    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .json, .xlsx, .html or .txt file, or nothing. Raises InputError."""
        by_extension = {EXTENSIONS[name]: name for name in _FORMATS}
        name = by_extension.get(Path(path).suffix.lower())
        if name is None:
            remedy = tr("end the name in one of {extensions}", extensions=", ".join(by_extension))
            raise refusal(Location(os.fspath(path)), tr("a plan cannot be written to such a file"), remedy)
        with replacing(Path(path)) as stream:
            self.write(stream, name)

    @in_its_language
    def write(self, stream: BinaryIO, format: str, *, ascii_only: bool = False) -> None:
        """Write "json", "xlsx", "html" or "text" to a binary stream. Raises InputError."""
        check_stream(stream)
        if format == "json":
            text = json.dumps(self.to_dict(), ensure_ascii=False)
            stream.write(encodable_json(text, ascii_only=ascii_only).encode() + b"\n")
        elif format == "xlsx":
            write_plan_workbook(self._plan, stream)
        elif format == "html":
            from phmeval.report.assignment import plan_html

            stream.write(plan_html(self._plan).encode())
        elif format == "text":
            lines = io.StringIO()
            self.show(plain_console(lines), full=True)
            stream.write(lines.getvalue().encode())
        else:
            raise refusal(
                Location("format"),
                tr("there is no format '{format}'", format=format),
                suggest_key(format, _FORMATS),
            )

    @in_its_language
    def show(self, console: "Console | None" = None, *, full: bool = False) -> None:
        """Print what `phmeval assign` prints. `full` lifts the limits that keep the text short."""
        from rich.console import Console

        from phmeval.terminal.assignment import plan_on
        from phmeval.terminal.page import Page

        page = Page(console or Console(highlight=False), full=full)
        plan_on(page, self._plan)
        page.show()

    def __repr__(self) -> str:
        return f"<Assignment for {self._plan.name}: {headline(self._plan)}>"

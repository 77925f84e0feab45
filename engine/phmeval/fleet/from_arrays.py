"""Check a fleet that a host holds in arrays against a Model."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phmeval.fleet.checked import ARRAYS, Cells, CheckedFleet, Fleet
from phmeval.fleet.faulty_rows import with_faults
from phmeval.numeric import Flags, Floats, plain_number
from phmeval.plugin_api.declarations import Input
from phmeval.problems import Diagnostics, Problem, suggest, suggest_key
from phmeval.system.hierarchy import Hierarchy

_MOST_OF_A_KIND = 20


def check_fleet(
    fleet: Fleet, declared: Mapping[str, Input], hierarchy: Hierarchy, *, keep_going: bool = False
) -> CheckedFleet:
    check = _Check(fleet, keep_going)
    found = check.found
    cells = {}
    for node in fleet._nodes:
        if node not in hierarchy.parts:
            found.problem(ARRAYS, f"there is no node '{node}'", suggest(node, hierarchy.parts))
    for name, array in fleet._inputs.items():
        if name not in declared:
            for code in ("misspelt-column", "column-unused"):
                found.warn(code, f"{ARRAYS}: '{name}' is ignored; {suggest_key(name, declared)}")
        elif (data := check.as_floats(array, declared[name])) is not None:
            cells[name] = check.rows(data, declared[name])
    found.raise_problems()
    return with_faults(CheckedFleet(fleet.assets, cells, str(ARRAYS), found.warnings), check.faults)


class _Check:
    def __init__(self, fleet: Fleet, keep_going: bool) -> None:
        self._fleet = fleet
        self._keep_going = keep_going
        self.found = Diagnostics()
        self.faults: dict[int, Problem] = {}
        """By asset, where faulty cells cost only their own."""

    def as_floats(self, array: NDArray[Any], declared: Input) -> Floats | None:
        if declared.choices:
            return self._choices(array, declared)
        try:
            if array.dtype.kind == "m":
                return np.asarray(array / np.timedelta64(1, "h"))
            if array.dtype.kind not in "Mc":
                return np.ascontiguousarray(array, dtype=np.float64)
        except (TypeError, ValueError):
            pass
        self.found.problem(
            ARRAYS, f"{declared.name} holds values that are not numbers", "give numbers, or NaN"
        )
        return None

    def _choices(self, array: NDArray[Any], declared: Input) -> Floats:
        texts = array.astype(str)
        words, position = np.unique(texts, return_inverse=True)
        is_empty = np.equal(array.astype(object), np.array(None)) | (array != array) | (texts == "")
        codes = np.array([declared.choice(word) for word in words.tolist()], dtype=np.float64)
        data = np.where(is_empty, np.nan, codes[position].reshape(array.shape))

        def fault(node: int, asset: int) -> tuple[str, str]:
            return f"is '{texts[node, asset]}'", suggest_key(str(texts[node, asset]), declared.choices)

        self._refuse(np.isnan(data) & ~is_empty, declared, fault)
        return data

    def rows(self, data: Floats, declared: Input) -> dict[str, Cells]:
        # The ends settle a whole row. They are NaN if a cell is missing, and then each cell is looked at.
        lowest = data.min(axis=1)
        highest = data.max(axis=1)
        has_gaps = np.isnan(lowest)
        suspect = has_gaps | declared.range.excludes(lowest) | declared.range.excludes(highest)

        def fault(node: int, asset: int) -> tuple[str, str]:
            return f"is {plain_number(data[node, asset])}, but must be {declared.range}", "correct it"

        if suspect.any():
            outside = np.zeros(data.shape, dtype=bool)
            outside[suspect] = declared.range.excludes(data[suspect])
            self._refuse(outside, declared, fault)
        view = data.view()
        view.flags.writeable = False
        by_node = zip(self._fleet._nodes, view, has_gaps.tolist(), strict=True)
        return {node: Cells(row, not has_gap) for node, row, has_gap in by_node}

    def _refuse(self, cells: Flags, declared: Input, fault: Callable[[int, int], tuple[str, str]]) -> None:
        assets = np.flatnonzero(cells.any(axis=0))
        for asset in assets[: None if self._keep_going else _MOST_OF_A_KIND].tolist():
            node = int(cells[:, asset].argmax())
            what, remedy = fault(node, asset)
            subject = f"{declared.name} of {self._fleet.assets[asset]} at {self._fleet._nodes[node]}"
            problem = Problem(ARRAYS, f"{subject} {what}", remedy)
            if self._keep_going:
                self.faults.setdefault(asset, problem)
            else:
                self.found.problems.append(problem)

"""When something fails, as a distribution over the mission."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phmeval.numeric import Floats


@dataclass(frozen=True, eq=False)
class Lifetime:
    """`failed_by(share, *parameters)` is the probability of having failed after that share of the mission.

    It must not fall as the share goes from 0 to 1, and may be above 0 from the start. It works cell by cell
    on arrays that broadcast. Below a standby it is asked for chosen cells at many shares at once, so all
    that differs between cells must be among the `parameters`.
    """

    failed_by: Callable[..., Floats]
    parameters: tuple[NDArray[Any], ...] = ()

    def at(self, share: Floats) -> Floats:
        return np.asarray(self.failed_by(share, *self.parameters))

    def of_cells(self, shape: tuple[int, ...], cells: NDArray[np.intp]) -> "Lifetime":
        """For some cells of that shape, by their positions in its flat order."""
        chosen = tuple(pick(each, shape, cells) for each in self.parameters)
        return Lifetime(self.failed_by, chosen)

    def unless_marked(self, mark: Floats) -> "Lifetime":
        """Failed from the start where `mark` is 1."""

        def failed_by(share: Floats, marks: Floats, *parameters: Floats) -> Floats:
            return np.where(marks == 1, 1, self.failed_by(share, *parameters))

        return Lifetime(failed_by, (mark, *self.parameters))


def pick(array: NDArray[Any], shape: tuple[int, ...], cells: NDArray[np.intp]) -> NDArray[Any]:
    """One number stays one number."""
    if array.size == 1:
        return array.reshape(())
    return np.asarray(np.broadcast_to(array, shape)[np.unravel_index(cells, shape)])


def constant(chance: float) -> Lifetime:
    # In single precision, so that it leaves the precision of other arrays as it is.
    return Lifetime(lambda _: np.array(chance, dtype=np.float32))

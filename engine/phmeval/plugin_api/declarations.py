"""What an evaluator declares: the inputs it reads, the metrics it gives and the views it shows."""

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Literal

from phmeval.decoding import NO, YES, folded
from phmeval.numeric import Range
from phmeval.rules.expression import Sort
from phmeval.values import Kind


@dataclass(frozen=True)
class Input:
    """A fact about an asset or its mission. With `choices` it is one of those words, or else a number."""

    name: str
    meaning: str = ""
    _: KW_ONLY
    unit: str = ""
    range: Range = field(default_factory=Range)
    inherited: bool = True
    choices: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    """Other headers that its column in a fleet file may have."""
    flag: bool = False
    """Whether it is yes or no, which are 1 and 0. One that is not given is no."""
    when_new: float | None = None
    """What replacing the part sets it to, in advice."""
    at_most: str | None = None
    """Another input that it may not exceed at the same node."""
    gives_way: bool = False
    """Whether a pack or a plugin that declares this name keeps it. `Context.given` then finds nothing."""

    @property
    def sort(self) -> Sort:
        if self.flag:
            return "flag"
        return "text" if self.choices else "number"

    def choice(self, word: str) -> int | None:
        """A word's position among the choices. Case is ignored, and all words for yes or no are alike."""
        keys = [folded(choice) for choice in self.choices]
        key = folded(word)
        alike = next((words for words in ((*YES, "1"), (*NO, "0")) if key in words), ())
        return next((keys.index(each) for each in (key, *alike) if each in keys), None)


@dataclass(frozen=True)
class Metric:
    """A result. Its full name is the evaluator's, a dot, and `name`."""

    name: str
    meaning: str
    _: KW_ONLY
    unit: str = ""
    kind: Kind = "number"
    choices: tuple[str, ...] = ()
    """The words that a text metric can be."""
    scope: Literal["model", "asset", "fleet"] = "asset"
    rollup: str | None = None
    better: Literal["lower", "higher"] | None = None
    headline: int = 0
    """1 or more shows it for every asset. Lower numbers come first, and rank the assets by `better`."""
    label: str = ""
    """Its heading in a table; by default the last part of its name."""
    bounds: tuple[str, str] | None = None
    """The names of the metrics that are its lower and upper bound; its own name for a side without one.

    A report shows them beside it, and the bounds on `life.risk` respect them where it is chained in.
    """
    despite_unknown: bool = False
    """Whether it is meant to have a value where its inputs are unknown, as a worst case is."""
    only_with: str | None = None
    """An input without which the metric has no meaning: it is left out, or unknown where it is needed."""
    range: Range | None = None
    """The numbers that it can be; by default 0 to 1 for a probability, and 0 or more for a count."""
    when_inoperative: float | None = None
    """What it is at a node that is inoperative, whatever is given. With the roll-up "structure" it is 1."""
    breakdown: tuple[str, ...] = ()
    """The names of metrics that are worked out whenever it is explained, since they are then its terms."""

    @property
    def sort(self) -> Sort:
        if self.kind == "text":
            return "text"
        return "flag" if self.kind == "flag" else "number"

    @cached_property
    def allowed(self) -> Range:
        """The numbers that it can be."""
        if self.range is not None and self.rollup != "structure":
            return self.range
        if self.kind in ("probability", "flag") or self.rollup == "structure":
            return Range(0, 1)
        return Range(0) if self.kind == "count" else Range()

    @property
    def heading(self) -> str:
        return self.label or self.name.rpartition(".")[2].replace("_", " ").capitalize()


@dataclass(frozen=True)
class Remedies:
    """How an evaluator's risk can be lowered, for `phmeval advise`."""

    risk: str
    """The metric to report, and to steer the search by."""
    age: str
    """The input that replacing a part sets to 0."""
    duration: str
    """The input that a shorter mission lowers."""
    cost: str
    """The metric that holds the cost of replacing a part."""
    gain: str = ""
    """The metric, if any, of how far the root's risk falls if a part is new. It speeds up a large search."""

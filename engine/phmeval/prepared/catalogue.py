"""Every input and metric that a pack may name."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from phmeval.decoding import folded
from phmeval.knowledge.items import Item
from phmeval.knowledge.schema import InputTable
from phmeval.language import ENGLISH, Translator, current_language, tr
from phmeval.numeric import Range
from phmeval.plugin_api.declarations import Input, Metric
from phmeval.problems import Diagnostics, Location, closest, suggest_metric
from phmeval.rules.expression import ExpressionError

RESERVED_INPUTS = ("asset", "node")


@dataclass
class Catalogue:
    inputs: dict[str, Input] = field(default_factory=dict)
    metrics: dict[str, Metric] = field(default_factory=dict)
    """By full name."""
    incomplete: set[str] = field(default_factory=set)
    """Evaluators, or "inputs", whose faulty tables may have declared more names."""
    given_way: dict[str, Input] = field(default_factory=dict)
    """The built-in inputs whose names the pack or a plugin uses for its own."""

    def declared(self, name: str) -> Input | Metric:
        if found := self.metrics.get(name) or self.inputs.get(name):
            return found
        if name.partition(".")[0] in self.incomplete or (self.incomplete and "." not in name):
            # A faulty table may have declared it. That fault is reported, so this error has no words.
            raise ExpressionError("", "")
        close = closest(name, [*self.metrics, *self.inputs])
        close = close or next((metric for metric in self.metrics if metric.endswith(f".{name}")), None)
        if close:
            remedy = tr("did you mean '{close}'?", close=close)
        else:
            remedy = tr("use a metric or a declared input; put words in 'single quotes'")
        if "." in name:
            raise ExpressionError(tr("there is no metric '{name}'", name=name), remedy)
        raise ExpressionError(tr("there is no input '{name}'", name=name), remedy)

    def select(self, names: Iterable[str], location: Location) -> list[str]:
        """The metrics with these names. `life` stands for all that begin with `life.`."""
        found = Diagnostics()
        selected = []
        for name in names:
            matches = [metric for metric in self.metrics if metric == name or metric.startswith(f"{name}.")]
            if not matches and name != "verdict":
                found.problem(
                    location, tr("there is no metric '{name}'", name=name), suggest_metric(name, self.metrics)
                )
            selected += [name] if name in self.metrics else matches
        found.raise_problems()
        return selected

    def add_input(self, new: Input, location: Location, diagnostics: Diagnostics) -> None:
        """Add an input. One that is declared twice has to meet both declarations."""
        old = self.inputs.setdefault(new.name, new)
        if old.gives_way and not new.gives_way:
            self.given_way[new.name] = old
            self.inputs[new.name] = new
            return
        if new.gives_way:
            if not old.gives_way:
                self.given_way[new.name] = new
            return
        allowed = old.range.overlap(new.range)
        if new.name in RESERVED_INPUTS or "." in new.name:
            remedy = tr("choose a name that is not asset or node, and has no dot")
            diagnostics.problem(location, tr("an input cannot be called '{name}'", name=new.name), remedy)
        elif _kind(old) != _kind(new) or allowed.low > allowed.high:
            what = tr(
                "the input '{name}' is declared as {first}, and as {second}",
                name=new.name,
                first=_described(old),
                second=_described(new),
            )
            diagnostics.problem(location, what, tr("make them agree, or use two inputs"))
        else:
            inherited = old.inherited and new.inherited
            self.inputs[new.name] = replace(
                old,
                range=allowed,
                unit=old.unit or new.unit,
                inherited=inherited,
                aliases=old.aliases + new.aliases,
            )

    def add_own_inputs(self, tables: Mapping[str, InputTable], items: Item, diagnostics: Diagnostics) -> None:
        for name, table in tables.items():
            choices = tuple(table.choices or ())
            if name in self.inputs and not table.range:
                choices = choices or self.inputs[name].choices
            allowed = Range(table.range[0], table.range[1]) if table.range else Range()
            own = Input(
                name,
                table.note,
                unit=table.unit,
                range=allowed,
                choices=choices,
                aliases=tuple(table.aliases),
            )
            if name in self.inputs and not self.inputs[name].gives_way:
                own = replace(own, flag=self.inputs[name].flag)
            self.add_input(own, items.nearest(name).location, diagnostics)
            if "inherited" in table.model_fields_set:
                self.inputs[name] = replace(self.inputs[name], inherited=table.inherited)
            if table.unit:
                self.inputs[name] = replace(self.inputs[name], unit=table.unit)


def translated(metric: Metric, evaluator: object) -> Metric:
    """With its meaning and heading in the language of the run, from the package of its evaluator."""
    if current_language() == ENGLISH:
        return metric
    translate = Translator(type(evaluator).__module__)
    return replace(metric, meaning=translate(metric.meaning), label=translate(metric.heading))


def _kind(declared: Input) -> tuple[bool, set[str]]:
    return declared.flag, set(map(folded, declared.choices))


def _described(declared: Input) -> str:
    if declared.flag:
        return tr("yes or no")
    if declared.choices:
        return tr("one of {choices}", choices=", ".join(declared.choices))
    return tr("a number ({range})", range=declared.range)

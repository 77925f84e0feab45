"""A rule's message: text with {name} or {name:format} for metrics and inputs, and nothing else."""

import re
import string
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from phmeval.language import tr
from phmeval.rules.expression import ExpressionError, Named
from phmeval.values import Value, show

_NUMBER_FORMAT = re.compile(r"[+]?,?(\.\d{1,2})?[efg%]?|,?d")


class Piece(NamedTuple):
    """Literal text, and then the name and the format of the value that follows it, if any."""

    text: str
    name: str | None = None
    spec: str = ""


@dataclass(frozen=True)
class Message:
    pieces: tuple[Piece, ...]

    @classmethod
    def literal(cls, text: str) -> "Message":
        """One that quotes no value."""
        return cls((Piece(text),))

    @property
    def names(self) -> list[str]:
        return [name for _, name, _ in self.pieces if name]

    def fill(self, values: Mapping[str, Value], asset: int) -> str:
        return "".join(
            text + (_formatted(values[name], asset, spec) if name else "") for text, name, spec in self.pieces
        )


def parse_message(text: str, declared: Callable[[str], Named]) -> Message:
    try:
        fields = list(string.Formatter().parse(text))
    except ValueError:
        remedy = tr("close each { with }, and write a brace itself twice")
        raise ExpressionError(tr("the braces in the message do not pair up"), remedy) from None
    pieces = []
    for literal, field, spec, conversion in fields:
        name = None if field is None else re.sub(r"\[['\"]?(.*?)['\"]?\]", r".\1", field.strip())
        if name is not None:
            is_number = declared(name).sort == "number"
            if conversion or (spec and not (is_number and _NUMBER_FORMAT.fullmatch(spec))):
                remedy = tr(
                    "write {{{name}}}, or for a number {{{name}:.2f}}, {{{name}:.1%}} or {{{name}:.1e}}",
                    name=name,
                )
                raise ExpressionError(tr("the message cannot show {name} in that format", name=name), remedy)
        pieces.append(Piece(literal, name, spec or ""))
    return Message(tuple(pieces))


def _formatted(value: Value, asset: int, spec: str) -> str:
    number = value.plain(asset)
    if not spec or not isinstance(number, int | float):
        return show(number, "count" if value.kind == "count" else "number")
    text = format(float(number), spec.replace("d", ".0f"))
    # A small risk must not read as none.
    if number and not re.search("[1-9]", text):
        return show(number, "probability" if spec.endswith("%") else "number")
    return text

"""Expressions over metrics and inputs. Python's parser reads them; nothing of them is ever run."""

import ast
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

import phmeval.limits as limits
from phmeval.decoding import folded, narrowed
from phmeval.language import tr, translatable
from phmeval.problems import suggest_key

Sort = Literal["number", "flag", "text"]
_SORT_WORDS = {
    "number": translatable("a number"),
    "flag": translatable("a condition"),
    "text": translatable("text"),
}

_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_COMPARISONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_FUNCTIONS = ("min", "max", "abs", "exp", "log")
_ALLOWED = translatable(
    "use metrics, inputs, numbers, 'text', + - * / **, comparisons, and or not in, min max abs exp log"
)
_HINTS = (
    (r"[“”‘’]", translatable("put text between two plain quotes")),
    (r"=[<>]|<>", translatable("write the comparison as <=, >= or !=")),
    (r"(?<![<>=!])=(?!=)", translatable("compare with ==, not =")),
    (r"\d\s*%", translatable("write a percentage as a fraction: 0.05 for 5%")),
    (r"[&|]|!(?!=)|\b(AND|OR|NOT|IN)\b", translatable("write and, or, not and in as lower-case words")),
    (r"\^", translatable("write a power with **")),
)


class ExpressionError(Exception):
    def __init__(self, what: str, remedy: str) -> None:
        super().__init__(what, remedy)
        self.what = what
        self.remedy = remedy


class Named(Protocol):
    """The declaration of a metric or an input."""

    @property
    def sort(self) -> Sort: ...

    @property
    def choices(self) -> tuple[str, ...]: ...


@dataclass(frozen=True)
class Term:
    """An operation and its operands, or a name or constant in `atom`."""

    operation: str
    sort: Sort
    operands: tuple["Term", ...] = ()
    atom: str | float = ""
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Expression:
    text: str
    term: Term
    names: tuple[str, ...]


def parse(text: str, sort: Sort, declared: Callable[[str], Named]) -> Expression:
    """Check `text` against the `declared` names, which raises ExpressionError for an unknown one."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise ExpressionError(
            tr(
                "the expression is over {most:,} characters long",
                most=limits.EXPRESSION_CHARACTERS,
            ),
            tr("split it"),
        )
    text = narrowed(text, keep=r"'[^']*'|\"[^\"]*\"")
    try:
        # Python would take a comment or a joined line, and only warn of a word run into a number.
        if re.search(r"[\\#]|\d(?:and|or|in|if|not)", re.sub(r"'[^'\\]*'|\"[^\"\\]*\"", "", text)):
            raise SyntaxError
        tree = ast.parse(" ".join(text.splitlines()).strip(), mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ExpressionError(tr('"{text}" is not a valid expression', text=text), _hint(text)) from None
    reader = _Reader(text, declared)
    return Expression(" ".join(text.split()), reader.read(tree.body, 0, sort), tuple(reader.names))


def _hint(text: str) -> str:
    bare = re.sub(r"'[^']*'|\"[^\"]*\"", "", text)
    return next((tr(hint) for pattern, hint in _HINTS if re.search(pattern, bare)), tr(_ALLOWED))


class _Reader:
    def __init__(self, text: str, declared: Callable[[str], Named]) -> None:
        self.text = text
        self.declared = declared
        self.names: dict[str, None] = {}

    def read(self, node: ast.expr, depth: int, sort: Sort | None = None) -> Term:
        if depth > limits.EXPRESSION_DEPTH:
            raise ExpressionError(
                tr(
                    "the expression is nested over {most} deep",
                    most=limits.EXPRESSION_DEPTH,
                ),
                tr("split it"),
            )
        term = self._term(node, depth + 1)
        # A condition may count as 0 or 1 in arithmetic; a number is never a condition.
        if sort and term.sort != sort and (term.sort, sort) != ("flag", "number"):
            what = tr(
                "{term} is {found}, where {needed} is needed",
                term=ast.unparse(node),
                found=tr(_SORT_WORDS[term.sort]),
                needed=tr(_SORT_WORDS[sort]),
            )
            raise ExpressionError(what, tr("compare it with a value, such as > 0.01 or == 'normal'"))
        return term

    def _term(self, node: ast.expr, depth: int) -> Term:
        def operands(nodes: list[ast.expr], sort: Sort) -> tuple[Term, ...]:
            return tuple(self.read(each, depth, sort) for each in nodes)

        match node:
            case ast.Constant(value=bool(flag)):
                return Term("constant", "flag", atom=float(flag))
            case ast.Name(id="true" | "false" as word):
                return Term("constant", "flag", atom=float(word == "true"))
            case ast.Constant(value=int(number) | float(number)) if abs(number) < 1e308:
                return Term("constant", "number", atom=float(number))
            case ast.Constant(value=str(word)):
                return Term("constant", "text", atom=word, choices=(word,))
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return Term("not", "flag", operands([operand], "flag"))
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                factor = Term("constant", "number", atom=1.0 if isinstance(sign, ast.UAdd) else -1.0)
                return Term("*", "number", (factor, *operands([operand], "number")))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _ARITHMETIC:
                return Term(_ARITHMETIC[type(op)], "number", operands([left, right], "number"))
            case ast.BoolOp(op=op, values=values):
                return Term("and" if isinstance(op, ast.And) else "or", "flag", operands(values, "flag"))
            case ast.Compare(left=left, ops=ops, comparators=others):
                pairs = zip([left, *others], ops, others, strict=False)
                return Term("and", "flag", tuple(self._comparison(a, op, b, depth) for a, op, b in pairs))
            case ast.Call(func=ast.Name(id=function), args=arguments, keywords=[]):
                if function not in _FUNCTIONS:
                    raise ExpressionError(
                        tr("there is no function '{function}'", function=function),
                        suggest_key(function, _FUNCTIONS),
                    )
                if not arguments or (len(arguments) > 1) != (function in ("min", "max")):
                    remedy = tr("give min and max two or more values, and abs, exp and log one")
                    raise ExpressionError(
                        tr("{function} has the wrong number of values", function=function), remedy
                    )
                return Term(function, "number", operands(arguments, "number"))
        name = self._name(node)
        named = self.declared(name)
        self.names[name] = None
        return Term("name", named.sort, atom=name, choices=named.choices)

    def _name(self, node: ast.expr) -> str:
        """A dotted name. A part that is no identifier is written as in environment.part['salt-fog']."""
        parts = []
        while True:
            match node:
                case ast.Attribute(value=node, attr=part) | ast.Subscript(node, ast.Constant(str(part))):
                    parts.append(part)
                case ast.Name(id=first):
                    return ".".join([first, *reversed(parts)])
                case _:
                    raise ExpressionError(
                        tr('"{text}" has something no expression may', text=self.text), _hint(self.text)
                    )

    def _comparison(self, left: ast.expr, op: ast.cmpop, right: ast.expr, depth: int) -> Term:
        if isinstance(op, ast.In | ast.NotIn):
            if not (isinstance(right, ast.List | ast.Tuple) and right.elts):
                raise ExpressionError(
                    tr("'in' has no list after it"), tr("write grade in ['severe', 'extreme']")
                )
            any_of = Term("or", "flag", tuple(self._comparison(left, ast.Eq(), e, depth) for e in right.elts))
            return any_of if isinstance(op, ast.In) else Term("not", "flag", (any_of,))
        if type(op) not in _COMPARISONS:
            raise ExpressionError(tr("'is' compares nothing here"), tr("compare with == or !="))
        sides = (self.read(left, depth), self.read(right, depth))
        if "text" in (sides[0].sort, sides[1].sort):
            shown = tr("{left} and {right}", left=ast.unparse(left), right=ast.unparse(right))
            _check_words(sides, _COMPARISONS[type(op)], shown)
        return Term(_COMPARISONS[type(op)], "flag", sides)


def _check_words(sides: tuple[Term, Term], comparison: str, shown: str) -> None:
    if sides[0].sort != sides[1].sort:
        remedy = tr("compare like with like; an input holds words if its [inputs] table lists their choices")
        raise ExpressionError(tr("only one of {sides} is text", sides=shown), remedy)
    if comparison not in ("==", "!="):
        raise ExpressionError(
            tr("{sides} are text, which has no order", sides=shown), tr("use ==, != or in ['one', 'other']")
        )
    for named, word in (sides, sides[::-1]):
        # A misspelt word would never match, and the rule would say "go" for ever.
        known = map(folded, named.choices)
        if (named.operation, word.operation) == ("name", "constant") and folded(str(word.atom)) not in known:
            raise ExpressionError(
                tr("{name} is never '{word}'", name=named.atom, word=word.atom),
                suggest_key(str(word.atom), named.choices),
            )

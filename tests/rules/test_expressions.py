import itertools
import math
import random

import numpy as np
import pytest

from phmeval import Input, Value
from phmeval.prepared.catalogue import Catalogue
from phmeval.rules.expression import ExpressionError, parse
from phmeval.rules.logic import evaluate
from phmeval.rules.message import parse_message

NAN = math.nan
DECLARED = Catalogue(
    {"a": Input("a"), "b": Input("b"), "grade": Input("grade", choices=("mild", "normal"))}
).declared


def values_of(**given):
    return {name: Value(name, "", np.array(data, dtype=float)) for name, data in given.items()}


def result(text, sort="flag", **given):
    return evaluate(parse(text, sort, DECLARED), values_of(**given))


@pytest.mark.parametrize(
    "text", ["a > 0 and b > 0", "a > 0 or b > 0", "not a > 0 or b > 0", "0 < a <= 1 and not b == 1"]
)
def test_a_condition_is_known_when_every_value_of_the_unknown_agrees(text):
    for a, b in itertools.product([0, 1, NAN], repeat=2):
        options = [[0, 1] if math.isnan(x) else [x] for x in (a, b)]
        possible = {eval(text, {"a": x, "b": y}) for x, y in itertools.product(*options)}
        np.testing.assert_equal(result(text, a=a, b=b), float(possible.pop()) if len(possible) == 1 else NAN)


def test_arithmetic_agrees_with_python():
    text = "-a ** 2 + max(a, b, 1) / abs(b - 9) * exp(log(min(a, b))) + (a > b)"
    expected = eval(text, {"a": 3, "b": 2, "exp": math.exp, "log": math.log})
    assert result(text, "number", a=3, b=2) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text", ["1 / b > 5", "log(b) < 0", "exp(1000) > 0", "a ** b == 1", "1 ** a == 1", "max(a, 1) > 0"]
)
def test_what_has_no_value_is_unknown(text):
    assert np.isnan(result(text, a=NAN, b=0))


def test_words_and_lists():
    np.testing.assert_equal(result("grade != 'Normal'", grade=[0, 1, NAN]), [1, 0, NAN])
    np.testing.assert_equal(result("grade in ['mild']", grade=[0, 1, NAN]), [1, 0, NAN])
    np.testing.assert_equal(result("a not in (1, 2)", a=[2, 3, NAN]), [0, 1, NAN])


def test_full_width_marks_mean_the_plain_ones():
    assert result("（a ≥ ２）and grade ＝＝ ‘mild’", a=2, grade=0) == 1


def test_float_noise_does_not_cross_an_edge():
    assert result("a + b <= 0.3", a=0.1, b=0.2) == 1


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a = 1", "compare with =="),
        ("a > 5%", "0.05 for 5%"),
        ("a > 1 && b > 1", "lower-case words"),
        ("a", "where a condition is needed"),
        ("a and b > 1", "where a condition is needed"),
        ("grade == 'nromal'", "did you mean 'normal'?"),
        ("grade == normal", "single quotes"),
        ("grade > 'mild'", "no order"),
        ("grade == 1", "only one of"),
        ("sqrt(a) > 1", "no function 'sqrt'"),
        ("a > 1 # and b > 1", "not a valid expression"),
        ("__import__('os').getcwd() == 1", "something no expression may"),
        ("[a for a in (1, 2)] == 1", "something no expression may"),
        ("a.__class__ == 1", "there is no metric"),
        ("-" * 500 + "a > 1", "nested over"),
    ],
)
def test_a_faulty_expression_is_refused_with_a_remedy(text, expected):
    with pytest.raises(ExpressionError) as caught:
        parse(text, "flag", DECLARED)
    assert expected in f"{caught.value.what}; {caught.value.remedy}"


def test_random_tokens_evaluate_or_are_refused():
    tokens = [
        *"ab10()[],+-/>.",
        "grade",
        "1e400",
        "'mild'",
        "**",
        "==",
        "and",
        "or",
        "not",
        "in",
        "min",
        "log",
        "if",
    ]
    chance, evaluated = random.Random(4), 0
    for _ in range(5000):
        try:
            data = result(
                " ".join(chance.choices(tokens, k=chance.randint(1, 5))), "number", a=1, b=0, grade=0
            )
        except ExpressionError:
            continue
        evaluated += 1
        assert not np.isinf(data)
    assert evaluated > 100


def test_a_message_fills_in_names_and_never_shows_a_small_risk_as_zero():
    message = parse_message("{a:.2%} {{x}} {b:.1f}", DECLARED)
    assert message.fill(values_of(a=0.0523, b=NAN), 0) == "5.23% {x} unknown"
    assert message.fill(values_of(a=2e-6, b=3), 0) == "0.000200% {x} 3.0"


@pytest.mark.parametrize(
    "text", ["{a.__class__}", "{a!r}", "{0}", "{}", "{a:>999999999}", "{a:{b}}", "{a", "{grade:.2f}"]
)
def test_a_message_reaches_nothing_else(text):
    with pytest.raises(ExpressionError):
        parse_message(text, DECLARED)

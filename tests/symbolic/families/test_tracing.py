"""A traced value takes no decision without noting it."""

import math
from fractions import Fraction

import pytest

from tomoghost.symbolic.families.polynomials import Polynomial, Span
from tomoghost.symbolic.families.tracing import Trace

N_MINUS_5 = Polynomial.of([Fraction(-5), Fraction(1)])


@pytest.mark.parametrize(
    "decision", [bool, range, int, lambda v: v // 2, lambda v: v % 2, lambda v: [0, 1][v]]
)
def test_what_would_not_be_noted_is_refused(decision):
    with pytest.raises(TypeError):
        decision(Trace(9).value(N_MINUS_5))


@pytest.mark.parametrize(
    ("decision", "span"),
    [
        (lambda v: v != 0, Span(6, math.inf)),
        (abs, Span(5, math.inf)),
        (lambda v: min(v, 20), Span(-math.inf, 25)),
    ],
)
def test_a_comparison_limits_the_span(decision, span):
    trace = Trace(9)
    decision(trace.value(N_MINUS_5))
    assert trace.span() == span

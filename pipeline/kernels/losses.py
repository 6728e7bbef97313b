"""The built-in losses on SIMD vectors of margins, from polynomials that need no library call."""

import math
from typing import Any

from pipeline.kernels.compile import helper
from pipeline.kernels.simd import (
    absolute,
    exponent_as_low_bits,
    if_above,
    low_bits_as_exponent,
    multiply_add,
)

LOGISTIC, SIGMOID_LEAST_SQUARES = range(2)

_UNDERFLOW = 708.0
# Adding this rounds to an integer k, and leaves k + 1023 in the lowest mantissa bits.
_ROUNDER = 1.5 * 2.0**52 + 1023
_LOG2_E = 1 / math.log(2)
_LN2_HEAD, _LN2_TAIL = 6.93147180369123816490e-01, 1.90821492927058770002e-10
# Both series are cut where the next term is below one rounding error.
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(12, -1, -1))
_ATANH_SERIES = tuple(1 / (2 * k + 1) for k in range(15, -1, -1))
_SHORT_ATANH_SERIES = _ATANH_SERIES[-10:]  # for arguments up to (√2 − 1) / (√2 + 1)
_SQRT_2 = math.sqrt(2)


@helper
def _polynomial(x: Any, coefficients: tuple[float, ...]) -> Any:
    total = multiply_add(x, coefficients[0], coefficients[1])
    for k in range(2, len(coefficients)):
        total = multiply_add(total, x, coefficients[k])
    return total


@helper
def exp_of_minus_abs(margin: Any) -> Any:
    size = absolute(margin)
    rounded = multiply_add(size, -_LOG2_E, _ROUNDER)
    halvings = _ROUNDER - rounded
    rest = multiply_add(halvings, _LN2_TAIL, halvings * _LN2_HEAD - size)
    result = _polynomial(rest, _EXP_SERIES) * low_bits_as_exponent(rounded)
    return if_above(size, _UNDERFLOW, 0.0, result)


@helper
def _log_of_one_plus(odds: Any) -> Any:
    """For odds ≥ 0. It takes 1 + odds as 2ᵏ times a number between 1/√2 and √2."""
    doublings = exponent_as_low_bits((1.0 + odds) * _SQRT_2) - (2.0**52 + 1023)
    power = low_bits_as_exponent(doublings + _ROUNDER)
    ratio = (odds + (1.0 - power)) / (odds + (1.0 + power))
    rest = 2.0 * ratio * _polynomial(ratio * ratio, _SHORT_ATANH_SERIES)
    return multiply_add(doublings, _LN2_HEAD + _LN2_TAIL, rest)


@helper
def _sigmoid_least_squares(wrong: Any, right: Any) -> tuple[Any, Any, Any]:
    descent = 2.0 * wrong * wrong * right
    return wrong * wrong, 0.0 - descent, descent * (2.0 * right - wrong)


@helper
def loss_terms(loss: int, margin: Any) -> tuple[Any, Any, Any]:
    """The value, slope and curvature. The compiler drops the ones a caller leaves unused."""
    small = exp_of_minus_abs(margin)
    large_share = 1.0 / (1.0 + small)
    small_share = small * large_share
    wrong = if_above(margin, 0.0, small_share, large_share)  # σ(−margin)
    if loss == LOGISTIC:
        ratio = small / (2.0 + small)  # log(1 + s) = 2 atanh(s / (2 + s))
        log = 2.0 * ratio * _polynomial(ratio * ratio, _ATANH_SERIES)
        return log - if_above(margin, 0.0, 0.0, margin), 0.0 - wrong, small_share * large_share
    return _sigmoid_least_squares(wrong, if_above(margin, 0.0, large_share, small_share))


@helper
def terms_of_odds(loss: int, odds: Any) -> tuple[Any, Any, Any]:
    """`loss_terms` from exp(−margin)."""
    right = 1.0 / (1.0 + odds)
    wrong = odds * right
    if loss == LOGISTIC:
        return _log_of_one_plus(odds), 0.0 - wrong, wrong * right
    return _sigmoid_least_squares(wrong, right)

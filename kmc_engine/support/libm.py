"""C's mathematical functions, which return inf or nan where Python's would raise.

Compiled modules call the C library itself through libm.pxd, so both give the same bits.
"""

import math
from collections.abc import Callable

INFINITY = math.inf
NAN = math.nan


def _as_in_c(
    function: Callable[[float], float], special: Callable[[float], float] = lambda _: NAN
) -> Callable[[float], float]:
    def wrapped(x: float) -> float:
        try:
            return function(x)
        except (ValueError, OverflowError):
            return special(x)

    return wrapped


def _logarithm_off_domain(x: float) -> float:
    return -INFINITY if x == 0 else NAN


exp = _as_in_c(math.exp, lambda _: INFINITY)
log = _as_in_c(math.log, _logarithm_off_domain)
log10 = _as_in_c(math.log10, _logarithm_off_domain)
log2 = _as_in_c(math.log2, _logarithm_off_domain)
sqrt = _as_in_c(math.sqrt)
sin = _as_in_c(math.sin)
cos = _as_in_c(math.cos)
tan = _as_in_c(math.tan)
asin = _as_in_c(math.asin)
acos = _as_in_c(math.acos)
atan = math.atan
sinh = _as_in_c(math.sinh, lambda x: math.copysign(INFINITY, x))
cosh = _as_in_c(math.cosh, lambda _: INFINITY)
tanh = math.tanh
asinh = math.asinh
acosh = _as_in_c(math.acosh)
atanh = _as_in_c(math.atanh, lambda x: x * INFINITY if abs(x) == 1 else NAN)
floor = _as_in_c(lambda x: float(math.floor(x)), lambda x: x)
ceil = _as_in_c(lambda x: float(math.ceil(x)), lambda x: x)
fabs = math.fabs
nextafter = math.nextafter


def pow(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except (ValueError, OverflowError):
        if base < 0 and exponent != floor(exponent):
            return NAN
        return math.copysign(INFINITY, base) if exponent % 2 == 1 else INFINITY


def divide(numerator: float, denominator: float) -> float:
    if denominator == 0:
        return numerator * math.copysign(INFINITY, denominator)
    return numerator / denominator

"""x^y for kernels. In single precision it is inlined arithmetic, so that loops vectorise."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic, overload

from spotwind.hydro.compiled import f32
from spotwind.jit import FASTMATH

_SQRT_HALF_BITS = np.int32(0x3F3504F3)
# log2(m) = 2 atanh(t) / ln 2 with t = (m - 1) / (m + 1), and |t| < 0.172.
_L1, _L3, _L5, _L7 = (f32(2 / (n * math.log(2))) for n in (1, 3, 5, 7))
# 2^f for |f| <= 1/2, by its Taylor series.
_E1, _E2, _E3, _E4, _E5, _E6 = (f32(math.log(2) ** n / math.factorial(n)) for n in range(1, 7))


def _reinterpreter(source: Any, target: Any) -> Any:
    def cast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(target))

    return target(source), cast


@intrinsic
def float_bits(typing_context: Any, value: Any) -> Any:
    """The bits of a float32. They sort as positive floats do, with NaN above them all."""
    return _reinterpreter(types.float32, types.int32)


@intrinsic
def from_bits(typing_context: Any, bits: Any) -> Any:
    """The float32 that has these bits."""
    return _reinterpreter(types.int32, types.float32)


def power(base: Any, exponent: Any) -> Any:
    """base^exponent for a positive, normal base; good to 1e-6 in single precision."""
    return base**exponent


def _single_power(base: Any, exponent: Any) -> Any:
    bits = float_bits(base)
    octave = np.int32(np.int32(bits - _SQRT_HALF_BITS) >> 23)
    mantissa = from_bits(np.int32(bits - (octave << 23)))
    t = (mantissa - f32(1)) / (mantissa + f32(1))
    s = t * t
    logarithm = t * ((_L1 + s * _L3) + s * s * (_L5 + s * _L7))
    whole = np.rint(exponent * (f32(octave) + logarithm))
    # The large parts cancel first, so the fraction keeps its precision.
    f = (exponent * f32(octave) - whole) + exponent * logarithm
    g = f * f
    series = f32(1) + (f * _E1 + g * ((_E2 + f * _E3) + g * ((_E4 + f * _E5) + g * _E6)))
    return from_bits(np.int32(float_bits(series) + (np.int32(whole) << 23)))


@overload(
    power, jit_options={"fastmath": set(FASTMATH), "error_model": "numpy", "forceinline": True}
)
def _compiled_power(base: Any, exponent: Any) -> Callable[[Any, Any], Any]:
    return _single_power if base == types.float32 else power

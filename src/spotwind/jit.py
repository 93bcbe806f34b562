"""The numba options of every kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from spotwind.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Not "nnan" or "ninf", which remove NaN checks, nor "reassoc", which turns x / (a + b + tiny) into
# 0 / 0. A kernel that sums in a vectorised loop may ask for "reassoc" itself.
FASTMATH = frozenset({"contract", "arcp", "nsz", "afn"})


def kernel(cache: bool = True, **options: Any) -> Callable[[Function], Function]:
    """Compile a function with numba; `options` add to the project's defaults or replace them."""

    def decorate(function: Function) -> Function:
        defaults = {"nogil": True, "error_model": "numpy", "fastmath": set(FASTMATH)}
        compiled = numba.njit(**(defaults | options))(function)
        if cache:
            compiled._cache = KernelCache(function)
        return cast(Function, compiled)

    return decorate

"""The numba options of every kernel, and a cache that cannot go stale.

numba checks only the file that defines a function, so it would keep old machine code after an edit
to a callee elsewhere. Each subpackage therefore caches in a folder named after a hash of all its
sources, the numba version and the processor.
"""

import functools
import hashlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding

Function = TypeVar("Function", bound=Callable[..., Any])

# Not "nnan" or "ninf", which remove NaN checks, nor "reassoc", which turns x / (a + b + tiny) into
# 0 / 0. A kernel that sums in a vectorised loop may ask for "reassoc" itself.
FASTMATH = frozenset({"contract", "arcp", "nsz", "afn"})


@functools.cache
def cache_folder(package: Path) -> Path:
    """Where the machine code of the kernels under `package` is kept."""
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for path in sorted(package.rglob("*.py")):
        digest.update(path.read_bytes())
    processor = binding.get_host_cpu_name() + binding.get_host_cpu_features().flatten()
    digest.update(f"{numba.__version__} {sys.version} {processor}".encode())
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    root = Path(os.environ.get("SPOTWIND_CACHE") or user_cache / "spotwind")
    return root / f"{package.name}-{digest.hexdigest()[:16]}"


def kernel(**options: Any) -> Callable[[Function], Function]:
    """Compile a function with numba; `options` add to the project's defaults or replace them."""

    def decorate(function: Function) -> Function:
        root = Path(__file__).parent
        package = root / Path(function.__code__.co_filename).relative_to(root).parts[0]
        defaults = {"cache": True, "nogil": True, "error_model": "numpy", "fastmath": set(FASTMATH)}
        # numba reads the folder as it decorates, so other users of numba keep their own.
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder(package))
        try:
            return cast(Function, numba.njit(**(defaults | options))(function))
        finally:
            numba.config.CACHE_DIR = previous

    return decorate

"""How the pieces of the compiled step are declared.

Kernels write their constants as `f32(...)`, which leaves single precision single and is promoted in
double precision, so that one source serves both.
"""

import numpy as np

from spotwind.jit import kernel

f32 = np.float32

# Only the whole step is called from Python and cached; its pieces need no wrappers.
_PIECE = {"cache": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}

inlined = kernel(forceinline=True, **_PIECE)
# Without numba's reference counts, a view of a ring costs no atomic operation.
ring_kernel = kernel(_nrt=False, **_PIECE)

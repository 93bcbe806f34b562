"""What an optical depth does to light, a vector at a time."""

from spotwind.jit import kernel
from spotwind.transfer.simd import Vector, minimum


@kernel(_nrt=False, forceinline=True)
def escape_probability(depth: Vector) -> Vector:
    """(1 - exp(-tau)) / tau for tau >= 0, to a relative error of 1e-4 and exact in both limits.

    It is P / (1 + tau P), where a minimax polynomial stands for P = (exp(tau) - 1) / tau.
    """
    x = minimum(depth, 50.0)
    tail = (0.0264305005 - 0.00630064941 * x) + 0.00141349048 * (x * x)
    p = (1.0 + 0.5 * x) + (x * x) * ((0.171746969 + 0.0246536098 * x) + (x * x) * tail)
    return p / (1.0 + depth * p)

"""Adam's scheme as one would first write it: one direction, one frequency, one cell at a time."""

import math

import numba
import numpy as np


@numba.njit
def scalar_sweep(spacing, gas, source, velocities, width, n, mean, norm):
    """Add phi I to `mean` and phi to `norm`. `gas` is [x, y, z, (opacity, v_x, v_y, v_z, ...)].

    The opacity is negative in the star, whose intensity is 1.
    """
    size = gas.shape[0]
    intensity = np.zeros((size + 2, size + 2, size + 2))
    a_x, a_y, a_z = abs(n[0]) / spacing, abs(n[1]) / spacing, abs(n[2]) / spacing
    di, dj, dk = (1 if n[0] >= 0 else -1), (1 if n[1] >= 0 else -1), (1 if n[2] >= 0 else -1)
    for velocity in velocities:
        for step_x in range(size):
            i = step_x if di > 0 else size - 1 - step_x
            for step_y in range(size):
                j = step_y if dj > 0 else size - 1 - step_y
                for step_z in range(size):
                    k = step_z if dk > 0 else size - 1 - step_z
                    if gas[i, j, k, 0] < 0:
                        intensity[i + 1, j + 1, k + 1] = 1
                        continue
                    shift = n[0] * gas[i, j, k, 1] + n[1] * gas[i, j, k, 2] + n[2] * gas[i, j, k, 3]
                    offset = (velocity + shift) / width
                    # Far in the wings exp would take its slow path through underflow.
                    phi = math.exp(-offset * offset) if abs(offset) < 6 else 0.0
                    chi = gas[i, j, k, 0] * phi / (width * math.sqrt(math.pi))
                    inflow = (
                        a_x * intensity[i + 1 - di, j + 1, k + 1]
                        + a_y * intensity[i + 1, j + 1 - dj, k + 1]
                        + a_z * intensity[i + 1, j + 1, k + 1 - dk]
                    )
                    here = (chi * source[i, j, k] + inflow) / (chi + a_x + a_y + a_z)
                    intensity[i + 1, j + 1, k + 1] = here
                    mean[i, j, k] += phi * here
                    norm[i, j, k] += phi

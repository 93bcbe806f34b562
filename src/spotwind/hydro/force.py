"""Kernels for the CAK line force of the stellar disc and of the spots, a ring at a time."""

from typing import Any

import numpy as np

from spotwind.hydro.mesh import GHOSTS
from spotwind.hydro.power import f32, power
from spotwind.hydro.problem import MASS, SPEED, Problem
from spotwind.jit import kernel
from spotwind.values import Array

# Rows of the force's work array. The first two are dv/dr and v/r, times rho^(delta/alpha - 1).
GRADIENT, EXPANSION, FORCE, ABBOTT_SPEED, SCALE = range(5)
FORCE_ROWS = 5

_TINY = f32(1e-12)
# Below this |q(1) - q(rim)| / (q(1) + q(rim)) the closed forms lose more digits than the series.
_SERIES_LIMIT = f32(0.08)

inlined = kernel(forceinline=True, cache=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
ring_kernel = kernel(_nrt=False, cache=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)


@inlined
def _cone(gradient: Any, expansion: Any, size: Any, alpha: Any) -> tuple[Any, Any, Any]:
    """Means of q^alpha and of D(x) q^alpha over 1 - size < x < 1, and 1 / the mean of q.

    q = x |dv/dr| + (1 - x) v/r, and D rises linearly from 0 at the rim to 1 at the centre.
    """
    one = f32(1)
    spread = size * (gradient - expansion)
    rim = (one - size) * gradient + size * expansion
    at_centre, at_rim = power(gradient, alpha), power(rim, alpha)
    per_middle = f32(2) / (gradient + rim)
    contrast = f32(0.5) * spread * per_middle
    near = abs(contrast) < _SERIES_LIMIT
    per_spread = one / (one if near else spread)

    correction = alpha * (one - alpha) / f32(6) * contrast * contrast
    series = (at_centre + at_rim) * (f32(0.5) + correction)
    exact = (at_centre * gradient - at_rim * rim) * per_spread / (alpha + one)
    darkened_series = f32(0.5) * series + (at_centre - at_rim) / f32(12)
    darkened = (at_centre * gradient - rim * exact) * per_spread / (alpha + f32(2))
    return series if near else exact, darkened_series if near else darkened, per_middle


@ring_kernel
def line_force(state: Array, slopes: Array, problem: Problem, ring: int, work: Array) -> None:
    """Fill work[FORCE] with g_line, and work[ABBOTT_SPEED] with about dg_line / d|dv/dr|.

    `slopes[row % 3]` are the radial half slopes of the ring and of its two neighbours.
    """
    row, sectors = ring + GHOSTS, state.shape[2] - 2 * GHOSTS
    radius, alpha = problem.radius[ring], problem.alpha
    mass, scale = state[row, MASS], work[SCALE]
    if problem.delta == 0:
        for j in range(sectors):
            scale[j] = radius * radius / mass[j + GHOSTS]
    else:
        exponent = problem.delta / alpha - f32(1)
        for j in range(sectors):
            scale[j] = power(mass[j + GHOSTS] / (radius * radius), exponent)

    below, here, above = state[row - 1, SPEED], state[row, SPEED], state[row + 1, SPEED]
    half_below, half_here = slopes[(row - 1) % 3, SPEED], slopes[row % 3, SPEED]
    half_above = slopes[(row + 1) % 3, SPEED]
    gradient, expansion = work[GRADIENT], work[EXPANSION]
    per_width, per_radius = f32(1) / problem.width[ring], f32(1) / radius
    for j in range(sectors):
        k = j + GHOSTS
        rising = (above[k] - here[k]) - (half_above[k] - half_here[k])
        falling = (below[k] - here[k]) + (half_below[k] - half_here[k])
        steepest = rising if rising > falling else falling
        gradient[j] = (steepest if steepest > _TINY else _TINY) * per_width * scale[j]
        expansion[j] = (abs(here[k]) + _TINY) * per_radius * scale[j]

    force, abbott = work[FORCE], work[ABBOTT_SPEED]
    driving, disc_size = problem.driving[ring], problem.disc_size[ring]
    for j in range(sectors):
        mean, _, per_middle = _cone(gradient[j], expansion[j], disc_size, alpha)
        force[j] = driving * mean
        abbott[j] = alpha * driving * mean * per_middle * scale[j]

    for span in range(len(problem.spot_spans)):
        spot = problem.spot_spans[span, 0]
        size, brightness = problem.spot_size[spot, ring], problem.spot_brightness[spot]
        share, darkened = driving * size / disc_size, problem.limb_darkened
        first, end = problem.spot_spans[span, 1], problem.spot_spans[span, 2]
        for lit in range(np.uint64(first), np.uint64(end)):
            uniform, limb, per_middle = _cone(gradient[lit], expansion[lit], size, alpha)
            extra = share * brightness[lit] * (limb if darkened else uniform)
            force[lit] += extra
            abbott[lit] += alpha * abs(extra) * per_middle * scale[lit]

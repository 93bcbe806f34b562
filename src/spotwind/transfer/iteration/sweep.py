"""Adam's (1990) upwind sweep through the mesh, for one direction and all frequencies.

With a_x = |n_x| / dx and so on, a cell takes in I_in = sum(a I_upwind) / sum(a) and has the optical
depth tau = chi phi / sum(a). With beta the share of the entering light that is found in it,

    mean in the cell:  S + (I_in - S) beta            leaving it:  I_in + (S - I_in) tau beta

Adam's equation is beta = 1 / (1 + tau), for which the two are the same. Integrating across the
cell gives beta = (1 - exp(-tau)) / tau. Either conserves photons.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spotwind.jit import kernel
from spotwind.transfer.attenuation import escape_probability
from spotwind.transfer.simd import LANES, Vector, load, maximum, minimum, store, total
from spotwind.values import Array

_LANE = np.arange(LANES, dtype=np.float32)
_WINGS = 3.0


class Band(NamedTuple):
    """The frequencies, as evenly spaced velocities towards the light's direction of travel.

    `centres` are the places of the lines at rest, and `width` the Doppler width, both in steps.
    If `integrated`, the profile and the attenuation are integrated over each cell.
    """

    size: int
    step: float
    centres: Array
    strengths: Array
    width: float
    integrated: bool


class Mesh(NamedTuple):
    """`gas` is indexed [cell, quantity] and `source` [cell, line]; `widths` are along any axis.

    Cells that are not `needed` lie beyond the wind, from where no light comes back.
    """

    widths: Array
    needed: NDArray[np.bool_]
    gas: Array
    source: Array
    star: float


@kernel(_nrt=False, forceinline=True)
def _profile(offset: Vector, half_width: np.float32, integrated: bool) -> Vector:
    """The share of the line in frequency bins that are `offset` steps from its centre."""
    if integrated:
        overlap = minimum(offset + 0.5, half_width) - maximum(offset - 0.5, -half_width)
        return maximum(overlap, 0.0) * (np.float32(0.5) / half_width)
    per_width = np.float32(_WINGS) / half_width
    x = (offset * per_width) * (offset * per_width)
    gaussian = maximum(1.0 - x * escape_probability(x), 0.0)
    return gaussian * (per_width * np.float32(1 / math.sqrt(math.pi)))


@kernel(_nrt=False, forceinline=True)
def _scatter(
    mesh: Mesh, band: Band, cell: int, n: Array, path: float, plane: Array, at: int, sums: Array
) -> None:
    """Let the lines of one cell act on the light at `plane[at:]`; `path` is 1 / sum(a)."""
    gas, per_step = mesh.gas[cell], np.float32(1 / band.step)
    shift = (n[0] * gas[1] + n[1] * gas[2] + n[2] * gas[3]) * per_step
    half_width = np.float32(_WINGS * band.width)
    if band.integrated:
        # A top hat with the variance of the thermal motion and of the flow across the cell.
        flow = n[0] * n[0] * gas[4] + n[1] * n[1] * gas[5] + n[2] * n[2] * gas[6]
        flow += np.float32(2) * (n[0] * (n[1] * gas[7] + n[2] * gas[8]) + n[1] * n[2] * gas[9])
        variance = abs(flow) * per_step * per_step + np.float32(band.width**2 / 2)
        half_width = np.sqrt(np.float32(3) * variance)
    for line in range(band.centres.size):
        centre, source = band.centres[line] - shift, mesh.source[cell, line]
        thickness = gas[0] * band.strengths[line] * path * per_step
        first = max(int(centre - half_width + np.float32(0.5)), 0) & -LANES
        end = min(int(centre + half_width + np.float32(1.5)), band.size)
        received = escaping = summed = 0.0 * load(_LANE, 0)
        while first < end:
            share = _profile(load(_LANE, 0) + (first - centre), half_width, band.integrated)
            depth = thickness * share
            beta = escape_probability(depth) if band.integrated else 1.0 / (1.0 + depth)
            entering = load(plane, at + first)
            store(plane, at + first, entering + (source - entering) * depth * beta)
            received += share * beta * entering
            escaping += share * beta
            summed += share
            first += LANES
        sums[cell, line, 0] += n[3] * total(received)
        sums[cell, line, 1] += n[3] * total(escaping)
        sums[cell, line, 2] += n[3] * total(summed)


@kernel(_nrt=False)
def sweep(mesh: Mesh, band: Band, n: Array, plane: Array, sums: Array) -> None:
    """Add the direction n[:3], with the weight n[3], to `sums`, indexed [cell, line, 3].

    They are the sums over frequency of phi beta I_in, of phi beta and of phi. `plane` holds the
    intensity of one y-z plane, with a border of zeros on the upwind sides, and starts at zero.
    """
    size, up = mesh.widths.size, band.size
    across = (size + 1) * up
    for step_x in range(size):
        i = step_x if n[0] >= 0 else size - 1 - step_x
        a_x = abs(n[0]) / mesh.widths[i]
        for step_y in range(size):
            j = step_y if n[1] >= 0 else size - 1 - step_y
            a_y = abs(n[1]) / mesh.widths[j]
            for step_z in range(size):
                k = step_z if n[2] >= 0 else size - 1 - step_z
                cell, at = (i * size + j) * size + k, (step_y + 1) * across + (step_z + 1) * up
                if not mesh.needed[cell]:
                    continue
                a_z = abs(n[2]) / mesh.widths[k]
                path = np.float32(1) / (a_x + a_y + a_z)
                w_x, w_y, w_z = a_x * path, a_y * path, a_z * path
                if mesh.gas[cell, 0] < 0:
                    for block in range(at, at + up, LANES):
                        store(plane, block, 0.0 * load(_LANE, 0) + mesh.star)
                    continue
                block = at
                while block < at + up:
                    entering = w_x * load(plane, block) + w_y * load(plane, block - across)
                    store(plane, block, entering + w_z * load(plane, block - up))
                    block += LANES
                _scatter(mesh, band, cell, n, path, plane, at, sums)

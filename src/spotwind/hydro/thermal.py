"""Kernels for the energy equation of a monatomic gas.

Total energy is conserved, so shocks heat the gas by what they take from its motion. At the floor
temperature the mass and momentum fluxes are those of `fluxes.py`.
"""

from typing import Any

import numpy as np

from spotwind.hydro.compiled import f32, inlined, ring_kernel
from spotwind.hydro.fluxes import at_face, outgoing
from spotwind.hydro.force import ABBOTT_SPEED, FORCE
from spotwind.hydro.mesh import GHOSTS
from spotwind.hydro.problem import HEAT, MASS, SPEED, SPIN
from spotwind.values import Array

_HEAT_CAPACITY, _ENTHALPY, _ADIABATIC_INDEX = f32(1.5), f32(2.5), f32(5 / 3)


@inlined
def _sent(
    ring: Array, half: Array, k: int, side: Any, radius: Any, frame_speed: Any, radial: bool
) -> tuple[Any, Any, Any, Any]:
    """What one side of a face adds to the fluxes of m, m v, m l and the total energy."""
    mass, speed, spin = at_face(ring, half, k, side)
    heat = max(ring[HEAT, k] + side * half[HEAT, k], f32(1))
    sound, v_phi = np.sqrt(heat), spin / radius
    flow, pressure = outgoing(mass, side * (speed if radial else v_phi - frame_speed) / sound)
    flow, pressure = side * sound * flow, heat * pressure
    along, across = (pressure, f32(0)) if radial else (f32(0), pressure)
    energy = flow * (_ENTHALPY * heat + f32(0.5) * (speed * speed + v_phi * v_phi))
    return flow, flow * speed + along, flow * spin + radius * across, energy + frame_speed * across


@ring_kernel
def radial_flux(state: Array, slopes: Array, row: int, radius: Any, flux: Array) -> None:
    """flux[variable, j] through the outer face of `row`, which lies at `radius`."""
    inner, outer = state[row], state[row + 1]
    half_inner, half_outer = slopes[row % 3], slopes[(row + 1) % 3]
    for j in range(state.shape[2] - 2 * GHOSTS):
        left = _sent(inner, half_inner, j + GHOSTS, f32(1), radius, f32(0), True)
        right = _sent(outer, half_outer, j + GHOSTS, f32(-1), radius, f32(0), True)
        for variable in range(HEAT + 1):
            flux[variable, j] = left[variable] + right[variable]


@ring_kernel
def azimuthal_flux(ring: Array, half: Array, radius: Any, frame_speed: Any, flux: Array) -> None:
    """flux[variable, j] through the face between sectors j - 1 and j."""
    for j in range(ring.shape[1] - 2 * GHOSTS + 1):
        left = _sent(ring, half, j + GHOSTS - 1, f32(1), radius, frame_speed, False)
        right = _sent(ring, half, j + GHOSTS, f32(-1), radius, frame_speed, False)
        for variable in range(HEAT + 1):
            flux[variable, j] = left[variable] + right[variable]


@ring_kernel
def add_pressure(here: Array, radius: Any, forces: Array) -> None:
    """Add what heat adds to the geometric pressure term, and to the speed of signals."""
    for j in range(here.shape[1] - 2 * GHOSTS):
        heat = here[HEAT, j + GHOSTS]
        forces[FORCE, j] += f32(2) * (heat - f32(1)) / radius
        forces[ABBOTT_SPEED, j] += np.sqrt(_ADIABATIC_INDEX * heat) - f32(1)


@ring_kernel
def update_temperature(
    start: Array, here: Array, carried: Array, cooling: Array, radius: Any, dt: Any, out: Array
) -> None:
    """The new temperature, from the total energy and momenta `carried` into each cell.

    The work of gravity and of the line force goes into motion alone, so it cancels. The stiff
    cooling damps the whole change, which leaves the stationary state independent of `dt`.
    """
    for j in range(here.shape[1] - 2 * GHOSTS):
        k = j + GHOSTS
        mass, heat = here[MASS, k], here[HEAT, k]
        speed, v_phi = here[SPEED, k], here[SPIN, k] / radius
        motion = speed * carried[SPEED, j] + v_phi / radius * carried[SPIN, j]
        motion += dt * mass * speed * (2.0 * heat + v_phi * v_phi) / radius
        motion -= 0.5 * (speed * speed + v_phi * v_phi) * carried[MASS, j]
        gained = (carried[HEAT, j] - motion) / _HEAT_CAPACITY - start[HEAT, k] * carried[MASS, j]
        segment = 0
        while segment + 1 < len(cooling) and heat >= cooling[segment + 1, 0]:
            segment += 1
        rate, slope = cooling[segment, 1], cooling[segment, 2]
        lost = dt * rate * mass / (radius * radius)
        if heat > 1:
            lost *= heat**slope
        change = (gained / out[MASS, k] - lost) / (1 + lost * max(slope, 1.0) / heat)
        out[HEAT, k] = max(start[HEAT, k] + change, 1.0)

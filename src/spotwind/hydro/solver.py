"""The stationary wind of a pattern of spots, solved on ever finer meshes."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from spotwind.errors import ConvergenceError, InputError
from spotwind.hydro import diagnostics
from spotwind.hydro.mesh import Mesh
from spotwind.hydro.newton import relax
from spotwind.hydro.problem import MASS, SPEED, SPIN, Driving, build_problem, interior, with_ghosts
from spotwind.hydro.scheme import new_flow
from spotwind.hydro.settings import HydroSettings
from spotwind.hydro.stationary import Outcome, settle
from spotwind.spots import SpotPattern
from spotwind.values import Array
from spotwind.wind import EquatorialWind, SmoothWind, WindDiagnostics

_SECTORS_PER_RING = 9 / 8
_FEWEST_SECTORS = 8
_COARSEST_RINGS = 100
_COURANT_NUMBERS = (0.9, 0.45)


def _mesh(smooth: SmoothWind, rings: int, symmetry: int, settings: HydroSettings) -> Mesh:
    sectors = max(math.ceil(_SECTORS_PER_RING * rings / symmetry), _FEWEST_SECTORS)
    radial = Mesh.for_star(smooth.star, rings, settings.outer_radius)
    return replace(radial, sectors=sectors, symmetry=symmetry)


def _driving(smooth: SmoothWind) -> Driving:
    return Driving(smooth.k, smooth.alpha, smooth.base_density)


def smooth_fields(smooth: SmoothWind, mesh: Mesh, settings: HydroSettings) -> Array:
    """The smooth wind as fields [ring, variable, 1], stationary on `mesh` whatever its rings."""
    star = smooth.star
    mass = smooth.density * smooth.radius**2 / smooth.base_density
    logs = [
        np.interp(np.log(mesh.radius - 1), np.log(smooth.radius - 1), np.log(values))
        for values in (mass, smooth.v_r / star.sound_speed)
    ]
    problem = build_problem(star, _driving(smooth), mesh, SpotPattern(), settings)
    profile = relax(np.exp(np.column_stack(logs)), problem)
    if profile is None:
        raise ConvergenceError(f"the smooth wind does not settle on {mesh.rings} rings")
    return np.column_stack([profile, np.full(mesh.rings, problem.base_spin)])[:, :, None]


def _refined(values: Array, coarse: Mesh, fine: Mesh) -> Array:
    """Bilinear interpolation of [ring, variable, sector] from one mesh to the other."""
    position = (np.arange(fine.rings) + 0.5) * coarse.rings / fine.rings - 0.5
    below = np.clip(position.astype(int), 0, coarse.rings - 2)
    weight = (position - below)[:, None, None]
    values = values[below] * (1 - weight) + values[below + 1] * weight
    before, weight = np.divmod(np.arange(fine.sectors) * coarse.sectors / fine.sectors, 1)
    index = before.astype(int)
    return values[..., index] * (1 - weight) + values[..., (index + 1) % coarse.sectors] * weight


def _not_stationary(outcome: Outcome, settings: HydroSettings) -> ConvergenceError:
    if not math.isfinite(outcome.residual):
        return ConvergenceError(
            f"the wind breaks down near r = {outcome.radius:.3g} R*: the spots are too strong or "
            "too narrow for this resolution (check A_sp, Phi_sp and resolution)"
        )
    return ConvergenceError(
        f"the wind is not stationary after {outcome.steps} steps (hydro.max_steps): its residual "
        f"is {outcome.residual:.2g} at r = {outcome.radius:.4g} R*, and hydro.tolerance is "
        f"{settings.tolerance:g}"
    )


def _as_wind(
    smooth: SmoothWind, pattern: SpotPattern, mesh: Mesh, fields: Array, outcome: Outcome,
    seconds: float,
) -> EquatorialWind:  # fmt: skip
    circle = np.tile(fields, mesh.symmetry)
    azimuth = mesh.sector_angle * np.arange(circle.shape[2])
    radius, sound_speed = smooth.radius[:, None], smooth.star.sound_speed
    contrast = circle[:, MASS] * smooth.base_density / (smooth.density[:, None] * radius**2)
    v_r, v_phi = circle[:, SPEED] * sound_speed, circle[:, SPIN] * sound_speed / radius
    extra = diagnostics.extra_mass_loss(smooth, pattern, azimuth, contrast, v_r)
    estimate = diagnostics.extra_mass_loss_estimate(pattern, smooth.alpha)
    summary = WindDiagnostics(
        contrast_min=float(contrast.min()),
        contrast_max=float(contrast.max()),
        deceleration_kms=max(float((smooth.v_r[:, None] - v_r).max()), 0.0),
        sobolev_depth_max=float(diagnostics.relative_sobolev_depth(smooth, contrast, v_r).max()),
        extra_mass_loss_percent=100 * extra,
        extra_mass_loss_estimate_percent=100 * estimate,
        residual=outcome.residual,
        steps=outcome.steps,
        solve_seconds=seconds,
    )
    single = (values.astype(np.float32) for values in (contrast, v_r, v_phi))
    return EquatorialWind(smooth, pattern, azimuth, *single, summary)  # type: ignore[call-arg, arg-type]


def solve_wind(
    smooth: SmoothWind,
    pattern: SpotPattern,
    settings: HydroSettings | None = None,
    progress: Callable[[float], None] | None = None,
    precision: Any = np.float32,
) -> EquatorialWind:
    """The stationary wind in the frame of the spots, at the resolution of `smooth`.

    `settings` must be those that `smooth` was calibrated with.
    """
    started, settings = time.perf_counter(), settings or HydroSettings()
    meshes = [_mesh(smooth, len(smooth.radius), pattern.symmetry, settings)]
    if not np.allclose(meshes[0].radius, smooth.radius):
        raise InputError("the smooth wind was calibrated with another hydro.outer_radius")
    while meshes[0].rings // 2 >= _COARSEST_RINGS:
        meshes.insert(0, _mesh(smooth, meshes[0].rings // 2, pattern.symmetry, settings))
    departure, previous = np.zeros((meshes[0].rings, 3, meshes[0].sectors)), meshes[0]
    for mesh in meshes:
        problem = build_problem(smooth.star, _driving(smooth), mesh, pattern, settings, precision)
        undisturbed = smooth_fields(smooth, mesh, settings)
        scale = abs(undisturbed) + np.array([[0], [0], [1]])
        guess = (undisturbed + scale * _refined(departure, previous, mesh)).astype(precision)
        final = mesh is meshes[-1]
        for courant in _COURANT_NUMBERS:
            flow = new_flow(with_ghosts(guess))
            outcome = settle(
                flow, problem, mesh, courant,
                settings.tolerance * (1 if final else 10),
                settings.max_steps if final else 20 * mesh.rings,
                progress if final and progress else lambda _: None,
            )
            if math.isfinite(outcome.residual):
                break
        fields = interior(flow.state).astype(float)
        if math.isfinite(outcome.residual):
            departure, previous = (fields - undisturbed) / scale, mesh
    if not outcome.residual < settings.tolerance:
        raise _not_stationary(outcome, settings)
    return _as_wind(smooth, pattern, mesh, fields, outcome, time.perf_counter() - started)

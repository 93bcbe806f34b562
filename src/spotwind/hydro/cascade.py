"""Solving on ever finer meshes, each started from the structure found on the one before."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from spotwind.hydro.cooling import scaled_cooling
from spotwind.hydro.mesh import Mesh
from spotwind.hydro.newton import regrid, relax
from spotwind.hydro.problem import SPIN, Driving, Problem, build_problem, interior, with_ghosts
from spotwind.hydro.scheme import new_flow
from spotwind.hydro.settings import MESH_SHAPES, HydroSettings
from spotwind.hydro.stationary import Outcome, settle
from spotwind.spots import SpotPattern
from spotwind.values import Array, Progress
from spotwind.wind import SmoothWind

_SECTORS_PER_RING = MESH_SHAPES["draft"][1] / MESH_SHAPES["draft"][0]
_FEWEST_SECTORS = 8
_COARSEST_RINGS = 100
_COURANT_NUMBERS = (0.9, 0.45)  # the second is for a flow that breaks down with the first
_COARSE_TOLERANCE = 10  # times the final one
_COARSE_STEPS_PER_RING = 20

Builder = Callable[..., Problem]
single_precision: Builder = partial(build_problem, precision=np.float32)


def mesh_for(smooth: SmoothWind, rings: int, symmetry: int, settings: HydroSettings) -> Mesh:
    """A wedge of a mesh with the proportions of `MESH_SHAPES`."""
    sectors = max(math.ceil(_SECTORS_PER_RING * rings / symmetry), _FEWEST_SECTORS)
    radial = Mesh.for_star(smooth.star, rings, settings.outer_radius)
    return replace(radial, sectors=sectors, symmetry=symmetry)


def driving_of(smooth: SmoothWind) -> Driving:
    """The parameters that a smooth wind was made with."""
    return Driving(smooth.k, smooth.alpha, smooth.base_density)


def smooth_fields(smooth: SmoothWind, mesh: Mesh, settings: HydroSettings) -> Array:
    """The smooth wind as fields [ring, variable, sector], stationary on `mesh`."""
    star = smooth.star
    problem = build_problem(star, driving_of(smooth), mesh, SpotPattern(), settings)
    mass = smooth.density * smooth.radius**2 / smooth.base_density
    profile = np.column_stack([mass, smooth.v_r / star.sound_speed])
    if mesh.rings != len(profile):
        guess = regrid(profile, mesh.rings)
        relaxed = relax(guess, problem)
        profile = guess if relaxed is None else relaxed
    uniform = [problem.base_spin, 1] if settings.energy_equation else [problem.base_spin]
    fields = np.column_stack([profile, np.tile(uniform, (mesh.rings, 1))])
    return np.repeat(fields[:, :, None], mesh.sectors, axis=2)


def _refined(values: Array, mesh: Mesh) -> Array:
    """Bilinear interpolation of [ring, variable, sector] to another mesh."""
    rings, _, sectors = values.shape
    position = np.clip((np.arange(mesh.rings) + 0.5) * rings / mesh.rings - 0.5, 0, None)
    below = np.minimum(position.astype(int), rings - 2)
    weight = (position - below)[:, None, None]
    values = values[below] * (1 - weight) + values[below + 1] * weight
    before, weight = np.divmod(np.arange(mesh.sectors) * sectors / mesh.sectors, 1)
    index = before.astype(int)
    return values[..., index] * (1 - weight) + values[..., (index + 1) % sectors] * weight


def stationary_fields(
    smooth: SmoothWind,
    pattern: SpotPattern,
    settings: HydroSettings,
    progress: Progress = None,
    build: Builder = single_precision,
) -> tuple[Array, Outcome]:
    """The fields [ring, variable, sector] of one wedge, and whether they became stationary."""
    meshes = [mesh_for(smooth, len(smooth.radius), pattern.symmetry, settings)]
    while meshes[0].rings // 2 >= _COARSEST_RINGS:
        meshes.insert(0, mesh_for(smooth, meshes[0].rings // 2, pattern.symmetry, settings))
    cooling = scaled_cooling(smooth.star, smooth.base_density) if settings.energy_equation else None
    departure: Array = np.zeros((2, 1, 1))
    for mesh in meshes:
        problem = build(smooth.star, driving_of(smooth), mesh, pattern, settings)
        undisturbed = smooth_fields(smooth, mesh, settings)
        scale = undisturbed.copy()
        scale[:, SPIN] = 1
        guess = (undisturbed + scale * _refined(departure, mesh)).astype(problem.radius.dtype)
        tolerance, max_steps, report = settings.tolerance, settings.max_steps, progress
        if mesh is not meshes[-1]:
            tolerance, report = _COARSE_TOLERANCE * tolerance, None
            # Not bound by hydro.max_steps, so that a wind that converges does not depend on it.
            max_steps = _COARSE_STEPS_PER_RING * mesh.rings
        for courant in _COURANT_NUMBERS:
            flow = new_flow(with_ghosts(guess), cooling)
            outcome = settle(flow, problem, mesh, courant, tolerance, max_steps, report)
            fields = interior(flow.state).astype(float)
            if math.isfinite(outcome.residual):
                departure = (fields - undisturbed) / scale
                break
    return fields, outcome

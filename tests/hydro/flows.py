"""Flows for the tests of the scheme."""

from dataclasses import replace

import numpy as np

from spotwind.hydro.cascade import driving_of, mesh_for, single_precision, smooth_fields
from spotwind.hydro.problem import interior, with_ghosts
from spotwind.hydro.scheme import advance, new_flow
from spotwind.hydro.settings import HydroSettings
from spotwind.spots import SpotPattern

DEFAULTS = HydroSettings()
CAP = HydroSettings(spot_profile="cap")
# Bright and dark, overlapping, and across longitude 0.
MIXED_SPOTS = SpotPattern.at_longitudes(
    [(0.5, 5), (0.2, 70), (-0.4, 30), (0.3, 24), (-0.1, 12)], [100.3, 352, 20, 121, 230], 0.6
)
TWO_SPOTS = SpotPattern.evenly_spaced([(0.2, 20), (0.08, 30)], 0.2)
TUBE_RINGS = 6
TUBE_RADIUS = 2.0**20


def wind_problem(smooth, pattern, settings=DEFAULTS, build=single_precision, sectors=None):
    mesh = mesh_for(smooth, len(smooth.radius), 1, settings)
    mesh = replace(mesh, sectors=sectors or mesh.sectors)
    problem = build(smooth.star, driving_of(smooth), mesh, pattern, settings)
    return problem, smooth_fields(smooth, mesh, settings)


def evolve(fields, problem, duration, steps, cooling=None, window=None):
    """Time-accurate evolution: the same step in every ring."""
    flow = new_flow(with_ghosts(fields.astype(problem.radius.dtype)), cooling)
    flow.longest_dt[:] = duration / steps
    advance(flow, problem, steps, 1e9, window or range(len(fields)))
    return interior(flow.state).astype(float)


def evolve_tube(smooth, density, speed, duration, steps, heat=None, cooling=None):
    """A periodic tube of unit length: one ring so large and wide that only azimuth matters."""
    cells = len(density)
    problem, _ = wind_problem(smooth, SpotPattern(), sectors=cells)
    values = {
        "radius": TUBE_RADIUS,
        "faces": TUBE_RADIUS,
        "width": 1e12,
        "gravity": 0,
        "driving": 0,
    }
    problem = problem._replace(
        pattern_speed=np.float32(0),
        sector_angle=np.float32(1 / (cells * TUBE_RADIUS)),
        **{name: np.full_like(getattr(problem, name), value) for name, value in values.items()},
    )
    rows = [density, 0 * density, speed * TUBE_RADIUS] + ([] if heat is None else [heat])
    fields = np.tile(rows, (TUBE_RINGS, 1, 1))
    ring = evolve(fields, problem, duration, steps, cooling, range(2, 3))[2]
    ring[2] /= TUBE_RADIUS
    return ring


def cell_centres(cells):
    return (np.arange(cells) + 0.5) / cells

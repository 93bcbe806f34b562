"""Stepping a flow until it no longer changes.

Beyond the critical point the wind carries every signal outwards, so the rings settle from the
inside out. Only a window of rings that follows this front is stepped; a last block of steps on the
whole mesh then decides whether the wind is stationary.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spotwind.hydro.mesh import Mesh
from spotwind.hydro.problem import MASS, SPEED, Problem, interior
from spotwind.hydro.scheme import Flow, advance
from spotwind.values import Array

_BLOCK = 32
_MARGIN = 6
_WINDOW = 40
_CRITICAL_ZONE = 1.2
_TRAPPING_ZONE = 3.0
_FREEZE = 0.5
DEBUG = None


@dataclass(frozen=True)
class Outcome:
    """The largest residual and where it lies, and the most steps that any ring took."""

    residual: float
    radius: float
    steps: int


def _residuals(flow: Flow, problem: Problem, mesh: Mesh, courant: float, window: range) -> Array:
    """Take a block of steps; each ring's largest relative change of rho or v_r per flow time.

    The flow time is (r - 1 + stretch) / (v + a). A net change over many steps is used because the
    rate within one step is mostly round-off.
    """
    rings = slice(window.start, window.stop)
    fields = interior(flow.state)[rings]
    before = fields[:, : SPEED + 1].copy()
    advance(flow, problem, _BLOCK, courant, window)
    speed = abs(before[:, SPEED]) + 1
    with np.errstate(all="ignore"):
        change = np.maximum(
            abs(fields[:, MASS] / before[:, MASS] - 1),
            abs(fields[:, SPEED] - before[:, SPEED]) / speed,
        )
        flow_time = problem.width[rings] / mesh.growth / speed.mean(axis=1)
        return np.asarray(change.max(axis=1) * flow_time / (_BLOCK * flow.dt[rings]))


def settle(
    flow: Flow,
    problem: Problem,
    mesh: Mesh,
    courant: float,
    tolerance: float,
    max_steps: int,
    progress: Callable[[float], None],
) -> Outcome:
    """Advance `flow` until its residual is below `tolerance`, is NaN, or `max_steps` are spent."""
    critical = int(np.searchsorted(mesh.radius, _CRITICAL_ZONE))
    # Unequal steps shear the sound waves that are trapped above the base, and those then grow.
    base = int(np.searchsorted(mesh.radius, 1 + _TRAPPING_ZONE * mesh.stretch))
    steps, front = np.zeros(mesh.rings, dtype=int), 0
    while True:
        checking = front >= mesh.rings
        first = 0 if checking else max(front - _MARGIN, 0)
        end = mesh.rings if checking else min(max(front + _WINDOW, critical), mesh.rings)
        residuals = _residuals(flow, problem, mesh, courant, range(first, end))
        steps[first:end] += _BLOCK
        flow.longest_dt[:base] = flow.stable_dt[:base].min()
        if DEBUG is not None:
            DEBUG.append((mesh.rings, mesh.sectors, first, end, residuals))
        worst = int(residuals.argmax())
        residual = float(residuals[worst])
        done = checking and residual < tolerance
        if done or not np.isfinite(residual) or steps.max() >= max_steps:
            if not checking and residual < tolerance:
                residual = tolerance
            return Outcome(residual, float(mesh.radius[first + worst]), int(steps.max()))
        restless = np.flatnonzero(residuals >= _FREEZE * tolerance)
        # Rings next to the held ones outside have settled on a wrong boundary value.
        trusted = end if end == mesh.rings else end - _WINDOW // 2
        front = min(first + int(restless[0]), trusted) if len(restless) else trusted
        progress(front / mesh.rings)

"""Stepping a flow until it no longer changes.

Beyond the critical point the wind carries nearly every signal outwards, so the rings settle from
the inside out. Only a window of rings that follows this front is stepped; a last block of steps on
the whole mesh then decides whether the wind is stationary.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spotwind.hydro.mesh import Mesh
from spotwind.hydro.problem import MASS, SPEED, Problem, interior
from spotwind.hydro.scheme import Flow, advance
from spotwind.values import Array, Progress

_BLOCK = 32  # steps between looks at the residual
_MARGIN, _WINDOW = 6, 40  # rings stepped behind and ahead of the front
_CRITICAL_ZONE = 1.2  # R*; the rings inside it exchange signals and settle together
_TRAPPING_ZONE = 3.0  # mesh stretch lengths, or about 20 scale heights
_FREEZE = 0.5  # a ring is left behind at this fraction of the tolerance
_PATIENCE = 400  # steps without progress before the window widens
_AVERAGED_BLOCKS = 24
_AVERAGE_AFTER = 3  # steps without progress, for each ring of the mesh


@dataclass(frozen=True)
class Outcome:
    """The largest residual and where it lies, and the most steps that any ring took."""

    stationary: bool
    residual: float
    radius: float
    steps: int


@dataclass
class _Front:
    """The first ring that has not settled, and the window round it."""

    rings: int
    critical: int
    ring: int = 0
    furthest: int = 0
    widening: int = 1
    idle: int = 0
    waited: int = 0
    widened_at: int = 0

    @property
    def window(self) -> range:
        if self.ring == self.rings:
            return range(self.rings)
        end = max(self.ring + _WINDOW * self.widening, self.critical)
        return range(max(self.ring - _MARGIN * self.widening, 0), min(end, self.rings))

    def move(self, settled: NDArray[np.bool_]) -> None:
        """Follow the rings of the window that have `settled`."""
        window = self.window
        # Rings next to the held ones outside have settled on a wrong boundary value.
        trusted = window.stop if window.stop == self.rings else window.stop - _WINDOW // 2
        self.ring = min(window.start + int(np.argmin(np.append(settled, False))), trusted)
        self.idle = self.idle + _BLOCK if self.ring <= self.furthest else 0
        self.waited = self.waited + _BLOCK if self.idle and window.stop > self.critical else 0
        self.furthest = max(self.furthest, self.ring)
        # A velocity plateau does send signals inwards, so a front that sticks gets more room.
        if self.waited > _PATIENCE * self.widening:
            self.waited, self.widening, self.widened_at = 0, 2 * self.widening, self.furthest
        elif self.widening > 1 and self.ring > self.widened_at + _WINDOW * self.widening:
            self.widening, self.widened_at = self.widening // 2, self.ring


class _Averager:
    """Ends the faint limit cycles that a limiter can keep up round a stationary state.

    After a spell of free steps, the state is replaced by its mean over a second spell.
    """

    def __init__(self) -> None:
        self.blocks = 0
        self.total: Array | float = 0.0

    def feed(self, state: Array) -> None:
        self.blocks += 1
        if self.blocks > _AVERAGED_BLOCKS:
            self.total = self.total + state.astype(float)
        if self.blocks == 2 * _AVERAGED_BLOCKS:
            state[...] = self.total / _AVERAGED_BLOCKS
            self.blocks, self.total = 0, 0.0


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
        residuals = change.max(axis=1) * flow_time / (_BLOCK * flow.dt[rings])
    return np.where(fields[:, MASS].min(axis=1) > 0, residuals, np.nan)


def settle(
    flow: Flow,
    problem: Problem,
    mesh: Mesh,
    courant: float,
    tolerance: float,
    max_steps: int,
    progress: Progress = None,
) -> Outcome:
    """Advance `flow` until its residual is below `tolerance`, is NaN, or `max_steps` are spent."""
    trapping_edge = min(1 + _TRAPPING_ZONE * mesh.stretch, _CRITICAL_ZONE)
    trapping, critical = np.searchsorted(mesh.radius, (trapping_edge, _CRITICAL_ZONE))
    steps, front = np.zeros(mesh.rings, dtype=int), _Front(mesh.rings, int(critical))
    averager = _Averager()
    while True:
        window = front.window
        residuals = _residuals(flow, problem, mesh, courant, window)
        steps[window.start : window.stop] += _BLOCK
        # Unequal steps shear the sound waves that are trapped above the base, and those then grow.
        flow.longest_dt[:trapping] = flow.stable_dt[:trapping].min()
        worst = int(residuals.argmax())
        residual = float(residuals[worst])
        stationary = len(window) == mesh.rings and residual < tolerance
        if stationary or not np.isfinite(residual) or steps.max() >= max_steps:
            return Outcome(
                stationary, residual, float(mesh.radius[window[worst]]), int(steps.max())
            )
        front.move(residuals < _FREEZE * tolerance)
        if front.idle > _AVERAGE_AFTER * mesh.rings:
            averager.feed(flow.state)
        else:
            averager = _Averager()
        if progress:
            progress(front.furthest / mesh.rings)

"""Model spectra between the nodes of a grid."""

from collections.abc import Callable, Sequence

import numpy as np

from spotwind.analysis.campaign import Mask
from spotwind.analysis.instrument import at_phases
from spotwind.fit.alignment import displacement, drifted, shifted
from spotwind.fit.cells import CellResult
from spotwind.fit.kriging import Kriging
from spotwind.fit.observer import Cycle
from spotwind.values import Array

AXES = ("v_sp", "A_sp", "Phi_sp")
# How many cells are interpolated, by the number of axes along which the grid varies.
MOST_NODES = (1, 6, 25, 48)
# How many ways of being wrong the interpolation is given.
N_MODES = 10


def coordinates(cell: CellResult) -> Array:
    """ln |v_sp|, ln |A_sp| and ln Phi_sp, in which DACs change most evenly."""
    return np.log(np.abs([cell.v_sp, cell.A_sp or 1.0, cell.Phi_sp]))


def peers(anchor: CellResult, cells: Sequence[CellResult]) -> list[CellResult]:
    """The cells that can be interpolated with one: bright and dark spots cannot, nor A_sp = 0."""
    if anchor.A_sp == 0:
        return [anchor]
    return [c for c in cells if c.A_sp * anchor.A_sp > 0 and c.v_sp * anchor.v_sp > 0]


class Emulator:
    """Interpolates the spectra of the cells around an anchor.

    DACs of neighbouring cells look much alike once shifted in time and velocity, and a plain
    average would show two DACs for one. So the spectra are first shifted onto the anchor's; then
    the aligned spectra and the shifts are interpolated apart. ln v_sp may pass the grid by `slack`,
    where the spectra stay those of its edge.
    """

    def __init__(
        self,
        anchor: CellResult,
        cells: Sequence[CellResult],
        cycle_of: Callable[[str], Cycle],
        in_window: Mask,
        slack: float = 0.0,
    ) -> None:
        self.anchor, self._cells = anchor, peers(anchor, cells)
        self._grid = np.array([coordinates(cell) for cell in self._cells])
        self.grid_bounds = np.array([self._grid.min(axis=0), self._grid.max(axis=0)])
        self._spacing = np.array(
            [np.median(np.diff(np.unique(axis))) if np.ptp(axis) else 1.0 for axis in self._grid.T]
        )
        count = MOST_NODES[np.count_nonzero(np.ptp(self._grid, axis=0))]
        nearest = np.argsort(self._distance(coordinates(anchor)), kind="stable")[:count]
        nodes = self._grid[nearest]
        self.bounds = np.array([nodes.min(axis=0), nodes.max(axis=0)])

        reference, self._period = cycle_of(anchor.name)
        phase = np.arange(len(reference)) / len(reference)
        images = [at_phases(cycle_of(self._cells[index].name).image, phase) for index in nearest]
        self._shifts = np.array(
            [displacement(image[:, in_window], reference[:, in_window]) for image in images]
        )
        self._images = np.array(
            [shifted(image, *-shift) for image, shift in zip(images, self._shifts, strict=True)]
        )
        self._varied = self.bounds[1] > self.bounds[0]
        varying = (self._images - self._images.mean(axis=1, keepdims=True))[:, :, in_window]
        # A shift counts as much as it changes the image.
        sway = [np.linalg.norm(np.diff(varying[0], axis=axis)) for axis in (0, 1)]
        values = [varying.reshape(len(nodes), -1), self._shifts * sway * [len(phase), 1]]
        self._speeds = self.bounds[:, 0].copy()
        for limits in (self.bounds, self.grid_bounds):
            limits[:, 0] += -slack, slack
        self._kriging = Kriging(nodes[:, self._varied], np.hstack(values), N_MODES)

    def surrounds(self, point: Array) -> bool:
        """Whether the cells that are interpolated are as good for a point as any others."""
        return (
            len(self._images) == len(self._cells)
            or self.nearest_cell(point) is self.anchor
            or bool((np.abs(point - coordinates(self.anchor)) <= self._spacing).all())
        )

    def nearest_cell(self, point: Array) -> CellResult:
        """The cell that lies the fewest grid steps from a point."""
        return self._cells[int(self._distance(point).argmin())]

    def period(self, ln_v_sp: float) -> float:
        """The time between two DACs [d]."""
        return float(self._period * np.exp(coordinates(self.anchor)[0] - ln_v_sp))

    def cycle_period(self, ln_v_sp: float) -> float:
        """The period of `cycle` [d]: the same, unless v_sp has passed the grid."""
        return self.period(np.clip(ln_v_sp, *self._speeds))

    def cycle(self, point: Array, errors: Array, drift: Array) -> tuple[Cycle, float]:
        """The spectrum at the anchor's phases, and the time [d] by which the true one follows.

        `errors` are the N_MODES standard normal coefficients of the interpolation's error, and
        `drift` is a further shift to the red [pixels].
        """
        point = np.append(np.clip(point[0], *self._speeds), point[1:])
        weights = self._kriging.weights(point[self._varied], errors)
        period, shifts = self.period(point[0]), weights @ self._shifts
        image = drifted(np.tensordot(weights, self._images, axes=1), shifts[1] + drift)
        return Cycle(image, period), float(shifts[0] * period)

    def _distance(self, point: Array) -> Array:
        return (((self._grid - point) / self._spacing) ** 2).sum(axis=1)

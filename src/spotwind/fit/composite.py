"""A model with free spots, put together from the cells of one family."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from spotwind.analysis.campaign import Indices
from spotwind.fit.emulator import Emulator, coordinates
from spotwind.fit.observer import Cycle, Observer
from spotwind.values import Array

# A share of an error mode that is small enough to act linearly.
NUDGE = 0.1


class Composite:
    """The treated spectra as a function of x = (t0, ln v_sp, ln A, ln Phi, ln A, ln Phi, ...).

    There is one emulator and one pair (A, Phi) for equal spots. Unequal spots have one each, and
    each pixel is taken from the spot that owns it: spots barely disturb each other's DACs.
    """

    def __init__(
        self, observer: Observer, emulators: Sequence[Emulator], owner: Indices | None
    ) -> None:
        self.observer, self.emulators, self._owner = observer, emulators, owner
        self._cycle = lru_cache(maxsize=4 * len(emulators))(self._interpolate)
        speeds = np.array([emulator.bounds[:, 0] for emulator in emulators])
        self.bounds = np.column_stack(
            [
                [-np.inf, np.inf],
                [speeds[:, 0].max(), speeds[:, 1].min()],
                *(emulator.bounds[:, 1:] for emulator in emulators),
            ]
        )

    def at_anchors(self) -> Array:
        """The parameters of the anchor cells, with t0 = 0."""
        points = [coordinates(emulator.anchor) for emulator in self.emulators]
        return np.concatenate([[0.0, points[0][0]], *(point[1:] for point in points)])

    @staticmethod
    def point(x: Array, spot: int) -> Array:
        """A spot's place in the grid."""
        return x[[1, 2 + 2 * spot, 3 + 2 * spot]]

    def recurrence(self, x: Array) -> float:
        """The time between two DACs [d]."""
        return self._cycle(0, tuple(self.point(x, 0)))[0].period

    def view(self, x: Array) -> Array:
        """The treated spectra."""
        return self._view(x[0], self._cycles(x))

    def nudged_views(self, x: Array) -> list[Array]:
        """The treated spectra, each moved by NUDGE times one error of the interpolation."""
        views = []
        for spot, emulator in enumerate(self.emulators):
            point, cycles = self.point(x, spot), self._cycles(x)
            for error in emulator.errors(point):
                cycles[spot] = emulator.cycle(point, emulator.weights(point) + NUDGE * error)
                views.append(self._view(x[0], cycles))
        return views

    def _cycles(self, x: Array) -> list[tuple[Cycle, float]]:
        return [self._cycle(n, tuple(self.point(x, n))) for n in range(len(self.emulators))]

    def _interpolate(self, spot: int, point: tuple[float, ...]) -> tuple[Cycle, float]:
        emulator = self.emulators[spot]
        return emulator.cycle(np.array(point), emulator.weights(np.array(point)))

    def _view(self, t0: float, cycles: list[tuple[Cycle, float]]) -> Array:
        raw, *others = (self.observer.sample(cycle, t0 + lag) for cycle, lag in cycles)
        for spot, layer in enumerate(others, start=1):
            raw = np.where(self._owner == spot, layer, raw)
        return self.observer.treat(raw)

"""A model with free spots, put together from the cells of one family."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from spotwind.analysis.campaign import Indices
from spotwind.fit.cells import CellResult
from spotwind.fit.emulator import N_MODES, Emulator, coordinates
from spotwind.fit.observer import Cycle, Observer
from spotwind.fit.ownership import Piece
from spotwind.fit.placement import STRETCH_LIMIT, Score, best_placements, centred
from spotwind.fit.plateau import PLATEAU_LIMIT, PlateauResponse
from spotwind.values import Array

# The layout of the parameters x: these four, and then a block for each spot.
T0, LN_V_SP, STRETCH, PLATEAU = range(4)
# A block: ln |A_sp|, ln Phi_sp, and the error of the interpolation in units of its N_MODES modes.
LN_A, LN_PHI, MODES = range(3)
SHARED, BLOCK = 4, 2 + N_MODES


class Composite:
    """The treated spectra as a function of the parameters x.

    Equal spots have one block of parameters. Unequal spots have one each, and each pixel is taken
    from the spot that owns it (`pieces`): spots disturb each other's DACs little. The STRETCH of
    the velocities stands for an error of v_inf, and has a normal prior of width `stretch_error`.
    PLATEAU is the argument of the `plateau` response, and has a standard normal prior.
    """

    def __init__(
        self,
        observer: Observer,
        emulate: Callable[[CellResult], Emulator],
        anchors: Sequence[CellResult],
        pieces: Sequence[Sequence[Piece]] = (),
        stretch_error: float = 0.0,
        plateau: PlateauResponse | None = None,
    ) -> None:
        self.observer, self._emulate, self._pieces = observer, emulate, pieces
        self.emulators = [emulate(anchor) for anchor in anchors]
        self._layer = lru_cache(maxsize=4 * len(anchors))(self._sample)
        self._cycle = lru_cache(maxsize=4 * len(anchors))(self._interpolate)
        self.correction: Array | float = 0.0
        """Added to every view: what a computed model nearby has and the composite lacks."""
        self._plateau = plateau
        self._stretch_limit = STRETCH_LIMIT * stretch_error
        self.precision = np.array([0, 0, (stretch_error or 1) ** -2, 1, *self._blocks([0, 0], 1)])
        """The inverse variance of each parameter's prior, which is centred on 0."""

    def _blocks(self, spot: Sequence[float], mode: float) -> list[float]:
        return [*spot, *[mode] * N_MODES] * len(self.emulators)

    @staticmethod
    def block(spot: int) -> Indices:
        """Where a spot's parameters lie in x."""
        return SHARED + spot * BLOCK + np.arange(BLOCK)

    @classmethod
    def place(cls, spot: int) -> Indices:
        """Where a spot's coordinates in the grid lie in x."""
        return np.append(LN_V_SP, cls.block(spot)[:MODES])

    def at_anchors(self) -> Array:
        """The parameters of the anchor cells, with t0 = 0."""
        x = np.zeros(len(self.precision))
        for spot, emulator in enumerate(self.emulators):
            x[self.place(spot)] = coordinates(emulator.anchor)
        return x

    def without_modes(self, x: Array) -> Array:
        """x less the errors of the interpolation, which belong to one set of emulators."""
        return x * np.array([*[1] * SHARED, *self._blocks([1, 1], 0)])

    def bounds(self, whole_grid: bool = False) -> Array:
        """Lower and upper limits: those of the cells now interpolated, or of the whole grid."""
        shared = [np.inf, np.inf, self._stretch_limit, PLATEAU_LIMIT * (self._plateau is not None)]
        limits = np.outer([-1, 1], [*shared, *self._blocks([9, 9], 9)])
        for spot, emulator in enumerate(self.emulators):
            lower, upper = emulator.grid_bounds if whole_grid else emulator.bounds
            place = self.place(spot)
            limits[:, place] = np.clip(limits[:, place], lower, upper)
        return limits

    def steps(self, x: Array) -> Array:
        """Changes of the parameters that are small enough to act linearly."""
        moment = 5e-4 * self.recurrence(x)
        turn = moment / max(self.observer.time[-1], self.recurrence(x))
        return np.array([moment, turn, 2e-4, 0.05, *self._blocks([3e-3, 3e-3], 0.05)])

    def follow(self, x: Array) -> Array:
        """Interpolate the cells around x from now on; returns x, less what no longer applies."""
        x = x.copy()
        for spot, emulator in enumerate(self.emulators):
            if not emulator.surrounds(point := x[self.place(spot)]):
                self.emulators[spot] = self._emulate(emulator.nearest_cell(point))
                x[self.block(spot)[MODES:]] = 0
        return x

    def recurrence(self, x: Array) -> float:
        """The time between two DACs [d]."""
        return self.emulators[0].period(x[LN_V_SP])

    def t0_period(self, x: Array) -> float:
        """The change of t0 that leaves the spectra as they are [d]."""
        return self.emulators[0].cycle_period(x[LN_V_SP])

    def view(self, x: Array) -> Array:
        """The treated spectra."""
        first, *others = (
            self._layer(spot, emulator, *x[:PLATEAU], *x[self.block(spot)])
            for spot, emulator in enumerate(self.emulators)
        )
        treated = self.observer.treat(sum(others, first)) + self.correction
        return treated if self._plateau is None else treated + self._plateau(x[PLATEAU])

    def placed(self, x: Array, score: Score, about: float = 0.0) -> Array:
        """x with its best stretch, and its best t0 within half its period of `about`."""

        def moved(t0: float, stretch: float) -> Array:
            other = x.copy()
            other[[T0, STRETCH]] = t0, stretch
            return other

        period, error = self.t0_period(x), self._stretch_limit / STRETCH_LIMIT
        ((t0, stretch),) = best_placements(
            [score], lambda *at: self.view(moved(*at)), period, error
        )
        return moved(centred(t0, period, about), stretch)

    def _sample(
        self, spot: int, emulator: Emulator, t0: float, ln_v_sp: float, *rest: float
    ) -> Array:
        """One spot's pixels, and 0 in the others."""
        cycle, lag = self._cycle(emulator, ln_v_sp, *rest)
        if not self._pieces:
            return self.observer.sample(cycle, t0 + lag)
        # A DAC drifts at the pace of the wind, so a v_sp beyond the grid only spaces DACs anew.
        spacing = emulator.period(ln_v_sp) - cycle.period
        layer = np.zeros((len(self.observer.time), cycle.image.shape[1]))
        for dac, rows, own in self._pieces[spot]:
            layer[rows] += own * self.observer.sample(cycle, t0 + lag + dac * spacing, rows)
        return layer

    def _interpolate(
        self, emulator: Emulator, ln_v_sp: float, stretch: float, *block: float
    ) -> tuple[Cycle, float]:
        point = np.array([ln_v_sp, *block[:MODES]])
        return emulator.cycle(point, np.array(block[MODES:]), self.observer.drift(stretch))

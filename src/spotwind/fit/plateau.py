"""How a DAC depends on the line force on its plateau, which is known only roughly."""

from dataclasses import dataclass

import numpy as np

from spotwind.fit.alignment import displacement, shifted
from spotwind.fit.observer import Cycle, Observer
from spotwind.fit.placement import Placement
from spotwind.spectra import DifferenceSpectrum
from spotwind.values import Array

# The response is followed out to this power of the probe's factor.
PLATEAU_LIMIT = 2.5


@dataclass(frozen=True)
class Probe:
    """One model as `usual`, and with hydro.least_gradient `weaker` and `stronger` by `factor`.

    `like_cells` says that they have the resolution and the source function of the grid.
    """

    weaker: DifferenceSpectrum
    usual: DifferenceSpectrum
    stronger: DifferenceSpectrum
    factor: float
    like_cells: bool = False


class PlateauResponse:
    """The change of the treated spectra when hydro.least_gradient is multiplied by factor^power.

    It is laid on the observed DACs, and so serves any model that fits them. Only the change of
    shape is kept: a shift of the DAC would not add linearly, and t0 and the stretch take it up.
    """

    def __init__(self, probe: Probe, observer: Observer, placement: Placement) -> None:
        (usual, period), window = observer.cycle(probe.usual), observer.raw_in_window

        def change(spectrum: DifferenceSpectrum) -> Array:
            image = observer.cycle(spectrum).image
            aligned = shifted(image, *-displacement(image[:, window], usual[:, window]))
            return observer.view(Cycle(aligned - usual, period), *placement)

        weaker, stronger = change(probe.weaker), change(probe.stronger)
        self._slope, self._bend = (stronger - weaker) / 2, (stronger + weaker) / 2

    def __call__(self, power: float) -> Array:
        """A parabola through the three models, and proportional to the power beyond them."""
        return power * (self._slope + np.clip(power, -1, 1) * self._bend)

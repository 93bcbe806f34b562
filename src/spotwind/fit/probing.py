"""The models of a `Probe`."""

from spotwind.analysis.difference import subtract_smooth
from spotwind.fit.plateau import Probe
from spotwind.hydro.settings import HydroSettings, Resolution
from spotwind.hydro.smooth import calibrate
from spotwind.hydro.solver import solve_wind
from spotwind.spectra import DifferenceSpectrum
from spotwind.spots import SpotPattern
from spotwind.star import Star
from spotwind.transfer.settings import TransferSettings
from spotwind.transfer.spectrum import dynamic_spectrum


def probe_plateau(
    star: Star,
    pattern: SpotPattern,
    factor: float,
    hydro: HydroSettings | None = None,
    transfer: TransferSettings | None = None,
    resolution: Resolution = "draft",
) -> Probe:
    """Sobolev drafts, whatever the grid's settings: their differences hardly depend on those."""
    hydro, transfer = hydro or HydroSettings(), transfer or TransferSettings()
    like_cells = resolution == "draft" and transfer.source == "sobolev"
    quick = transfer.model_copy(update={"source": "sobolev"})

    def model(least_gradient: float) -> DifferenceSpectrum:
        settings = hydro.model_copy(update={"least_gradient": least_gradient})
        wind = solve_wind(calibrate(star, "draft", settings), pattern, settings)
        return subtract_smooth(dynamic_spectrum(wind, quick))

    usual = hydro.least_gradient
    return Probe(model(usual / factor), model(usual), model(usual * factor), factor, like_cells)

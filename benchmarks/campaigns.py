"""Synthetic campaigns of a few wind models, for the benchmarks of the analysis."""

import hashlib
import pickle
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spotwind import constants as const
from spotwind.analysis.settings import CampaignSettings
from spotwind.analysis.simulation import simulate_series
from spotwind.hydro.smooth import calibrate
from spotwind.hydro.solver import solve_wind
from spotwind.paper.models import STAR as HD64760
from spotwind.spectra import DynamicSpectrum, ObservedSeries
from spotwind.spots import SpotPattern
from spotwind.star import Star
from spotwind.transfer.settings import TransferSettings
from spotwind.transfer.spectrum import dynamic_spectrum
from spotwind.values import Array

O_GIANT = Star(teff=35000, luminosity=2.6e5, radius=14, mass=30, v_rot=220, v_inf=2330, mdot=6e-7)
B_STAR = Star(teff=22000, luminosity=2e5, radius=31, mass=22, v_rot=120, v_inf=1150, mdot=8e-7)


class Model(NamedTuple):
    star: Star
    spots: tuple[tuple[float, float], ...]
    v_sp: float
    line: TransferSettings = TransferSettings()

    @property
    def name(self) -> str:
        """v_inf, the number of spots, T_tot and b."""
        line = self.line
        return f"{self.star.v_inf:g}, {len(self.spots)}, {line.T_tot:g}, {line.doppler_width:g}"


def doublet(depth: float, alpha_1: float, alpha_2: float, width: float) -> TransferSettings:
    return TransferSettings(
        doublet=True,
        T_tot=depth,
        alpha_1=alpha_1,
        alpha_2=alpha_2,
        doppler_width=width,
        velocity_step=5 if width < 30 else 10,
    )


MODELS = (
    Model(HD64760, ((0.18, 38),), 0.4),
    Model(HD64760, ((0.2, 20), (0.08, 30)), 0.2),
    Model(O_GIANT, ((0.37, 33),), 1.0),
    Model(HD64760, ((0.18, 38),), 0.4, doublet(3, 0.5, 1.5, 40)),
    Model(HD64760, ((0.2, 20), (0.08, 30)), 0.2, doublet(1.5, 1, 1, 15)),
    Model(HD64760, ((0.4, 45),), 0.7, doublet(1, 0, 0.5, 60)),
    Model(O_GIANT, ((0.37, 33),), 1.0, doublet(5, 0.5, 2, 100)),
    Model(O_GIANT, ((0.2, 25),), 0.5, doublet(0.3, 1, 1, 30)),
    Model(B_STAR, ((0.3, 35), (0.3, 35)), 1.0, doublet(2, 0.3, 1, 70)),
)

smooth_wind = cache(calibrate)


@cache
def spectrum(model: Model, folder: Path | None) -> DynamicSpectrum:
    """The model's profiles, which are kept in `folder`."""
    path = folder and folder / hashlib.sha256(repr(model).encode()).hexdigest()[:16]
    if path and path.exists():
        return pickle.loads(path.read_bytes())
    pattern = SpotPattern.evenly_spaced(model.spots, model.v_sp)
    result = dynamic_spectrum(solve_wind(smooth_wind(model.star, "draft"), pattern), model.line)
    if path:
        path.write_bytes(pickle.dumps(result))
    return result


def observe(model: DynamicSpectrum, random: np.random.Generator) -> tuple[ObservedSeries, Array]:
    """A campaign of random length, phase and noise, and the model's phase in each spectrum.

    Every other one loses a part of each day.
    """
    settings = CampaignSettings(
        n_spectra=int(random.integers(90, 200)),
        duration=random.uniform(9, 18),
        facing_time=random.uniform(0, model.period),
        signal_to_noise=np.exp(random.uniform(np.log(15), np.log(50))),
        seed=int(random.integers(10**9)),
    )
    series = simulate_series(model, settings)
    kept = series.hjd % 1 < random.choice([1, random.uniform(0.4, 0.7)])
    arrays = {name: getattr(series, name)[kept] for name in ("hjd", "flux", "error")}
    phase = (series.hjd[kept] - series.hjd[0] - settings.facing_time) / model.period
    return replace(series, **arrays), phase


def modulate(
    series: ObservedSeries, star: Star, random: np.random.Generator
) -> tuple[ObservedSeries, float]:
    """The series with bow-shaped modulations of a random kind, and their axis [km/s].

    They are added to the flux, or multiply it. A third of them have a second, longer period.
    """
    axis = -random.uniform(0.45, 0.65) * star.v_inf
    distance = np.abs(series.velocity - axis) / (random.uniform(0.2, 0.35) * star.v_inf)
    envelope = random.uniform(0.03, 0.12) * 0.5 ** (distance ** random.uniform(2, 6))
    lag = random.uniform(0.15, 0.5) * distance ** random.uniform(1.5, 2)
    flow_time = star.radius * const.R_SUN / (star.v_inf * const.KM) / const.DAY
    phase = (series.hjd[:, None] - series.hjd[0]) / (random.uniform(6, 20) * flow_time)
    phase = phase + random.uniform(0, 2) - lag
    wave = np.cos(2 * np.pi * phase) + random.choice([0, 0, 0.7]) * np.cos(np.pi * phase)
    level = series.flux if random.random() < 0.7 else 0.4
    return replace(series, flux=series.flux + level * envelope * wave), axis

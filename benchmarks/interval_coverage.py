"""How often the stated 68 % intervals hold the truth.

    python benchmarks/interval_coverage.py [--realisations 50] [--exact-floor] [CASE ...]

Each realisation is a new synthetic campaign of a model that lies off the grid, with its own times,
gaps, phase and noise, and one of ten quantiles of the fit's prior on hydro.least_gradient
(unless --exact-floor). It goes through the whole analysis and fit.
"""

import argparse
import hashlib
import itertools
import pickle
import sys
from functools import cache
from pathlib import Path
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from spotwind.analysis.difference import subtract_smooth
from spotwind.analysis.observe import analyse_series
from spotwind.analysis.settings import AnalysisSettings, CampaignSettings
from spotwind.analysis.simulation import simulate_series
from spotwind.fit.best import best_fit
from spotwind.fit.cells import CellResult
from spotwind.fit.patterns import joint_pattern, probe_pattern
from spotwind.fit.plateau import Probe
from spotwind.fit.score import score_cell
from spotwind.fit.settings import FitSettings
from spotwind.hydro.settings import HydroSettings
from spotwind.hydro.smooth import calibrate
from spotwind.hydro.solver import solve_wind
from spotwind.paper.models import STAR as HD64760
from spotwind.spectra import DynamicSpectrum
from spotwind.spots import SpotPattern
from spotwind.star import Star
from spotwind.transfer.spectrum import dynamic_spectrum

O_GIANT = Star(teff=35000, luminosity=2.6e5, radius=14, mass=30, v_rot=220, v_inf=2330, mdot=6e-7)
METHODS, PARAMETERS = ("minima", "image"), ("A_sp", "Phi_sp")


class Case(NamedTuple):
    star: Star
    spots: list[tuple[float, float]]
    v_sp: float
    strengths: tuple[float, ...]
    diameters: tuple[float, ...]
    campaign: dict[str, Any]
    mirror: str = "off"


CASES = {
    "one_spot": Case(HD64760, [(0.17, 42)], 0.4, (0.1, 0.2, 0.3), (20, 35, 55), {}),
    "modulated": Case(
        HD64760,
        [(0.13, 26)] * 2,
        0.2,
        (0.1, 0.15, 0.25),
        (15, 30, 45),
        {"modulation_depth": 0.06, "n_spectra": 100},
        "auto",
    ),
    "o_giant": Case(
        O_GIANT,
        [(0.37, 33)],
        1.0,
        (0.2, 0.3, 0.45),
        (20, 30, 45),
        {"n_spectra": 50, "duration": 6, "signal_to_noise": 15, "resolving_power": 7000},
    ),
    "unequal": Case(
        HD64760, [(0.24, 35), (0.13, 26)], 0.2, (0.1, 0.2, 0.3), (15, 30, 45), {"n_spectra": 100}
    ),
}

smooth_wind = cache(calibrate)


@cache
def model(
    star: Star, pattern: SpotPattern, folder: Path | None, floor: float = 1.0
) -> DynamicSpectrum:
    key = hashlib.sha256(repr((star, pattern, floor)).encode()).hexdigest()[:16]
    path, hydro = folder and folder / key, HydroSettings(least_gradient=floor)
    if path and path.exists():
        return pickle.loads(path.read_bytes())
    spectrum = dynamic_spectrum(solve_wind(smooth_wind(star, "draft", hydro), pattern, hydro))
    if path:
        path.write_bytes(pickle.dumps(spectrum))
    return spectrum


def probe_near(star: Star, pattern: SpotPattern, factor: float, folder: Path | None) -> Probe:
    """As `probe_plateau`, with the spots to the nearest 10 %, so that campaigns share probes."""
    spots = 1.1 ** np.round(np.emath.logn(1.1, [(s.A_sp, s.Phi_sp) for s in pattern.spots]))
    near = SpotPattern.evenly_spaced(spots.tolist(), pattern.v_sp)
    floors = 1 / factor, 1.0, factor
    return Probe(
        *(subtract_smooth(model(star, near, folder, x)) for x in floors), factor, like_cells=True
    )


def realise(case: Case, seed: int, folder: Path | None, exact_floor: bool) -> np.ndarray:
    """(estimate - truth, stated error), indexed [method, spot, parameter, 2]."""
    star, n_spots, unequal = case.star, len(case.spots), len(set(case.spots)) > 1
    settings = FitSettings()
    power = 0 if exact_floor else NormalDist().inv_cdf((seed % 10 + 0.5) / 10)
    floor = min(settings.least_gradient_factor**power, 3)
    truth = model(star, SpotPattern.evenly_spaced(case.spots, case.v_sp), folder, floor)
    facing = np.random.default_rng(seed).uniform(-0.05, 0.15) * truth.period / n_spots
    series = simulate_series(
        truth, CampaignSettings(seed=seed, facing_time=facing, **case.campaign)
    )
    campaign = analyse_series(series, star, AnalysisSettings(mirror=case.mirror))
    spectra, cells = {}, []
    for spot in itertools.product(case.strengths, case.diameters):
        pattern = SpotPattern.evenly_spaced([spot] * n_spots, case.v_sp)
        spectra[str(spot)] = subtract_smooth(model(star, pattern, folder))
        score = score_cell(spectra[str(spot)], campaign, settings, unequal)
        cells.append(CellResult(str(spot), n_spots, case.v_sp, *spot, unequal, score=score))
    grid, joints = (cells, campaign, spectra.__getitem__, settings), []
    probe = probe_near(star, probe_pattern(*grid), settings.least_gradient_factor, folder)
    for _ in range(2 * unequal):
        pattern = joint_pattern(*grid, joints, probe)
        joints.append(subtract_smooth(model.__wrapped__(star, pattern, None)))
    best = best_fit(*grid, joints, probe)
    return np.array(
        [
            [
                [
                    (found[name] - x, found[f"{name}_error"])
                    for name, x in zip(PARAMETERS, true, strict=True)
                ]
                for found, true in zip(
                    best[method]["spots"], dict.fromkeys(case.spots), strict=False
                )
            ]
            for method in METHODS
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--realisations", type=int, default=50)
    parser.add_argument("--cache", type=Path, help="an existing folder that keeps the models")
    parser.add_argument("--exact-floor", action="store_true", help="as the grid has it")
    options = parser.parse_args()
    print("| case | score | A_sp held | Phi_sp held | error of A_sp | error of Phi_sp [deg] |")
    print("|---|---|---|---|---|---|")
    for name in options.cases:
        results = []
        for seed in range(options.realisations):
            results.append(realise(CASES[name], seed, options.cache, options.exact_floor))
            print(name, seed, *results[-1].ravel().round(4), file=sys.stderr, flush=True)
        for method, (offset, error) in zip(
            METHODS, np.transpose(results, (1, 4, 0, 2, 3)), strict=True
        ):
            held, typical = (
                (np.abs(offset) <= error).mean(axis=(0, 1)),
                np.median(error, axis=(0, 1)),
            )
            print(
                f"| {name} | {method} | {held[0]:.0%} | {held[1]:.0%} | {typical[0]:.3f} | "
                f"{typical[1]:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()

"""Which figures a run gets, and from which files."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from spotwind.analysis.campaign import Campaign, too_few
from spotwind.cells import Cell
from spotwind.figures import light, observed
from spotwind.figures.comparison import describe_fit, fitted_model
from spotwind.figures.corner import corner, is_parameter
from spotwind.figures.labels import count
from spotwind.figures.placing import methods_from
from spotwind.figures.scores import score_maps
from spotwind.figures.sheet import titled
from spotwind.figures.style import fill, save_figure
from spotwind.figures.tracks import dac_tracks
from spotwind.figures.wind import wind_map
from spotwind.fit.line.result import LineFit
from spotwind.fit.result import FittedModels
from spotwind.spectra import DynamicSpectrum
from spotwind.spots import Spot, SpotPattern
from spotwind.steps.draw_atlas import atlas_of_fit, atlas_of_models
from spotwind.steps.job import Job
from spotwind.steps.scored import ScoredGrid
from spotwind.storage.tables import load_table
from spotwind.transfer.results import WindImage
from spotwind.values import Array
from spotwind.wind import EquatorialWind

Figures = Iterator[tuple[str, Figure]]


def draw_fit(job: Job) -> None:
    """The figures of the main job; without data, the atlas alone."""
    grid = ScoredGrid(job)
    fill(job.layout.figures, _fit_figures(grid) if grid.config.has_data else atlas_of_models(grid))


def draw_observed(job: Job) -> None:
    campaign = job.load(job.layout.observed("campaign.h5"), Campaign, "observe")
    fill(job.layout.observed("figures"), _data_figures(campaign, job.settings["name"]))


def draw_wind(job: Job) -> None:
    folder, name = job.layout.folder / "wind", job.settings["name"]
    spectrum = job.load(folder / "spectra.h5", DynamicSpectrum, "wind_spectra")
    image = job.load(folder / "image.h5", WindImage, "wind_image")
    figures = {"spectra": _product(spectrum, name), "image": _product(image, name)}
    fill(folder / "figures", figures.items())


def draw_product(product: DynamicSpectrum | WindImage, stem: Path) -> Path:
    return save_figure(_product(product, ""), stem)


def _product(product: DynamicSpectrum | WindImage, name: str) -> Figure:
    if isinstance(product, WindImage):
        return light.wind_image(product, name)
    return light.model_spectrum(product, name)


def _data_figures(
    campaign: Campaign, name: str, model: DynamicSpectrum | LineFit | None = None
) -> Figures:
    if campaign.series is not None:
        yield "mean_profile", observed.mean_profile(campaign, name, model)
        yield "dynamic_spectra", observed.dynamic_spectra(campaign, name)
        if too_few(len(campaign.times)):
            yield "stacked_spectra", observed.stacked_spectra(campaign, name)
    yield "dac_tracks", dac_tracks(campaign, name)


def _fit_figures(grid: ScoredGrid) -> Figures:
    job, campaign, name = grid.job, grid.campaign, grid.config.name
    best = job.load(job.layout.best_fit, dict, "collect")
    fitted = job.load(job.layout.fitted, FittedModels, "collect")
    methods = [each for each in methods_from(best["rank_by"]) if each in fitted.comparisons]
    profile: DynamicSpectrum | LineFit | None = fitted.line
    if methods:
        kind, cell = _computed_model(best[methods[0]], best["joint"])
        spectra = job.layout.model_file(cell, "transfer", kind)
        profile = profile or job.load(spectra, DynamicSpectrum, "transfer")
        wind = job.load(job.layout.model_file(cell, "hydro", kind), EquatorialWind, "hydro")
        title = titled(name, f"wind of the {'joint model' if kind == 'joint' else 'best cell'}")
        yield "best_wind", wind_map(wind, title, campaign.synthetic)
        yield "corner", corner(_samples(job.layout.samples), name, campaign.synthetic)
    for index, method in enumerate(methods):
        title, both = titled(name, f"fitted model by {method}"), fitted.comparisons[method]
        figure = fitted_model(both, campaign, title, describe_fit(best[method]))
        yield f"best_fit_{method}" if index else "best_fit", figure
    yield from _data_figures(campaign, name, profile)
    for n_spots in sorted({cell.n_spots for cell in grid.cells}):
        family = [cell for cell in grid.cells if cell.n_spots == n_spots]
        title = titled(name, f"scores with {count(n_spots, 'spot')}")
        yield f"scores_n{n_spots}", score_maps(family, best, title, campaign.synthetic)
    yield from atlas_of_fit(grid)


def _computed_model(fit: dict[str, Any], joint: dict[str, Any] | None) -> tuple[str, str]:
    """The kind and name of the computed model that is most like a fit."""
    if (
        joint
        and len(joint["spots"]) == fit["n_spots"]
        and (fit["unequal"] or fit["spacing"] == "free")
    ):
        spots = tuple(Spot(**spot) for spot in joint["spots"])
        return "joint", Cell.from_pattern(SpotPattern(spots=spots, v_sp=joint["v_sp"])).name
    return "cells", fit["cell"]


def _samples(path: Path) -> dict[str, dict[str, Array]]:
    rows, samples = load_table(path), {}
    for score in dict.fromkeys(row["score"] for row in rows):
        own = [row for row in rows if row["score"] == score]
        names = [name for name, value in own[0].items() if value and is_parameter(name)]
        samples[score] = {name: np.array([float(row[name]) for row in own]) for name in names}
    return samples

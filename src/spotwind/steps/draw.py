"""Which figures a run gets, and from which files."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from spotwind.analysis.campaign import Campaign, too_few
from spotwind.figures import light, observed
from spotwind.figures.comparison import comparison
from spotwind.figures.labels import count
from spotwind.figures.placing import Placement, methods_from, placement
from spotwind.figures.scores import score_maps
from spotwind.figures.sheet import titled
from spotwind.figures.style import fill, save_figure
from spotwind.figures.tracks import dac_tracks
from spotwind.figures.wind import wind_map
from spotwind.fit.settings import Method
from spotwind.spectra import DynamicSpectrum
from spotwind.steps.draw_atlas import atlas_of_fit, atlas_of_models
from spotwind.steps.job import Job
from spotwind.steps.scored import ScoredGrid
from spotwind.transfer.results import WindImage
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


def _data_figures(campaign: Campaign, name: str, model: DynamicSpectrum | None = None) -> Figures:
    if campaign.series is not None:
        yield "mean_profile", observed.mean_profile(campaign, name, model)
        yield "dynamic_spectra", observed.dynamic_spectra(campaign, name)
        if too_few(len(campaign.times)):
            yield "stacked_spectra", observed.stacked_spectra(campaign, name)
    yield "dac_tracks", dac_tracks(campaign, name)


def _fit_figures(grid: ScoredGrid) -> Figures:
    job, campaign, name = grid.job, grid.campaign, grid.config.name
    best = job.load(job.layout.best_fit, dict, "collect")
    models = _best_models(grid, best)
    profile = None
    if models:
        kind, cell, _ = next(iter(models.values()))
        profile = job.load(
            job.layout.model_file(cell, "transfer", kind), DynamicSpectrum, "transfer"
        )
        wind = job.load(job.layout.model_file(cell, "hydro", kind), EquatorialWind, "hydro")
        title = titled(name, f"wind of the {'joint model' if kind == 'joint' else 'best cell'}")
        yield "best_wind", wind_map(wind, title, campaign.synthetic)
    for index, (method, (kind, cell, placed)) in enumerate(models.items()):
        title = titled(name, "joint model" if kind == "joint" else f"best cell by {method}")
        figure = comparison(grid.difference(cell, kind), campaign, *placed, title)
        yield f"best_fit_{method}" if index else "best_fit", figure
    yield from _data_figures(campaign, name, profile)
    for n_spots in sorted({cell.n_spots for cell in grid.cells}):
        family = [cell for cell in grid.cells if cell.n_spots == n_spots]
        title = titled(name, f"scores with {count(n_spots, 'spot')}")
        yield f"scores_n{n_spots}", score_maps(family, best, title, campaign.synthetic)
    yield from atlas_of_fit(grid)


def _best_models(
    grid: ScoredGrid, best: dict[str, Any]
) -> dict[Method, tuple[str, str, Placement]]:
    """The kind, name and place of the model behind each fit, the ranking one first; none twice."""
    scores = {cell.name: cell.score or {} for cell in grid.cells}
    joints = list(grid.joints()) if best["joint"] else []
    models: dict[Method, tuple[str, str, Placement]] = {}
    for method in methods_from(best["rank_by"]):
        if (cell := best[method]["cell"]) is None:
            continue
        kind, score = "cells", scores[cell]
        if joints and best[method]["unequal"]:
            kind, cell, score = "joint", joints[-1], best["joint"]
        if all(known[:2] != (kind, cell) for known in models.values()):
            models[method] = kind, cell, placement(score, method)
    return models

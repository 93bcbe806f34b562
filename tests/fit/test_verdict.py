"""Whether spots were detected, on analytic DACs."""

from dataclasses import replace

import numpy as np
import pytest
from analysis import toy
from fit import grid
from fit.grid import says

from spotwind.fit.cells import CellResult

SPOT = (0.14, 31)


def judged(series, analyse=toy.analyse, **axes):
    campaign = analyse(series)
    return grid.fit((campaign, grid.scored(campaign, **axes))).summary


def wandering(seed):
    series = toy.series([(0, 30)], 0.4, n_spectra=40, seed=seed)
    shapes = np.cos(np.arange(1, 7)[:, None] * np.pi * series.velocity / 600)
    steps = 0.01 * np.random.default_rng(seed).standard_normal((40, 6))
    return replace(series, flux=series.flux + np.cumsum(steps, axis=0) @ shapes)


def test_a_steady_wind_gives_a_limit_that_a_spot_beyond_it_would_break():
    best = judged(toy.series([(0, 30)], 0.4, n_spectra=60, signal_to_noise=15))
    assert (best["verdict"], best["rank_by"], best["minima"]["spots"]) == ("steady", "image", [])
    assert best["warnings"][0].startswith("no spots were detected")
    assert best["image"]["beats_steady_wind"] is False
    limit = best["upper_limit"]["A_sp"]
    assert limit < 0.05
    brighter = toy.series([(3 * limit, 30)], 0.4, n_spectra=60, signal_to_noise=15)
    assert judged(brighter)["verdict"] == "detected"


def test_a_spot_that_could_hide_beyond_the_run_has_no_limit():
    best = judged(toy.series([(0, 30)], 0.4, n_spectra=40, duration=4), v_sp=[0.1])
    assert (best["verdict"], best["upper_limit"]) == ("steady", None)


@pytest.mark.parametrize("seed", range(3))
def test_variability_that_only_drifts_does_not_pass_for_spots(seed):
    best = judged(wandering(seed))
    assert best["verdict"] == "unexplained" and says(best["image"], "no model fits")


def test_spots_of_another_speed_are_not_explained():
    best = judged(toy.series([SPOT], 0.4, n_spectra=80), v_sp=[1.1])
    assert best["verdict"] == "unexplained"
    assert all(says(best[method], "no model fits") for method in ("minima", "image"))


@pytest.mark.parametrize(
    ("count", "days", "verdict"),
    [(8, 2.7, "too_few_data"), (200, 0.3, "too_few_data"), (16, 9, "detected")],
)
def test_the_sampling_decides_and_not_the_number_of_spectra(count, days, verdict):
    best = judged(toy.series([SPOT], 0.4, n_spectra=count, duration=days, gap_fraction=0))
    assert best["verdict"] == verdict
    assert ("do not constrain the spots" in best["verdict_reason"]) == (verdict != "detected")


def test_without_tracks_spots_must_return():
    best = judged(toy.series([SPOT], 0.4, n_spectra=40, duration=8), grid.untracked)
    assert best["verdict"] == "too_few_data" and "slow change" in best["verdict_reason"]


def test_lines_that_each_detect_nothing_add_up_to_nothing():
    campaigns = {str(seed): toy.analyse(wandering(seed)) for seed in range(3)}
    lines = {name: (each, grid.scored(each)) for name, each in campaigns.items()}
    assert grid.fit(lines).summary["verdict"] == "unexplained"


def test_a_grid_without_a_model_gives_no_spots():
    campaign = toy.analyse(toy.series([SPOT], 0.4, n_spectra=40))
    fit = grid.fit((campaign, [CellResult("x", 1, 0.4, 0.1, 25, status="failed")]))
    assert fit.summary["image"]["spots"] == [] and fit.wind is None
    assert fit.summary["verdict"] == "unexplained" and says(fit.summary, "every cell failed")

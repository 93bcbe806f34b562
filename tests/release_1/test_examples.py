"""The Python examples of release 1's manual, run as they stand."""

import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from release_1.checks import run_examples
from release_1.pinned import HERE, RESULTS

from spotwind.storage import load
from spotwind.wind import EquatorialWind

run = partial(run_examples, HERE / "examples")
OLD_CELL = RESULTS / "cells/n2_v0.4_A0.3_Phi35"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.release
def test_from_a_star_to_a_score_and_a_figure(capsys):
    left = run("library_1", "library_2", "library_3")
    assert capsys.readouterr().out.count("a DAC drifts from -") == 2
    assert left["score"]["sigma_kms"] < 50
    assert 0.2 < left["score"]["chi2_image"] / left["score"]["n_pixels"] < 2
    assert set(load(OLD_CELL / "score.json", dict)) - {"diagnostics"} <= set(left["score"])
    np.testing.assert_array_equal(load("wind.h5", EquatorialWind).v_r, left["wind"].v_r)
    assert Path("two_spots.png").exists() and Path("two_spots.pdf").exists()


@pytest.mark.release
def test_the_light_of_a_parameterised_wind():
    left = run("transfer_1")
    assert left["spectrum"].flux.min() < 0.8 < 1 < left["spectrum"].flux.max()
    assert left["profiles"].flux.shape == (2, left["profiles"].velocity.size)
    assert left["image"].intensity.shape == (201, 201)


@pytest.mark.release
def test_a_wind_of_ones_own():
    from spotwind.transfer.own_wind import wind_from_arrays
    from spotwind.transfer.spectrum import line_profiles
    from spotwind.transfer.wind_file import read_wind

    left = run("transfer_2")
    arrays = {name: left[name] for name in ("radius", "colatitude", "azimuth", "v_r")}
    density = (1 + 5 * left["arm"]) / (left["r"] ** 2 * left["v_r"])
    read, given = read_wind("my_wind.h5"), wind_from_arrays(**arrays, density=density, period=4.2)
    profiles = line_profiles(read, [0])
    np.testing.assert_allclose(profiles.flux, line_profiles(given, [0]).flux)
    assert abs(profiles.flux - profiles.smooth_flux).max() > 0.01


def test_reading_spectra(capsys):
    shutil.copytree(RESULTS / "truth", "mastDownload")
    assert len(run("observations_1")["series"].hjd) == 4
    assert capsys.readouterr().out.endswith(" ()\n")


def test_reading_a_result(capsys):
    shutil.copytree(OLD_CELL, "results/demo/cells/n1_v0.4_A0.1_Phi50")
    run("results_1")
    contrast = load(OLD_CELL / "score.json", dict)["diagnostics"]["contrast_max"]
    assert capsys.readouterr().out == f"{contrast} draft\n"


@pytest.mark.release
def test_drawing_a_result():
    shutil.copytree(OLD_CELL, "results/demo/cells/n1_v0.4_A0.2_Phi35")
    run("figures_1")
    assert Path("one_spot.png").exists() and Path("one_spot.pdf").exists()


@pytest.mark.release
def test_each_figure_takes_the_results_that_the_manual_lists():
    from spotwind.analysis.campaign import Campaign
    from spotwind.figures import comparison, film, light, observed, tracks
    from spotwind.figures.style import save_figure
    from spotwind.spectra import DifferenceSpectrum, DynamicSpectrum
    from spotwind.transfer.results import WindImage

    campaign = load(RESULTS / "observed/campaign.h5", Campaign)
    spectrum = load(OLD_CELL / "spectra.h5", DynamicSpectrum)
    difference = load(OLD_CELL / "difference.h5", DifferenceSpectrum)
    score = load(OLD_CELL / "score.json", dict)
    for figure in (
        light.model_spectrum(spectrum),
        light.wind_image(load(RESULTS / "wind/image.h5", WindImage)),
        observed.mean_profile(campaign),
        observed.dynamic_spectra(campaign),
        observed.stacked_spectra(campaign),
        tracks.dac_tracks(campaign),
        comparison.comparison(difference, campaign, score["t0_d"], score["velocity_scale"]),
    ):
        assert isinstance(figure, Figure)
        assert save_figure(figure, "figure").exists()
    film.save_film(load(OLD_CELL / "wind.h5", EquatorialWind), spectrum, Path("a.gif"), "A film")
    assert Path("a.gif").read_bytes().startswith(b"GIF")

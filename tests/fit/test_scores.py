import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
from analysis import toy

from spotwind.analysis.observe import analyse_minima
from spotwind.analysis.settings import AnalysisSettings
from spotwind.errors import InputError
from spotwind.fit.cells import CellResult
from spotwind.fit.score import compare, score_cell
from spotwind.fit.settings import FitSettings
from spotwind.fit.table import fit_table

SPOT = (0.2, 25)
FIXED = FitSettings(v_inf_error=0)


@pytest.fixture(scope="module")
def campaign():
    return toy.analyse(toy.series([SPOT], 0.4, facing_time=-1.3), -930)


@pytest.fixture(scope="module")
def truth(campaign):
    return score_cell(toy.difference([SPOT], 0.4), campaign, FitSettings())


def test_the_true_model_fits_within_the_noise(campaign, truth):
    assert truth["chi2_image"] / truth["n_pixels"] == pytest.approx(1, abs=0.08)
    assert truth["chi2_minima"] / truth["n_minima"] == pytest.approx(1, abs=0.4)
    assert truth["n_matched"] == truth["n_minima"]
    assert truth["fwhm_score_kms"] < 1.5 * np.nanmedian(campaign.minima.fwhm_error)
    assert [truth["t0_d"], truth["t0_image_d"]] == pytest.approx([-1.3, -1.3], abs=0.08)
    assert truth["depth_scale"] == pytest.approx(1, abs=0.05)


def test_the_model_is_treated_as_the_data():
    series = toy.series([SPOT], 0.4, signal_to_noise=1e6, n_spectra=30)
    masked = np.random.default_rng(0).random(series.flux.shape) < 0.05
    error = np.full(masked.shape, 0.02)
    campaign = toy.analyse(
        replace(series, flux=np.where(masked, np.nan, series.flux), error=error), -930
    )
    both = compare(toy.difference([SPOT], 0.4), campaign, 0.5)
    np.testing.assert_allclose(both.model, both.data, atol=2e-5)
    np.testing.assert_allclose(both.model_velocity, campaign.minima.velocity, atol=0.01)


def test_sigma_is_the_weighted_rms_of_the_offsets():
    age = np.linspace(2, 8, 40)
    offset, error = np.resize([6.0, -6.0, 3.0, -3.0], 40), np.resize([4.0, 4.0, 2.0, 2.0], 40)
    table = {"hjd": age, "velocity_kms": toy.track(age, *SPOT) + offset, "error_kms": error}
    campaign = analyse_minima(table, toy.STAR, AnalysisSettings())
    score = score_cell(toy.difference([SPOT], 0.4), campaign, FIXED)
    assert score["sigma_kms"] == pytest.approx(
        np.average(offset**2, weights=error**-2) ** 0.5, 0.01
    )
    assert score["t0_d"] == pytest.approx(-2, abs=0.03)
    assert score["chi2_image"] is None


@pytest.mark.parametrize("scale", [0.94, 1.07])
def test_an_error_of_v_inf_is_fitted(campaign, truth, scale):
    model = toy.difference([SPOT], 0.4)
    model = replace(model, velocity=model.velocity / scale)
    score = score_cell(model, campaign, FitSettings())
    assert score["velocity_scale"] == pytest.approx(scale, abs=0.003)
    assert score["velocity_scale_image"] == pytest.approx(scale, abs=0.003)
    assert score["sigma_kms"] == pytest.approx(truth["sigma_kms"], rel=0.1)
    assert score_cell(model, campaign, FIXED)["sigma_kms"] > 3 * truth["sigma_kms"]


def test_matching_few_minima_or_all_of_any_data_does_not_win(campaign):
    def sigma(model):
        return score_cell(model, campaign, FitSettings())["sigma_kms"]

    true = toy.difference([SPOT], 0.4)
    brief = replace(true, difference=true.difference * (np.abs(true.time - 3) < 0.7)[:, None])
    rough = sigma(toy.difference([(0.1, 40)], 0.4))
    assert rough < sigma(brief) < sigma(toy.difference([(0, 25)], 0.4))
    assert rough < sigma(toy.difference([SPOT] * 2, 0.4))


def test_a_cell_without_a_dac_is_scored(campaign):
    score = score_cell(toy.difference([(0, 25)] * 2, 0.2), campaign, FitSettings(), unequal=True)
    assert score["n_matched"] == 0
    assert score["chi2_image"] == score["chi2_flat"]
    json.dumps(score, allow_nan=False)


def test_a_time_window_leaves_the_rest_out():
    campaign = toy.analyse(toy.series([SPOT, (0.05, 60)], 0.2))
    model = toy.difference([SPOT] * 2, 0.2)
    whole, first = (score_cell(model, campaign, FitSettings(time_window=w)) for w in (None, (0, 9)))
    assert first["n_minima"] == (campaign.minima.time - campaign.times[0] <= 9).sum()
    assert first["chi2_image"] / first["n_pixels"] < 1.06 < whole["chi2_image"] / whole["n_pixels"]
    with pytest.raises(InputError, match=r"fit\.time_window"):
        score_cell(model, campaign, FitSettings(time_window=(20, 30)))


def test_each_spot_prefers_its_own_cell():
    spots = [(0.4, 15), (0.05, 40)]
    campaign = toy.analyse(toy.series(spots, 0.2))
    scores = {
        spot: score_cell(toy.difference([spot] * 2, 0.2), campaign, FIXED, unequal=True)["spots"]
        for spot in itertools.product((0.05, 0.4), (15, 40))
    }
    for key in ("chi2_minima", "chi2_image"):
        assert [min(scores, key=lambda spot: scores[spot][n][key]) for n in (0, 1)] == spots


def test_the_table_ranks_by_the_chosen_score_and_keeps_failures():
    cells = [
        CellResult("failed", 1, 0.4, 0.3, 30, status="failed", reason="did not converge"),
        CellResult("a", 1, 0.4, 0.1, 30, score={"sigma_kms": 5.0, "chi2_image": 900.0}),
        CellResult("b", 1, 0.4, 0.2, 30, score={"sigma_kms": 7.0, "chi2_image": 800.0}),
    ]
    for rank_by, order in {"minima": "ab", "image": "ba"}.items():
        columns, rows = fit_table(cells, FitSettings(rank_by=rank_by))
        assert [row["cell"] for row in rows] == [*order, "failed"]
    assert " ".join(columns[:9]) == "cell n_spots v_sp A_sp Phi_sp status sigma_kms chi2_image t0_d"
    assert (rows[-1]["sigma_kms"], rows[-1]["reason"]) == (None, "did not converge")

import subprocess
import sys

import pytest

import spotwind
from spotwind.analysis.settings import CampaignSettings
from spotwind.analysis.simulation import campaign_table, simulate_series


def test_the_import_loads_no_heavy_library():
    code = "import sys, spotwind; spotwind.Star; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "spotwind.star" in loaded
    assert not {"numba", "scipy", "matplotlib", "astropy", "emcee"} & set(loaded)


def test_every_name_is_there_and_no_other():
    assert all(callable(getattr(spotwind, name)) for name in spotwind.__all__)
    assert set(spotwind.__all__) <= set(dir(spotwind))
    with pytest.raises(AttributeError, match="no attribute 'Stra'"):
        spotwind.Stra  # noqa: B018


def test_from_a_star_and_a_folder_of_spectra_to_a_fit(hd64760, tmp_path):
    few_rays = {"ray_spacing": 0.2, "velocity_step": 15}
    spots = spotwind.SpotPattern.evenly_spaced([(0.21, 35)] * 2, 0.3)
    wind = spotwind.solve_wind(spotwind.calibrate(hd64760), spots)
    line = spotwind.TransferSettings(T_tot=2.2, doppler_width=50, **few_rays)
    campaign = CampaignSettings(n_spectra=50, duration=10, resolving_power=5000, facing_time=1)
    series = simulate_series(spotwind.dynamic_spectrum(wind, line), campaign)
    (tmp_path / "a.csv").write_text(campaign_table(series, hd64760.radial_velocity, 1393.76))

    fit = spotwind.fit_spots(
        hd64760,
        spotwind.observe(hd64760, tmp_path, dac_window=(-1650, -1000)),
        {"n_spots": 2, "v_sp": 0.3, "A_sp": [0.12, 0.19, 0.3], "Phi_sp": 35},
        spotwind.TransferSettings(alpha_1=1, alpha_2=1, **few_rays),
        spotwind.FitSettings(least_gradient_factor=1, v_inf_error=0, resolution="draft"),
    )
    assert fit.summary["verdict"] == "detected"
    spot, line = fit.summary["image"]["spots"][0], fit.summary["line"]
    assert abs(spot["A_sp"] - 0.21) < 3 * spot["A_sp_error"] < 0.05
    assert abs(spot["facing_time_d"] - 1) < 3 * spot["facing_time_d_error"]
    assert abs(line["T_tot"] - 2.2) < 3 * line["T_tot_error"] < 0.5
    assert (line["alpha_1"], line["alpha_1_error"]) == (1, None)
    assert {"A_sp", "facing_time_d", "T_tot", "doppler_width"} < fit.samples["image"].keys()

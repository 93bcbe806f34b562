"""The Python examples of release 2's manual, run as they stand."""

import json
import shutil
from functools import partial
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from release_1.checks import keys_in, run_examples, typed, working_copy
from release_1.pinned import HERE as RELEASE_1
from release_2.pinned import CELL, FOLDER, HERE, RESULTS

import spotwind
from spotwind.storage import load

run = partial(run_examples, HERE / "examples")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.release
def test_from_spectra_to_a_fit_and_its_figures(tmp_path):
    from spotwind.figures.corner import corner
    from spotwind.figures.photometry import light_curve

    folder, spectra = working_copy(FOLDER, tmp_path), "results/one/truth/synthetic_campaign.csv"
    Path("moving.yaml").write_text("star: {radial_velocity: 41}")
    typed(
        folder, f"snakemake {spectra} --profile local --configfile config/config.yaml moving.yaml"
    )
    Path("spectra").mkdir()
    shutil.copy(spectra, "spectra")
    left = run("library_1")
    fit, stored = left["fit"], json.loads((RESULTS / "one/best_fit.json").read_text())
    assert set(stored) - {"provenance"} <= set(fit.summary)
    assert set(keys_in(stored["image"]["spots"])) <= set(keys_in(fit.summary["image"]["spots"]))
    assert fit.samples["image"]["A_sp"].std() > 0
    assert isinstance(corner(fit.samples), Figure)
    assert isinstance(light_curve(fit.models.light), Figure)

    held = spotwind.TransferSettings(alpha_1=0.9, alpha_2=1, doppler_width=30)
    line = spotwind.fit_line(left["campaign"].series, spotwind.calibrate(left["star"]), held)
    value, error = line.measured("T_tot")
    assert (value, line.transfer.alpha_1) == (line.transfer.T_tot, 0.9)
    assert error > 0 and isinstance(line.warnings, list)


@pytest.mark.release
def test_a_wind_in_3d():
    from spotwind.figures.meridians import meridional_cuts
    from spotwind.wind import GlobalWind

    # It goes on from the examples before it, which are those of release 1.
    before = run_examples(RELEASE_1 / "examples", "library_1", "library_3")
    left = run("library_5", variables=before)
    assert isinstance(left["wind"], GlobalWind)
    assert left["h_alpha"].flux.std(axis=0).max() > 0
    assert Path("spirals.png").exists()
    assert isinstance(meridional_cuts(left["wind"], inclination=65), Figure)


@pytest.mark.release
def test_the_first_page_and_the_notebook(capsys):
    spectrum = run("index_1")["spectrum"]
    assert spectrum.flux.shape == (spectrum.time.size, spectrum.velocity.size)
    run("first_model")
    assert capsys.readouterr().out.startswith("the spot faced us at ")


@pytest.mark.release
def test_the_figures_of_variability_take_its_file():
    from spotwind.analysis.campaign import Campaign
    from spotwind.analysis.variability import Variability
    from spotwind.figures import variability

    found = load(RESULTS / "one/observed/variability.h5", Variability)
    campaign = load(RESULTS / "one/observed/campaign.h5", Campaign)
    assert isinstance(variability.variance_spectrum(found, campaign), Figure)
    assert isinstance(variability.periodogram(found, campaign), Figure)
    assert isinstance(variability.equivalent_widths(found), Figure)


def test_the_light_of_a_spot(capsys):
    run("halpha_1")
    assert float(capsys.readouterr().out) == pytest.approx(8.4, abs=0.05)


def test_reading_a_result(capsys):
    shutil.copytree(RESULTS / "one" / CELL, "results/demo/cells/n1_v0.4_A0.1_Phi50")
    run("results_1")
    contrast = load(RESULTS / "one" / CELL / "score.json", dict)["diagnostics"]["contrast_max"]
    assert capsys.readouterr().out == f"{contrast} draft\n"

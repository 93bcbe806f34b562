import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from figures import samples
from workflow.runs import STAR, TINY, WEAK, Folder, changed

from spotwind.cli import main
from spotwind.cli.model import parse_spots
from spotwind.spectra import DynamicSpectrum
from spotwind.spots import SpotPattern
from spotwind.storage import Provenance, load, save
from spotwind.transfer.results import WindImage
from spotwind.transfer.settings import TransferSettings
from spotwind.transfer.spectrum import dynamic_spectrum
from spotwind.wind import EquatorialWind

COARSE = {"ray_spacing": 0.2, "velocity_step": 20}


@pytest.fixture
def spotwind(tmp_path, monkeypatch, capsys):
    """Run a command in this process; gives what it printed, or the message that it ended with."""
    monkeypatch.chdir(tmp_path)
    Path("star.yaml").write_text(yaml.safe_dump({"star": STAR}))
    Path("tiny.yaml").write_text(yaml.safe_dump(TINY))
    Path("arms.yaml").write_text("wind: {spirals: {}}")
    Path("short.yaml").write_text(yaml.safe_dump({"star": STAR, "hydro": {"max_steps": 10}}))

    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main(list(map(str, arguments)))
        return ending.value.code or capsys.readouterr().out

    return run


def test_model_prints_one_json_object(spotwind):
    smooth = json.loads(spotwind("model", "star.yaml", "--json"))
    assert (smooth["contrast_min"], smooth["contrast_max"]) == pytest.approx((1, 1))
    options = ("--spot", "0.1,50", "--v-sp", 0.4, "--resolution", "draft", "-o", "wind.h5")
    spotted = json.loads(spotwind("model", "star.yaml", *options, "--json"))
    assert spotted["converged"] is spotted["stationary"] is True
    assert spotted["contrast_max"] > 1.05
    positive = "alpha k beta deceleration_kms extra_mass_loss_percent steps solve_seconds"
    assert all(spotted[key] > 0 for key in positive.split())
    assert load("wind.h5", EquatorialWind).diagnostics.steps == spotted["steps"]


def test_spots_without_a_longitude_are_evenly_spaced():
    spots = parse_spots(["0.2,20", "-0.1,30", "0.1,5,77"], v_sp=0.2).spots
    assert [(s.A_sp, s.longitude) for s in spots] == [(0.2, 0), (-0.1, 240), (0.1, 77)]
    assert parse_spots(["0.2,20,10,-40"], v_sp=1).spots[0].latitude == -40


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("model none.yaml", "none.yaml does not exist"),
        ("model star.yaml --spot -1,20", "--spot -1,20: A_sp: should be greater than -1"),
        ("model star.yaml --spot 0.2", "give A,PHI"),
        ("model star.yaml --spot 0.2,20,0,30", "latitude 30 needs hydro.dimensions: 3"),
        ("model star.yaml --spot 0.2,20,0,95", "latitude: should be less than or equal to 90"),
        ("inspect a.fits --config tiny.yaml --line Ha", "has no `lines`"),
        ("model star.yaml --v-sp 0", "v_sp must not be 0"),
        ("model short.yaml --spot 0.2,20", "hydro.max_steps"),
        ("observe star.yaml", "has no data"),
        ("fetch star.yaml", "observations.fetch"),
        ("rerun tiny.yaml", "say which cells"),
        ("rerun tiny.yaml n1_v1_A1_Phi1", "not in the grid"),
        ("rerun tiny.yaml --n-spots 2", "no cell"),
        ("transfer arms.yaml --set transfer.line=H-alpha", "star: is required, since H-alpha"),
        ("transfer star.yaml", "no `wind` section"),
        ("image tiny.yaml --set wind.beta=1 --set image.pixel=3", "did you mean pixels?"),
    ],
)
def test_bad_input_ends_with_one_message(spotwind, command, message):
    ending = spotwind(*command.split())
    assert ending.startswith("spotwind: error: ")
    assert message in ending


def test_init_overwrites_nothing(spotwind):
    spotwind("init", "new")
    Path("new/config/config.yaml").write_text("mine")
    assert "exists already" in spotwind("init", "new")
    assert Path("new/config/config.yaml").read_text() == "mine"


def test_observe_needs_no_grid_and_a_changed_file_is_read_again(spotwind, finished):
    table = (finished.results / "truth/synthetic_campaign.csv").read_text()
    config = changed(TINY, grid=None, simulate=None, observations__files="spectra.csv")
    Path("tiny.yaml").write_text(yaml.safe_dump(config))
    Path("spectra.csv").write_text(table)
    assert spotwind("observe", "tiny.yaml").startswith("60 SYNTHETIC spectra")
    assert Folder(Path()).json("observed/summary.json")["recurrence_d"] == pytest.approx(
        finished.json("observed/summary.json")["recurrence_d"]
    )
    assert list(Folder(Path()).results.glob("observed/figures/*.png"))
    Path("spectra.csv").write_text("nothing")
    assert "spectra.csv" in spotwind("observe", "tiny.yaml")


def test_transfer_of_a_cells_wind_gives_the_cells_spectrum(spotwind, finished):
    cell = finished.results / "cells" / WEAK
    assert "spectra.png" in spotwind("transfer", cell / "wind.h5", "--config", "tiny.yaml")
    np.testing.assert_allclose(
        load("spectra.h5", DynamicSpectrum).flux,
        load(cell / "spectra.h5", DynamicSpectrum).flux,
        atol=1e-5,
    )


def test_transfer_takes_a_3d_wind_of_spotwinds_own(spotwind):
    wind = samples.global_wind(SpotPattern.evenly_spaced([(0.3, 30)], 1).at_latitudes([30]))
    save("wind.h5", wind, Provenance())
    line = COARSE | {"inclination": 60}
    changes = [f"--set=transfer.{key}={value}" for key, value in line.items()]
    assert "spectra.png" in spotwind("transfer", "wind.h5", *changes)
    flux = load("spectra.h5", DynamicSpectrum).flux
    assert np.ptp(flux, axis=0).max() > 0.01
    np.testing.assert_allclose(
        flux, dynamic_spectrum(wind, TransferSettings(**line)).flux, atol=1e-5
    )


def test_a_parameterised_wind_runs_from_any_folder_without_a_star(spotwind, tmp_path):
    config = {"wind": {"spirals": {"number": 1}}, "transfer": COARSE, "image": {"pixels": 21}}
    Path("arms.yaml").write_text(yaml.safe_dump(config), encoding="utf-16")
    Folder(tmp_path).run("spotwind", "run", "arms.yaml")
    results = Path("results/arms/wind")
    assert np.ptp(load(results / "spectra.h5", DynamicSpectrum).flux, axis=0).max() > 0.05
    assert (results / "figures/image.png").exists()
    spotwind("image", "arms.yaml", "--set", "image.phase=0.25")
    seen, turned = (load(path / "image.h5", WindImage).intensity for path in (results, Path()))
    assert seen.shape == turned.shape == (21, 21)
    assert not np.allclose(seen, turned)

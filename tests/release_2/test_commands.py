"""The commands of release 2's manual, in a working folder that it made."""

import csv
import json
import shutil

import pytest
from release_1.checks import names_in, rules_of, typed, working_copy
from release_2.pinned import CELL, CONFIGS, FOLDER, RESULTS, kept

pytestmark = pytest.mark.release

RULES = """
    all settings smooth_wind hydro transfer subtract minima score light_curves light_curve
    simulate read_spectra observe variability simulate_photometry read_photometry observed_figures
    line choose_auto choose_refine probe choose_joint choose_rejoin collect figures report_page
    wind_spectra wind_image wind_figures paper paper_table paper_panels paper_film
"""
RUNS = {"one": "config", "unequal": "unequal", "lines": "lines"}
OF_SPECTRA = "mean_profile dynamic_spectra tvs equivalent_width periodogram atlas_01 best_fit"
FIGURES = {
    "one": f"{OF_SPECTRA} dac_tracks scores_n1 best_fit_image corner best_wind light_curve",
    "unequal": "scores_n2 best_fit corner best_wind",
    "lines": "lines best_fit_SiIV best_fit_Halpha scores_n1 corner best_wind light_curve",
    "lines/lines/SiIV": f"{OF_SPECTRA} dac_tracks",
    "lines/lines/Halpha": OF_SPECTRA,
}
# The manual says that the layout of these may change.
BETWEEN_STEPS = ("/stages/", "/campaign.h5", "/files.json")
PROMISED = [n for n in kept(".h5", ".json", ".csv") if not any(p in n for p in BETWEEN_STEPS)]


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    """`upgraded(name)` is release 2's folder, after one more run of the config behind `name`."""
    folder, done = working_copy(FOLDER, tmp_path_factory.mktemp("upgraded")), set()
    (folder.path / "results/one" / CELL / "light_curve.csv").unlink()  # or the run may keep it

    def upgraded(name):
        if (run := name.partition("/")[0]) not in done:
            typed(folder, f"snakemake --profile local --configfile config/{RUNS[run]}.yaml")
            done.add(run)
        return folder

    return upgraded


@pytest.fixture
def folder(tmp_path):
    return working_copy(FOLDER, tmp_path)


@pytest.mark.parametrize("name", PROMISED)
def test_a_result_keeps_its_columns_keys_and_datasets(upgraded, name):
    new = upgraded(name).path / "results" / name
    assert new.stat().st_mtime > (RESULTS / name).stat().st_mtime
    # The terms of the noise model belong to the method.
    old = {key for key in names_in(RESULTS / name) if "/sampler/noise/" not in key}
    assert old - names_in(new) == set()


@pytest.mark.parametrize("name", FIGURES)
def test_a_run_makes_its_figures_and_its_report(upgraded, name):
    results = upgraded(name).path / "results" / name
    made = [f"figures/{each}.{kind}" for each in FIGURES[name].split() for kind in ("png", "pdf")]
    assert [each for each in [*made, "report.html"] if not (results / each).exists()] == []


@pytest.mark.parametrize("run", RUNS)
def test_a_run_fits_every_cell_and_is_then_done(upgraded, run):
    folder, config = upgraded(run), f"config/{RUNS[run]}.yaml"

    def column(results, name, key):
        with (results / run / name).open() as file:
            return {row[key] for row in csv.DictReader(file)}

    for name, key in (("fit_table.csv", "cell"), ("fit_table.csv", "status")):
        assert column(folder.path / "results", name, key) == column(RESULTS, name, key)
    scores = column(folder.path / "results", "samples.csv", "score")
    assert column(RESULTS, "samples.csv", "score") <= scores
    assert json.loads(typed(folder, f"spotwind status {config} --json"))["to_do"] == []
    assert folder.planned("--configfile", config) == {}


def test_unequal_spots_get_a_model_that_holds_them_all(upgraded):
    results = upgraded("unequal").path / "results/unequal"
    assert len(json.loads((results / "best_fit.json").read_text())["joint"]["spots"]) == 2
    assert list(results.glob("joint/*/wind.h5"))


def test_lines_share_their_winds_and_each_can_be_inspected(upgraded):
    folder = upgraded("lines")
    results, cell = folder.path / "results/lines", "cells/n1_v0.4_A0.3_Phi35"
    made = [f"{cell}/wind.h5", f"{cell}/light_curve.csv", f"lines/SiIV/{cell}/spectra.h5"]
    made += [f"lines/SiIV/{name}" for name in ("best_fit.json", "fit_table.csv", "samples.csv")]
    assert [name for name in made if not (results / name).exists()] == []
    spectra = "results/lines/lines/Halpha/truth/synthetic_campaign.csv"
    said = typed(folder, f"spotwind inspect {spectra} --config config/lines.yaml --line Halpha")
    assert "40 spectra" in said


def test_every_rule_keeps_its_name(folder):
    assert set(RULES.split()) - rules_of(folder) == set()


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("spotwind run demo.yaml -v --", "results/demo/report.html"),
        ("spotwind rerun demo.yaml --latitude 0 --A-sp 0.1 --", "Redoing from hydro: n1_v0.4_A0.1"),
    ],
)
def test_a_command_of_many_minutes_plans_its_work(folder, line, said):
    shutil.copy(CONFIGS / "demo.yaml", folder.path)
    assert said in typed(folder, f"{line} --dry-run")


def test_one_model_in_3d(folder):
    (folder.path / "star.yaml").write_text(
        (FOLDER / "config/config.yaml").read_text() + "hydro: {dimensions: 3, cones: 9}\n"
    )
    said = typed(folder, "spotwind model star.yaml --spot 0.2,35,0,20 --v-sp 0.4 -o w.h5 --json")
    diagnostics = json.loads((RESULTS / "one" / CELL / "score.json").read_text())["diagnostics"]
    assert {"stationary", *diagnostics} <= set(json.loads(said.splitlines()[-1]))
    assert names_in(FOLDER / "wind_3d.h5") <= names_in(folder.path / "w.h5")


def test_one_step_at_a_time_in_one_of_several_lines(folder):
    typed(folder, "spotwind model config/lines.yaml --spot 0.2,35 --v-sp 0.4 -o w.h5")
    line = "--config config/lines.yaml --line Halpha"
    typed(folder, f"spotwind transfer w.h5 {line}")
    typed(folder, f"spotwind image w.h5 {line} --set image.pixels=21")
    assert names_in(RESULTS / "one" / CELL / "spectra.h5") <= names_in(folder.path / "spectra.h5")
    assert (folder.path / "image.h5").exists()

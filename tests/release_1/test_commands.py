"""The commands of release 1's manual, in a working folder that it made."""

import csv
import json
import shutil

import pytest
import yaml
from release_1.checks import names_in, rules_of, typed, working_copy
from release_1.pinned import CONFIGS, FOLDER, RESULTS
from workflow.runs import STAR, Folder

pytestmark = pytest.mark.release

RULES = """
    all settings smooth_wind hydro transfer subtract minima score simulate read_spectra observe
    observed_figures choose_auto choose_refine probe choose_joint choose_rejoin collect figures
    report_page wind_spectra wind_image wind_figures paper paper_table paper_panels paper_film
"""
OLD_CELL = "cells/n2_v0.4_A0.3_Phi35"


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    """Release 1's folder, with its Snakefile, profile, config and results, after one more run."""
    folder = working_copy(FOLDER, tmp_path_factory.mktemp("upgraded"))
    assert typed(folder, "spotwind status").startswith("results/old: ")
    typed(folder, "snakemake --profile local")
    return folder


@pytest.fixture
def demo(tmp_path):
    folder = working_copy(FOLDER, tmp_path)
    shutil.copy(CONFIGS / "demo.yaml", tmp_path / "config/config.yaml")
    shutil.copy(CONFIGS / "demo.yaml", tmp_path / "my_star.yaml")
    (tmp_path / "star.yaml").write_text(yaml.safe_dump({"star": STAR}))
    return folder


@pytest.mark.parametrize(
    "name",
    [
        *("fit_table.csv", "best_fit.json", "truth/synthetic_campaign.csv"),
        *("observed/series.h5", "observed/minima.csv", "observed/summary.json"),
        *(f"{OLD_CELL}/{file.name}" for file in sorted((RESULTS / OLD_CELL).iterdir())),
        *("wind/spectra.h5", "wind/image.h5"),
    ],
)
def test_a_result_keeps_its_columns_keys_and_datasets(upgraded, name):
    assert names_in(RESULTS / name) - names_in(upgraded.path / "results/old" / name) == set()


def test_the_run_makes_what_it_made(upgraded):
    results = upgraded.path / "results/old"
    with (results / "fit_table.csv").open() as file:
        assert [row["status"] for row in csv.DictReader(file)] == ["ok", "ok", "not_converged"]
    assert json.loads((results / "best_fit.json").read_text())["synthetic"] is True
    figures = "atlas_01 scores_n2 best_fit best_wind mean_profile dynamic_spectra dac_tracks"
    made = [f"figures/{name}.{kind}" for name in figures.split() for kind in ("png", "pdf")]
    made += ["report.html", "wind/figures/spectra.png", "wind/figures/image.png"]
    assert [name for name in made if not (results / name).exists()] == []
    assert list(results.glob("joint/*/wind.h5"))
    assert upgraded.planned() == {}


def test_the_state_of_a_run_is_told_as_it_was(upgraded):
    status = json.loads(typed(upgraded, "spotwind status --json"))
    assert {"cpu_seconds", "disk_mb", "measured", "stages"} <= set(status)
    assert (len(status["done"]), status["to_do"]) == (2, [])
    assert {"cell", "status", "reason"} <= set(status["failed"][0])
    assert "Nothing to be done" in typed(upgraded, "spotwind run -- --cores 4")
    output = typed(upgraded, "spotwind rerun config/config.yaml --failed -- --dry-run")
    assert output.startswith("Redoing from hydro: n1_v0.4_A1000000_Phi35\n")


def test_every_rule_keeps_its_name(demo):
    assert set(RULES.split()) - rules_of(demo) == set()


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("snakemake --profile local --configfile my_star.yaml", "results/demo/report.html"),
        ("snakemake --profile local --config resolution=paper", "results/demo/fit_table.csv"),
        ("snakemake --profile local -R results/demo/cells/n1_v0.4_A0.1_Phi50/wind.h5", "Forced"),
        ("snakemake --profile local paper", "results/paper/standard/cells"),
        ("snakemake --profile local paper --config 'paper={resolutions: draft}'", "validation.csv"),
        ("spotwind run my_star.yaml --", "results/demo/report.html"),
        ("spotwind rerun n1_v0.4_A0.1_Phi50 --", "Redoing from hydro: n1_v0.4_A0.1_Phi50\n"),
        ("spotwind rerun --n-spots 1 --A-sp 0.1 --", "A0.1_Phi35, n1_v0.4_A0.1_Phi50\n"),
        ("spotwind rerun n1_v0.4_A0.1_Phi50 --from score --", "Redoing from score: n1_v0.4_A0.1"),
    ],
)
def test_a_command_of_many_minutes_plans_its_work(demo, line, said):
    assert said in typed(demo, f"{line} --dry-run")


def test_one_step_at_a_time(demo):
    smooth = json.loads(typed(demo, "spotwind model star.yaml --json").splitlines()[-1])
    diagnostics = json.loads((RESULTS / OLD_CELL / "score.json").read_text())["diagnostics"]
    listed = {"alpha", "k", "beta", "mdot", "outer_speed_kms", "converged", *diagnostics}
    assert listed <= set(smooth)
    # The manual has --resolution paper here, which would take a minute.
    spots = "--spot 0.2,20 --spot 0.08,30 --v-sp 0.2"
    typed(demo, f"spotwind model star.yaml {spots} --resolution draft -o wind.h5")
    typed(demo, 'spotwind transfer wind.h5 --set transfer.source=lambda --set "transfer.line=C IV"')
    view = "--set transfer.inclination=30 --set image.phase=0.25"
    typed(demo, f"spotwind image wind.h5 {view} -o above.h5")
    for name, like in (("spectra.h5", "wind/spectra.h5"), ("above.h5", "wind/image.h5")):
        assert names_in(RESULTS / like) <= names_in(demo.path / name)
        assert (demo.path / name).with_suffix(".png").exists()


def test_the_first_steps_of_the_tutorial(tmp_path):
    folder = Folder(tmp_path)
    typed(folder, "spotwind init .")
    shutil.copy(CONFIGS / "tutorial_1.yaml", tmp_path / "config/config.yaml")
    shutil.copytree(RESULTS / "truth", tmp_path / "spectra")
    assert "contrast_max" in typed(
        folder, "spotwind model config/config.yaml --spot 0.2,30 --v-sp 1"
    )
    typed(folder, "spotwind observe config/config.yaml")
    summary = json.loads((tmp_path / "results/my_star/observed/summary.json").read_text())
    assert summary["n_spectra"] == 4
    assert "9 cells, 0 done, 0 failed, 9 to do" in typed(folder, "spotwind status")


def test_bad_input_ends_with_one_line_and_status_1(demo):
    process = demo.start("spotwind", "fetch", "missing.yaml")
    assert process.communicate()[0].startswith("spotwind: error: ")
    assert process.returncode == 1

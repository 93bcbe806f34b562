"""The names, arguments, fields, defaults, flags and config keys of release 2."""

import pytest
import yaml
from release_1.checks import assert_takes_its_arguments, differences, fields_of, flags_of, public
from release_2.pinned import CONFIGS, FOLDER, HERE
from workflow.runs import STAR

import spotwind
from spotwind.config.loading import load_config

SIGNATURES, FIELDS, DEFAULTS = (
    yaml.safe_load((HERE / f"{name}.yaml").read_text())
    for name in ("signatures", "fields", "defaults")
)
REQUIRED = {"star.Star": STAR, "spots.Spot": {"A_sp": 0.2, "Phi_sp": 30}}
AT_THE_TOP = """
    star.Star spots.Spot spots.SpotPattern hydro.settings.HydroSettings
    transfer.settings.TransferSettings fit.settings.FitSettings hydro.smooth.calibrate
    hydro.solver.solve_wind transfer.spectrum.dynamic_spectrum notebook.observe notebook.fit_spots
    fit.line.fitting.fit_line errors.SpotwindError
"""
FLAGS = {
    "run": "--verbose -v",
    "rerun": "--latitude --verbose -v",
    "inspect": "--config --line",
    "transfer": "--line",
    "image": "--line",
}


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_public_name_takes_its_arguments_by_place_and_by_name(name):
    assert_takes_its_arguments(name, SIGNATURES[name])


@pytest.mark.parametrize("name", FIELDS)
def test_a_value_keeps_its_fields(name):
    kind, old = public(name), FIELDS[name]
    held = {*fields_of(kind), *dir(kind)}
    assert {*old["fields"], *old.get("properties", [])} - held == set()


@pytest.mark.parametrize("name", DEFAULTS)
def test_a_settings_class_keeps_its_defaults(name):
    given = {key: REQUIRED[name][key] for key in SIGNATURES[name]["required"]}
    assert differences(DEFAULTS[name], public(name)(**given).model_dump(mode="json")) == []


@pytest.mark.parametrize("name", AT_THE_TOP.split())
def test_the_package_gives_a_name_directly(name):
    short = name.rpartition(".")[2]
    assert short in spotwind.__all__
    assert getattr(spotwind, short) is public(name)


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(command):
    assert set(FLAGS[command].split()) <= flags_of(command)


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("every_key*")), ids=lambda path: path.name)
def test_every_key_reaches_its_setting(path):
    given = yaml.safe_load(path.read_text())
    assert differences(given, load_config(path).model_dump(mode="json")) == []


def test_the_other_spellings_of_keys_reach_their_settings():
    config = load_config(CONFIGS / "zeta_ori.yaml")
    assert config.star.v_rot == pytest.approx(171.13, abs=0.01)  # v_sin_i = 110 at 40 degrees
    assert config.observations.dac_window == (-400, 400)


@pytest.mark.parametrize(
    ("path", "cells"),
    [
        (CONFIGS / "demo.yaml", 13),
        (CONFIGS / "hd64760.yaml", 36),
        (CONFIGS / "zeta_ori.yaml", 33),
        (CONFIGS / "tutorial_1.yaml", 9),
        (CONFIGS / "lines_1.yaml", 0),  # until the data give v_sp
        (FOLDER / "config/config.yaml", 4),
        (FOLDER / "config/unequal.yaml", 2),
        (FOLDER / "config/lines.yaml", 2),
    ],
    ids=lambda value: getattr(value, "stem", None),
)
def test_a_whole_config_gives_its_grid(path, cells):
    assert len(load_config(path).grid_cells()) == cells


@pytest.mark.parametrize(
    "name",
    [
        *("fitting_1", "halpha_1", "halpha_2", "lines_2", "tutorial_2"),
        *("observations_1", "observations_2", "observations_3", "observations_5"),
    ],
)
def test_a_section_from_the_manual_changes_a_config(name, tmp_path):
    section, whole = CONFIGS / f"{name}.yaml", tmp_path / "whole.yaml"
    data = {"observations": {"files": "old"}} if name.startswith("observations") else {}
    whole.write_text(yaml.safe_dump({"name": "whole", "star": STAR, **data}))
    assert load_config(whole, section) != load_config(whole)

"""The names, arguments, defaults, flags and config keys of release 1."""

import pytest
import yaml
from release_1.checks import assert_takes_its_arguments, differences, flags_of, public
from release_1.pinned import CONFIGS, HERE
from workflow.runs import STAR

from spotwind import errors
from spotwind.config.loading import load_config

SIGNATURES = yaml.safe_load((HERE / "signatures.yaml").read_text())
DEFAULTS = yaml.safe_load((HERE / "defaults.yaml").read_text())
FLAGS = {
    "init": "",
    "run": "",
    "status": "--json",
    "rerun": "--n-spots --v-sp --A-sp --a-sp --Phi-sp --phi-sp --failed --from",
    "fetch": "",
    "observe": "",
    "model": "--spot --v-sp --resolution --output -o --json",
    "transfer": "--config --set --output -o",
    "image": "--config --set --output -o",
}


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_public_name_takes_its_arguments_by_place_and_by_name(name):
    assert_takes_its_arguments(name, SIGNATURES[name])


@pytest.mark.parametrize("name", DEFAULTS)
def test_a_settings_class_keeps_its_defaults(name):
    settings = public(name)(**STAR if name == "star.Star" else {})
    assert differences(DEFAULTS[name], settings.model_dump(mode="json")) == []


def test_errors_are_caught_as_they_were():
    for kind in (errors.InputError, errors.ConvergenceError, public("storage.FailedResult")):
        assert issubclass(kind, errors.SpotwindError)
    assert issubclass(errors.InputError, ValueError)


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(command):
    assert set(FLAGS[command].split()) <= flags_of(command)


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("every_key*")), ids=lambda path: path.name)
def test_every_key_reaches_its_setting(path):
    given = yaml.safe_load(path.read_text())
    assert differences(given, load_config(path).model_dump(mode="json")) == []


@pytest.mark.parametrize(
    ("name", "cells"),
    [("demo", 13), ("hd64760", 36), ("settings_1", 15), ("tutorial_1", 9), ("commands_1", 0)],
)
def test_a_whole_config_gives_its_grid(name, cells):
    assert len(load_config(CONFIGS / f"{name}.yaml").grid_cells()) == cells


@pytest.mark.parametrize(
    "name", ["figures_1", "observations_1", "observations_2", "observations_3"]
)
def test_a_section_from_the_manual_changes_a_config(name):
    whole = CONFIGS / "settings_1.yaml"
    assert load_config(whole, CONFIGS / f"{name}.yaml") != load_config(whole)

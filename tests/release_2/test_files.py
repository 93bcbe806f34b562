"""Result files that release 2 wrote open whole: all that a plain reader finds in them arrives."""

import pytest
from release_1.checks import assert_datasets_arrive, assert_keys_arrive, assert_rows_arrive
from release_2.pinned import CELL, FOLDER, RESULTS, kept

from spotwind.analysis.campaign import Campaign
from spotwind.analysis.variability import Variability
from spotwind.fit.line.result import LineFit
from spotwind.light import Photometry
from spotwind.spectra import DifferenceSpectrum, DynamicSpectrum, ObservedSeries
from spotwind.storage.winds import load_wind
from spotwind.wind import EquatorialWind, GlobalWind

KINDS = {
    "wind_3d.h5": GlobalWind,
    f"results/one/{CELL}/wind.h5": EquatorialWind,
    f"results/one/{CELL}/spectra.h5": DynamicSpectrum,
    f"results/one/{CELL}/difference.h5": DifferenceSpectrum,
    "results/one/observed/series.h5": ObservedSeries,
    "results/one/observed/campaign.h5": Campaign,
    "results/one/observed/variability.h5": Variability,
    "results/one/stages/line.h5": LineFit,
    "results/lines/observed/photometry.h5": Photometry,
    # The classes of these were not public.
    "results/one/stages/probe.h5": dict,
    "results/one/stages/fitted.h5": dict,
    "results/lines/stages/fitted.h5": dict,
}


@pytest.mark.parametrize("name", KINDS)
def test_every_dataset_and_attribute_arrives(name):
    assert_datasets_arrive(FOLDER / name, KINDS[name])


@pytest.mark.parametrize("name", kept(".json"))
def test_every_key_arrives(name):
    assert_keys_arrive(RESULTS / name)


@pytest.mark.parametrize("name", [name for name in kept(".csv") if "/truth/" not in name])
def test_every_row_and_column_arrives(name):
    assert_rows_arrive(RESULTS / name, at_least=2)


@pytest.mark.parametrize("name", [name for name in KINDS if "wind" in name])
def test_a_wind_opens_as_its_own_kind(name):
    assert type(load_wind(FOLDER / name)) is KINDS[name]

"""Result files that release 1 wrote open whole: all that a plain reader finds in them arrives."""

import numpy as np
import pytest
from release_1.checks import assert_datasets_arrive, assert_keys_arrive, assert_rows_arrive
from release_1.pinned import RESULTS

from spotwind.analysis.campaign import Campaign
from spotwind.observations.series import load_series
from spotwind.observations.settings import ObservationSettings
from spotwind.spectra import DifferenceSpectrum, DynamicSpectrum, ObservedSeries
from spotwind.storage import FailedResult, load
from spotwind.transfer.results import WindImage
from spotwind.wind import EquatorialWind, SmoothWind

CELL, FAILED_CELL = "cells/n2_v0.4_A0.3_Phi35", "cells/n1_v0.4_A1000000_Phi35"
KINDS = {
    "smooth/hydro-d4d908405e69.h5": SmoothWind,
    f"{CELL}/wind.h5": EquatorialWind,
    f"{CELL}/spectra.h5": DynamicSpectrum,
    f"{CELL}/difference.h5": DifferenceSpectrum,
    "observed/series.h5": ObservedSeries,
    "observed/campaign.h5": Campaign,
    "wind/spectra.h5": DynamicSpectrum,
    "wind/image.h5": WindImage,
    "stages/probe.h5": dict,  # its class was not public
}
DOCUMENTS = ["best_fit.json", f"{CELL}/score.json", "observed/summary.json", "observed/files.json"]
DOCUMENTS += [f"stages/{stage}.json" for stage in ("auto", "joint", "rejoin")]


@pytest.mark.parametrize("name", KINDS)
def test_every_dataset_and_attribute_arrives(name):
    assert_datasets_arrive(RESULTS / name, KINDS[name])


@pytest.mark.parametrize("name", DOCUMENTS)
def test_every_key_arrives(name):
    assert_keys_arrive(RESULTS / name)


@pytest.mark.parametrize("name", ["fit_table.csv", "observed/minima.csv", f"{CELL}/minima.csv"])
def test_every_row_and_column_arrives(name):
    assert_rows_arrive(RESULTS / name, at_least=3)


@pytest.mark.parametrize("name", ["wind.h5", "spectra.h5", "difference.h5", "score.json"])
def test_the_record_of_a_failure_still_gives_its_reason(name):
    with pytest.raises(FailedResult, match=r"hydro\.max_steps = 40000") as failure:
        load(RESULTS / FAILED_CELL / name, dict)
    assert failure.value.status == "not_converged"


def test_a_simulated_campaign_is_still_read_as_spectra():
    settings = ObservationSettings(files=str(RESULTS / "truth/synthetic_campaign.csv"))
    series, _ = load_series(settings, radial_velocity=0, rest_wavelength=1393.76, v_inf=1500)
    stored = load(RESULTS / "observed/series.h5", ObservedSeries)
    assert series.synthetic
    np.testing.assert_allclose(series.hjd, stored.hjd[::10], rtol=0, atol=1e-5)
    for now, then in zip(series.flux, stored.flux[::10], strict=True):
        np.testing.assert_allclose(
            np.interp(stored.velocity, series.velocity, now), then, atol=0.05
        )

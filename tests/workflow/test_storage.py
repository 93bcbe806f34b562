import csv
import fcntl
import json
import math
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
import pytest

from spotwind.analysis.campaign import Campaign
from spotwind.errors import InputError
from spotwind.spectra import DifferenceSpectrum, DynamicSpectrum, ObservedSeries
from spotwind.spots import SpotPattern
from spotwind.storage import FailedResult, Provenance, load, read_provenance, save
from spotwind.storage.atomic import replacing
from spotwind.storage.tables import load_table, save_table
from spotwind.values import Array, quantity
from spotwind.wind import BetaLaw, EquatorialWind

FORMAT_1 = Path(__file__).parent / "format_1"
either_format = pytest.mark.parametrize("name", ["result.h5", "result.json"])


@dataclass(frozen=True)
class Sample:
    pattern: SpotPattern
    laws: tuple[BetaLaw, ...]
    notes: tuple[str, ...]
    flux: Array = quantity("")
    unknown: float = quantity("d")
    axis: float | None = quantity("km/s", default=None)


SAMPLE = Sample(
    pattern=SpotPattern.evenly_spaced([(0.2, 20), (0.08, 30)], 0.2),
    laws=tuple(BetaLaw(1500.0 + index, 0.8, 0.99) for index in range(12)),
    notes=("δ Ori", ""),
    flux=np.where(np.eye(100), np.nan, 1 / 3),
    unknown=math.nan,
)


@either_format
def test_a_value_comes_back_unchanged(tmp_path, name):
    provenance = Provenance(settings={"resolution": "draft"}, stamp="a-1", synthetic=True)
    save(tmp_path / name, SAMPLE, provenance)
    back = load(tmp_path / name, Sample, stamp="a-1")
    assert (back.pattern, back.laws, back.notes) == (SAMPLE.pattern, SAMPLE.laws, SAMPLE.notes)
    np.testing.assert_array_equal(back.flux, SAMPLE.flux, strict=True)
    assert math.isnan(back.unknown)
    assert back.axis is None
    assert read_provenance(tmp_path / name) == provenance


def test_files_are_plain_to_other_readers_and_hold_units(tmp_path):
    save(tmp_path / "a.h5", SAMPLE)
    with h5py.File(tmp_path / "a.h5") as file:
        assert file["laws/11/asymptote"].attrs["unit"] == "km/s"
        assert file["flux"].id.get_storage_size() < SAMPLE.flux.nbytes / 5
    save(tmp_path / "a.json", SAMPLE)
    content = json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail)
    assert content["provenance"]["units"]["laws.asymptote"] == "km/s"


@either_format
@pytest.mark.parametrize(
    ("provenance", "error", "message"),
    [
        (Provenance(format_version=2), InputError, "format version 2.*upgrade spotwind"),
        (Provenance(stamp="other"), FailedResult, "other settings"),
        (Provenance(status="not_converged", reason="too few steps"), FailedResult, "too few"),
    ],
)
def test_what_is_not_the_wanted_result_is_refused(tmp_path, name, provenance, error, message):
    save(tmp_path / name, SAMPLE, provenance)
    with pytest.raises(error, match=message):
        load(tmp_path / name, Sample, stamp="")


@either_format
def test_a_truncated_file_is_refused(tmp_path, name):
    path = tmp_path / name
    save(path, SAMPLE)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match=f"{name} is truncated"):
        load(path, Sample)


@pytest.mark.parametrize("mode", ["r", "r+"])
def test_a_file_that_a_notebook_holds_open_is_read_and_can_be_replaced(tmp_path, mode):
    path = tmp_path / "a.h5"
    save(path, SAMPLE, Provenance(stamp="first"))
    with h5py.File(path, mode) as held:
        assert load(path, Sample).laws == SAMPLE.laws
        save(path, SAMPLE, Provenance(stamp="second"))
        assert (read_provenance(path).stamp, held.attrs["stamp"]) == ("second", "first")


def test_a_file_that_another_process_has_locked_is_read(tmp_path):
    save(tmp_path / "a.h5", SAMPLE)
    with (tmp_path / "a.h5").open("rb") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert load(tmp_path / "a.h5", Sample).laws == SAMPLE.laws


@either_format
def test_a_file_that_cannot_be_opened_is_not_called_damaged(tmp_path, name):
    (tmp_path / name).mkdir()
    with pytest.raises(InputError, match=f"{name} cannot be read: Is a directory$"):
        load(tmp_path / name, Sample)


def test_a_file_that_is_cut_anywhere_is_called_damaged(tmp_path):
    whole = (FORMAT_1 / "difference.h5").read_bytes()
    for length in np.random.default_rng(1).integers(len(whole), size=30):
        (tmp_path / "cut.h5").write_bytes(whole[:length])
        with pytest.raises(InputError, match="truncated or damaged"):
            load(tmp_path / "cut.h5", DifferenceSpectrum)


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [(each, each.read_text()) for each in tmp_path.iterdir()] == [(path, "old")]


def test_text_in_a_table_stays_text(tmp_path):
    rows = [{"name": "=SUM(A1)", "x": -1.5}, {"name": 'a,"b"\nc', "x": math.nan}]
    save_table(tmp_path / "t.csv", ["name", "x"], rows, Provenance())
    with (tmp_path / "t.csv").open(newline="") as file:
        back = [row[:2] for row in csv.reader(file)]
    assert back == [["name", "x"], ["'=SUM(A1)", "-1.5"], ['a,"b"\nc', ""]]


def test_a_table_of_a_newer_format_is_refused(tmp_path):
    save_table(tmp_path / "t.csv", ["x"], [{"x": 1}], Provenance(format_version=2))
    with pytest.raises(InputError, match="format version 2"):
        load_table(tmp_path / "t.csv")


def test_files_of_format_1_still_open():
    """They are thinned results of the synthetic demo from release 0.1.0. Never write them anew."""
    wind = load(FORMAT_1 / "wind.h5", EquatorialWind)
    assert (wind.smooth.star.teff, wind.pattern.spots[0].A_sp) == (24600, 0.1)
    assert wind.contrast.shape == (wind.smooth.radius.size, wind.azimuth.size)
    spectrum = load(FORMAT_1 / "spectra.h5", DynamicSpectrum)
    difference = load(FORMAT_1 / "difference.h5", DifferenceSpectrum)
    assert spectrum.period == pytest.approx(10.5, abs=0.01)
    np.testing.assert_allclose(
        difference.difference, spectrum.flux - spectrum.smooth_flux, atol=1e-6
    )
    series = load(FORMAT_1 / "campaign.h5", Campaign).series
    assert isinstance(series, ObservedSeries)
    assert series.synthetic is True
    score = load(FORMAT_1 / "score.json", dict)
    rows = {row["cell"]: row for row in load_table(FORMAT_1 / "fit_table.csv")}
    assert float(rows["n1_v0.4_A0.1_Phi35"]["sigma_kms"]) == pytest.approx(score["sigma_kms"])

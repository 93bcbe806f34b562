from dataclasses import replace

import numpy as np
import pytest
from analysis import toy

from spotwind.analysis.treatment import Treatment, observed_images, snap_axis
from spotwind.spectra import ObservedSeries

WINDOW = np.array(toy.WINDOW)


@pytest.mark.parametrize(("axis", "period"), [(-930, 1.2), (-750, 0.7), (-1020, 2.0)])
def test_the_axis_is_found(axis, period):
    series = toy.series(
        [(0.2, 30)], 0.4, modulation_depth=0.08, modulation_axis=axis, modulation_period=period
    )
    assert toy.analyse(series, "auto").mirror_axis == pytest.approx(axis, abs=20)


def test_dacs_alone_give_no_axis():
    campaign = toy.analyse(toy.series([(0.2, 30)], 0.4), "auto")
    assert campaign.mirror_axis is None
    assert "nothing is mirrored" in campaign.warnings[0]


def test_the_mirror_cancels_what_is_symmetric_and_keeps_the_dac():
    time, velocity = np.arange(50) * 0.1, np.arange(-2003.0, 500.0, 10.0)
    flux = 1 - 0.2 * np.exp(-(((velocity + 1150 + 60 * time[:, None]) / 30) ** 2))
    series = ObservedSeries(time, velocity, flux, np.ones(flux.shape), 30.0, True)
    axis = snap_axis(-930, velocity)
    bows = 0.1 * np.cos(5 * series.hjd[:, None] + ((series.velocity - axis) / 300) ** 2)
    mirrored = Treatment(replace(series, flux=series.flux + bows), WINDOW, axis)
    plain = Treatment(series, WINDOW)
    inside = plain.in_window
    assert plain.data.min() < -0.15
    np.testing.assert_allclose(mirrored.data[:, inside], plain.data[:, inside], atol=1e-10)
    np.testing.assert_allclose(mirrored.weight, plain.weight / 2)


def test_masked_pixels_are_mirrored_too():
    series = toy.series([(0.2, 30)], 0.4)
    reseau = np.abs(series.velocity + 700) < 25
    campaign = toy.analyse(replace(series, flux=np.where(reseau, np.nan, series.flux)), -930)
    mean, difference, mirrored = observed_images(campaign)
    image = np.abs(series.velocity - (2 * campaign.mirror_axis + 700)) < 25
    assert np.isnan(mean[reseau]).all()
    assert np.isfinite(difference[:, image]).all()
    assert np.isnan(mirrored[:, image | reseau]).all()


def test_the_mirror_removes_the_tracks_of_modulations():
    series = toy.series([(0.2, 30)], 0.4, modulation_depth=0.15)
    assert len(toy.analyse(series).minima.tracks()) > 2
    assert len(toy.analyse(series, -930).minima.tracks()) == 2

"""The results of Lobel & Blomme (2008) for winds with spiral arms or a clump, and images."""

import numpy as np
import pytest
from scipy.signal import find_peaks
from transfer.winds import deepest_dip, parameterised

from spotwind.transfer.image import wind_image
from spotwind.transfer.settings import ImageSettings, TransferSettings
from spotwind.transfer.spectrum import line_profiles


def dips(wind, phases, **settings):
    profiles = line_profiles(wind, phases, TransferSettings(**settings))
    difference = profiles.flux - profiles.smooth_flux
    return np.array([deepest_dip(profiles.velocity, row, (-1600, -700)) for row in difference]).T


def test_dac_of_a_spiral_drifts_blueward_and_narrows():
    phases = np.linspace(0.25, 0.55, 7)
    velocity, _, width = dips(parameterised(spirals={"number": 1}), phases)
    assert np.all(np.diff(velocity) < 0)
    assert np.all(np.diff(velocity, 2) > 0)
    assert np.all(np.diff(width) < 0)
    assert width[-1] < width[0] / 3
    ridge = np.exp(360 * phases / 90)
    assert np.all(np.abs(velocity + 1600 * (1 - 0.99 / ridge)) < width / 4)


def test_two_arms_show_two_dacs_at_once():
    profiles = line_profiles(parameterised(spirals={}), [0.08])
    row = (profiles.flux[0] - profiles.smooth_flux)[profiles.velocity < -100]
    assert find_peaks(-row, prominence=0.01)[0].size == 2


def test_dac_fades_as_the_inclination_drops_to_80_degrees():
    wind = parameterised(spirals={"number": 1})
    at_90, at_85, at_80 = (dips(wind, [0.58], inclination=i)[1, 0] for i in (90, 85, 80))
    assert at_90 > 0.2
    assert 0.2 * at_90 < at_85 < 0.8 * at_90
    assert at_80 < 0.02 * at_90


def test_flaring_keeps_the_dac_in_view():
    wind = parameterised(spirals={"number": 1, "flaring": 15})
    assert dips(wind, [0.58], inclination=80)[1, 0] > 0.2


def test_sideways_clump_weakens_the_trough_and_absorbs_near_rest():
    profiles = line_profiles(parameterised(clump={}), [0, 0.5])
    velocity, (in_front, behind) = profiles.velocity, profiles.flux - profiles.smooth_flux
    wind_there = 1600 * (1 - 0.99 / 3)
    assert velocity[in_front.argmax()] == pytest.approx(-wind_there, abs=25)
    # It clears a quarter of the disc of gas whose depth is 4/3.
    assert in_front.max() == pytest.approx(0.25 * (1 - np.exp(-4 / 3)), rel=0.1)
    assert abs(velocity[in_front.argmin()]) < 25
    assert in_front.min() < -0.1
    # The jump in velocity at its edge absorbs nothing, and behind the star it cannot be seen.
    assert np.abs(in_front[(velocity > -850) & (velocity < -100)]).max() < 1e-4
    assert np.abs(behind).max() < 1e-4


def test_image_adds_up_to_the_profile():
    wind = parameterised(outer_radius=4, v_rot=200, spirals={"number": 1})
    settings = TransferSettings(inclination=60)
    profiles = line_profiles(wind, [0.2], settings)
    for band in ((-802.5, -397.5), (197.5, 602.5)):
        view = ImageSettings(phase=0.2, extent=4, pixels=121, velocity_range=band)
        image = wind_image(wind, settings, view)
        disc = np.hypot(*np.meshgrid(image.x, image.y)) < 1
        line = np.sum(image.intensity - disc) * np.diff(image.x)[0] ** 2 / np.pi
        within = (profiles.velocity > band[0]) & (profiles.velocity < band[1])
        assert line == pytest.approx(profiles.flux[0, within].mean() - 1, rel=0.02)


@pytest.mark.parametrize(
    ("inclination", "phase", "place"), [(90, 0.25, (3, 0)), (0, 0, (0, -3)), (30, 0.5, (0, 2.6))]
)
def test_image_shows_a_clump_where_it_is(inclination, phase, place):
    view = ImageSettings(phase=phase, extent=4, pixels=41)
    settings = TransferSettings(inclination=inclination, T_tot=0.01)
    with_clump, smooth = (
        wind_image(parameterised(**wind), settings, view) for wind in ({"clump": {}}, {})
    )
    excess = np.maximum(with_clump.intensity - smooth.intensity, 0)
    centre = [np.average(axis, weights=excess) for axis in np.meshgrid(smooth.x, smooth.y)]
    assert centre == pytest.approx(place, abs=0.15)

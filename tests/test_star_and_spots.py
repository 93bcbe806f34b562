import math

import pytest
from astropy import constants as astropy_constants
from pydantic import ValidationError

from spotwind import constants
from spotwind.spots import Spot, SpotPattern
from spotwind.star import Star

ASTROPY_NAMES = {
    "C_LIGHT": "c", "K_BOLTZMANN": "k_B", "M_PROTON": "m_p", "SIGMA_THOMSON": "sigma_T",
    "GM_SUN": "GM_sun", "M_SUN": "M_sun", "R_SUN": "R_sun", "L_SUN": "L_sun",
}  # fmt: skip


@pytest.mark.parametrize(("ours", "theirs"), ASTROPY_NAMES.items())
def test_constants_are_those_of_astropy(ours, theirs):
    expected = getattr(astropy_constants, theirs).cgs.value
    assert getattr(constants, ours) == pytest.approx(expected, rel=1e-8, abs=0)


def test_derived_properties_of_hd64760(hd64760):
    found = hd64760.eddington_factor, hd64760.sound_speed, hd64760.rotation_period
    assert found == pytest.approx((0.202, 16.3, 4.20), rel=3e-3)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"v_rot": 380}, "critical"),
        ({"mass": 4}, "Gamma"),
        ({"mdot": math.nan}, "finite"),
        ({"luminosity": 5.19}, r"looks like log L, so write 1\.55e\+05"),
        ({"luminosity": 1.55}, r"star\.radius and star\.teff give 1\.6e\+05"),
        ({"radius": 1.5e12}, "Rsun"),
        ({"teff": 24.6}, "looks like kK: write 24600"),
        ({"teff": 4.39}, "looks like log Teff"),
        ({"mdot": 0.9}, "millionths, write 9e-07"),
        ({"mdot": 9e-4}, "momentum of the star's light"),
        ({"mdot": -6.05}, r"log Mdot: write 8\.9e-07"),
        ({"v_inf": 1.5e6}, "looks like m/s"),
        ({"radial_velocity": 41_000}, "looks like m/s"),
        ({"mass": 4e34}, "Msun"),
        ({"vsini": 265}, "inclination"),
    ],
)
def test_an_impossible_star_is_refused(hd64760, values, message):
    with pytest.raises(ValidationError, match=message):
        Star(**hd64760.model_dump() | values)


@pytest.mark.parametrize(
    "values",
    [
        (30_000, 8e5, 28, 45, 130, 1850, 1e-5),  # L, R and Teff that disagree by 40 %
        (85_000, 3e5, 2.5, 15, 0, 2200, 5e-5),  # a Wolf-Rayet star, with 18 times L / c
        (18_500, 6.1e5, 76, 30, 35, 185, 3e-5),  # a luminous blue variable
        (9500, 40, 2.4, 2.1, 230, 300, 1e-12),  # an A dwarf
    ],
)
def test_stars_like_real_ones_are_accepted(values):
    names = ("teff", "luminosity", "radius", "mass", "v_rot", "v_inf", "mdot")
    assert Star(**dict(zip(names, values, strict=True))).eddington_factor < 1


def test_a_stored_star_is_not_judged(hd64760):
    odd = hd64760.model_dump() | {"luminosity": 5.19}
    assert Star.model_validate(odd, context={"stored": True}).luminosity == 5.19


def test_a_spot_cannot_be_darker_than_black():
    with pytest.raises(ValidationError, match="A_sp"):
        Spot(A_sp=-1, Phi_sp=20)


@pytest.mark.parametrize("v_sp", [0.2, -0.2])
def test_evenly_spaced_spots_face_the_observer_in_order(hd64760, v_sp):
    pattern = SpotPattern.evenly_spaced([(0.1, 20), (0.2, 20), (0.3, 20)], v_sp)
    assert pattern.facing_times(hd64760) == pytest.approx([0, 7, 14], abs=0.01)


@pytest.mark.parametrize(
    ("strengths", "symmetry"),
    [([], 1), ([1] * 7, 7), ([1, 2], 1), ([1, 2] * 3, 3), ([1, 1, 2, 2], 1)],
)
def test_symmetry(strengths, symmetry):
    assert SpotPattern.evenly_spaced([(a, 20) for a in strengths], 1).symmetry == symmetry

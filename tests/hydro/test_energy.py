import numpy as np
import pytest
from hydro.flows import TUBE_RADIUS, TWO_SPOTS, cell_centres, evolve, evolve_tube, wind_problem

from spotwind import constants as const
from spotwind.hydro.cooling import CURVE, scaled_cooling
from spotwind.hydro.problem import HEAT, MASS
from spotwind.hydro.settings import HydroSettings
from spotwind.hydro.solver import solve_wind
from spotwind.spots import SpotPattern

ENERGY = HydroSettings(energy_equation=True)
GAMMA = 5 / 3


def constant_cooling(rate):
    return np.array([[0.0, rate * TUBE_RADIUS**2, 0.0]])


def collide(smooth, speed, rate):
    x = cell_centres(800)
    ones, velocity = np.ones(800), np.where(x < 0.5, speed, -speed)
    return evolve_tube(smooth, ones, velocity, 0.2 / speed, 600, ones, constant_cooling(rate))


def test_an_uncooled_shock_obeys_rankine_hugoniot(smooth):
    speed = 6.0
    upstream = (GAMMA + 1) / 4 * speed + np.sqrt(((GAMMA + 1) / 4 * speed) ** 2 + GAMMA)
    compression = upstream / (upstream - speed)
    ring = collide(smooth, speed, 0)
    shell = ring[MASS] > 2.5
    assert np.median(ring[MASS][shell]) == pytest.approx(compression, rel=0.02)
    assert np.median(ring[HEAT][shell]) == pytest.approx(
        (1 + upstream * speed) / compression, rel=0.02
    )


def test_a_quickly_cooled_shock_is_isothermal(smooth):
    ring = collide(smooth, 2.0, 1e7)
    assert ring[HEAT].max() == 1
    assert np.median(ring[MASS][ring[MASS] > 3]) == pytest.approx((1 + np.sqrt(2)) ** 2, rel=0.02)


@pytest.mark.parametrize(("duration", "expected"), [(0.5, 7), (2, 1)])
def test_gas_at_rest_cools_at_the_given_rate_down_to_the_floor(smooth, duration, expected):
    ones = np.ones(8)
    ring = evolve_tube(smooth, 2 * ones, 0 * ones, duration, 2000, 10 * ones, constant_cooling(3))
    np.testing.assert_allclose(ring[HEAT], expected, rtol=1e-3)


def test_hot_wind_expands_adiabatically(smooth):
    problem, fields = wind_problem(smooth, SpotPattern(), ENERGY, sectors=8)
    first = np.searchsorted(smooth.radius, 2)
    adiabat = 50 * (smooth.density / smooth.density[first]) ** (GAMMA - 1)
    fields[first - 2 : first, HEAT] = adiabat[first - 2 : first, None]
    later = evolve(fields, problem, 0.2, 2000, constant_cooling(0), range(first, 200))
    hot = slice(first, np.searchsorted(smooth.radius, 6))
    entropy = later[hot, HEAT, 0] / (later[hot, MASS, 0] / smooth.radius[hot] ** 2) ** (GAMMA - 1)
    np.testing.assert_allclose(entropy, entropy[0], rtol=0.02)


def test_the_cooling_curve_is_continuous():
    start, log_chi, slope = np.array(CURVE).T
    below, above = (log_chi + slope * np.roll(start, -1))[:-1], (log_chi + slope * start)[1:]
    np.testing.assert_allclose(below, above, atol=0.01)


def test_the_scaled_curve_gives_the_cooling_time_in_cgs(hd64760):
    density, temperature, floor = 1e-15, 1.5e5, 0.8 * 24600
    electrons, particles = density * 0.34 / 6.652e-25, density / (0.61 * const.M_PROTON)
    seconds = 1.5 * particles * const.K_BOLTZMANN * temperature / (electrons**2 * 10**-21.2)
    table, heat = scaled_cooling(hd64760, density), temperature / floor
    _, rate, slope = table[table[:, 0] < heat][-1]
    unit = 22 * const.R_SUN / (hd64760.sound_speed * const.KM)
    assert heat / (rate * heat**slope) * unit == pytest.approx(seconds, rel=1e-3)


def test_the_two_spot_wind_stays_isothermal(smooth, two_spot_wind):
    wind = solve_wind(smooth, TWO_SPOTS, ENERGY)
    assert two_spot_wind.temperature is None
    assert wind.diagnostics.temperature_max == pytest.approx(0.8 * 24600)
    np.testing.assert_allclose(wind.v_r, two_spot_wind.v_r, atol=0.2)

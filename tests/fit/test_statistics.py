"""The parts of the posterior, each against something that is known exactly."""

from dataclasses import replace

import numpy as np
import pytest
from analysis import toy
from fit import grid
from scipy import stats

from spotwind.fit import posterior
from spotwind.fit.cells import families
from spotwind.fit.emulator.grid import Emulator
from spotwind.fit.likelihood import MinimaLikelihood
from spotwind.fit.model import SpotModel
from spotwind.fit.noise import Noise
from spotwind.fit.observer import Observer
from spotwind.fit.priors import Measured, Parameter, Priors
from spotwind.fit.posterior import Posterior
from spotwind.fit.scores.minima import MinimaScore
from spotwind.spots import SpotPattern


@pytest.fixture(scope="module")
def campaign():
    return toy.analyse(toy.series([(0.2, 25)], 0.4, n_spectra=60), -930)


def test_the_sampler_follows_a_curved_valley():
    """y - x^2 and x are independent and normal, and ln z has its prior alone."""
    priors = Priors(
        [Parameter("x", -8, 8), Parameter("y", -5, 40), Parameter("z", 1e-3, 1e3, True, 2, 0.5)]
    )
    valley = Posterior(priors, lambda v: np.column_stack([v["x"], (v["y"] - v["x"] ** 2) / 0.5]))
    chain = valley.sample(valley.search([], seed=1), 2000, seed=1)
    found = priors.values(chain.x)
    assert chain.converged
    assert Measured.of(found["x"]) == pytest.approx((0, 1), abs=0.1)
    assert Measured.of(found["y"] - found["x"] ** 2) == pytest.approx((0, 0.5), abs=0.05)
    assert Measured.of(np.log(found["z"] / 2)) == pytest.approx((0, 0.5), abs=0.05)


def test_walkers_that_stay_apart_have_not_converged():
    noise = np.random.default_rng(0).standard_normal((200, 40, 2))
    assert posterior._autocorrelation_time(noise) < 2
    noise[:, :20, 1] += 3
    assert posterior._autocorrelation_time(noise) > 200 / posterior.LEAST_LENGTH


def test_the_search_finds_the_deepest_of_many_floors():
    def terms(v):
        return np.column_stack(
            [10 * np.sin(6 * v["x"]), 10 * np.sin(6 * v["y"]), 3 * v["x"], 3 * v["y"]]
        )

    floors = Posterior(Priors([Parameter("x", -2, 5), Parameter("y", -5, 2)]), terms)
    start = np.array([3.1, -2.1])
    assert np.abs(floors.climb(start)).min() > 1
    np.testing.assert_allclose(floors.search([start], seed=0), 0, atol=1e-3)


def test_priors_from_an_earlier_fit_follow_students_t():
    parameters = [
        Parameter("a", -99, 99, centre=1, width=2),
        Parameter("b", 0.01, 99, True, 3, 0.1),
    ]
    priors = Priors(parameters, {("a", "a"): 1, ("b", "b"): 1, ("a", "b"): 0.6, ("b", "a"): 0.6})
    law = stats.multivariate_t([1, np.log(3)], [[4, 0.12], [0.12, 0.01]], df=4)
    x = np.random.default_rng(0).normal(size=(5, 2))
    expected = 2 * (law.logpdf(law.loc) - law.logpdf(x))
    np.testing.assert_allclose((priors.terms(x) ** 2).sum(axis=1), expected, rtol=1e-8)


def test_the_noise_is_recovered_and_is_that_of_its_stated_covariance():
    random = np.random.default_rng(3)
    time, columns = np.sort(random.uniform(0, 20, 150)), np.arange(8)
    patterns = random.standard_normal((3, 150, 8))

    def covariance(white, flicker, red, breadth, memory):
        shape, lag = 1 / (1 + (columns / breadth) ** 2), np.abs(time - time[:, None])
        own = np.kron(np.eye(150), np.diag(white**2 + flicker**2 * shape))
        flat = patterns.reshape(3, -1)
        return own + np.kron(np.exp(-lag / memory), np.diag(red**2 * shape)) + flat.T @ flat

    draw = np.linalg.cholesky(covariance(1.5, 0, 3, 4, 1.0)) @ random.standard_normal(1200)
    residual = draw.reshape(150, 8)
    noise = Noise(residual, np.diff(time, prepend=-np.inf), 1.0, {"known": patterns})
    assert (noise.sizes["white"], noise.sizes["red"]) == pytest.approx((1.5, 3), rel=0.25)
    assert 0.5 < noise.sizes["memory"] < 2
    dense = draw @ np.linalg.solve(covariance(**noise.sizes), draw)
    assert (noise.terms(residual[None]) ** 2).sum() == pytest.approx(dense, rel=1e-6)


@pytest.mark.parametrize("unequal", [False, True])
def test_wakes_laid_end_to_end_give_the_cell(campaign, unequal):
    observer, cells = Observer(campaign), grid.scored(campaign, 2, [0.3], [0.2], [25], unequal)
    emulator = Emulator(cells[0], cells, grid.load, observer)
    model = SpotModel(families(cells)[-1], observer, [emulator] * (1 + unequal))
    point = {"v_sp": 0.3, "t0_d": -1.7, "velocity_scale": 1.03}
    for spot in (0, 1):
        point |= zip(model.spot_names(spot), (0.2, 25, 0), strict=True)
    direct = observer.view(observer.cycle(grid.load(cells[0].name)), -1.7, 0.03)
    np.testing.assert_allclose(model.at(point), direct, atol=0.01 * np.abs(direct).max())


def test_the_likelihood_finds_the_minima_that_the_score_does(campaign):
    score = MinimaScore(observer := Observer(campaign))
    cycles = [
        observer.cycle(toy.difference([spot], 0.4)) for spot in ((0.2, 25), (0.05, 60), (0, 9))
    ]
    models = np.array([observer.view(cycle, t0) for cycle in cycles for t0 in (0.5, 4)])
    expected = [score.minima.velocity - score.dips(model).velocity for model in models]
    np.testing.assert_allclose(MinimaLikelihood(score).offsets(models), expected, atol=0.05)


def test_a_correction_grows_with_the_wake_that_it_mends(campaign):
    """Here a spectrum is A_sp^2 times an image, which the cells have 10 % too shallow."""
    shape = toy.difference([(0.2, 25)], 0.4)

    def spectrum(strength, depth=1.0):
        pattern = SpotPattern.evenly_spaced([(strength, 25)], 0.4)
        return replace(shape, pattern=pattern, difference=depth * strength**2 * shape.difference)

    observer, cells = Observer(campaign), grid.scored(campaign, 1, [0.4], diameters=[25])
    emulator = Emulator(
        cells[1], cells, lambda name: spectrum(float(name.split()[2]), 0.9), observer
    )
    model = SpotModel(families(cells)[-1], observer, [emulator])
    model.correct(spectrum(0.07))
    point = {"v_sp": 0.4, "A_sp": 0.3, "Phi_sp": 25, "latitude": 0, "t0_d": 1, "velocity_scale": 1}
    direct = observer.view(observer.cycle(spectrum(0.3)), 1)
    np.testing.assert_allclose(model.at(point), direct, atol=0.03 * np.abs(direct).max())

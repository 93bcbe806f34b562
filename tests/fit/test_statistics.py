"""The parts of the posterior, each against something that is known exactly."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from spotwind.fit import posterior
from spotwind.fit.expansion import Expansion
from spotwind.fit.likelihood import Trial
from spotwind.fit.noise import Allowance, Noise, apart
from spotwind.fit.posterior import Posterior
from spotwind.fit.priors import Measured, Parameter, Priors


def valley(x):
    """x and y - x^2 are independent and normal."""
    return np.column_stack([x[:, 0], (x[:, 1] - x[:, 0] ** 2) / 0.5])


def test_the_sampler_follows_a_curved_valley_to_the_fine_mesh():
    """There the valley lies 3 further in x, and ln z has its prior alone."""
    priors = Priors(
        [Parameter("x", -8, 12), Parameter("y", -5, 40), Parameter("z", 1e-3, 1e3, True, 2, 0.5)]
    )
    random, centre = np.random.default_rng(1), np.array([0, 0, np.log(2)])
    x = centre + np.vstack([np.zeros(3), 4 * random.standard_normal((40, 3))])
    expansion = Expansion(centre, np.diag([1, 0.5, 0.5]), x, valley(x))
    likelihood = SimpleNamespace(priors=priors, terms=np.array)
    searched, anchor = Trial(centre, [0, 0]), Trial(centre + np.array([3, 0, 0]), [0, 0])
    chain = Posterior(likelihood, expansion, anchor, searched).sample(5000, random)
    found = priors.values(chain.x)
    assert chain.converged
    assert Measured.of(found["x"]) == pytest.approx((3, 1), abs=0.1)
    assert Measured.of(found["y"] - (found["x"] - 3) ** 2) == pytest.approx((0, 0.5), abs=0.05)
    assert Measured.of(np.log(found["z"] / 2)) == pytest.approx((0, 0.5), abs=0.05)


def test_as_many_models_as_a_plane_needs_give_that_plane():
    random = np.random.default_rng(0)
    slopes, x = random.standard_normal((50, 4)), np.vstack([np.zeros(4), np.tri(4).T])
    plane, far = Expansion(x[0], np.eye(4), x, 7 + x @ slopes.T), random.normal(0, 5, (3, 4))
    np.testing.assert_allclose(plane(far), 7 + far @ slopes.T, atol=1e-3)
    np.testing.assert_allclose(plane.slopes(far[0]), slopes, atol=1e-4)


def test_what_shows_of_a_fault_does_not_measure_what_mimics_a_parameter():
    slope, fault = np.array([[1.0, 0, 0]]), np.array([[3.0, 40, 0]])
    information = np.sum(Allowance(apart(fault, 1e3 * slope))(slope) ** 2)
    assert 1 / information == pytest.approx(1 + 3**2, rel=1e-3)


def test_walkers_that_stay_apart_have_not_converged():
    noise = np.random.default_rng(0).standard_normal((200, 40, 2))
    assert posterior._autocorrelation_time(noise) < 2
    noise[:, :20, 1] += 3
    assert posterior._autocorrelation_time(noise) > 200 / posterior.LEAST_LENGTH


def test_a_prior_that_gives_way_follows_students_t():
    priors = Priors([Parameter("a", -99, 99, centre=1, width=2, gives_way=True)])
    law, x = stats.t(4, 1, 2), np.array([[-7.0], [0], [30]])
    np.testing.assert_allclose(priors.terms(x) ** 2, 2 * (law.logpdf(1) - law.logpdf(x)))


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

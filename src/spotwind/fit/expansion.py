"""The whitened residuals near an optimum, as a quadratic that is fitted to true models."""

from collections.abc import Sequence

import numpy as np

from spotwind.fit.likelihood import Likelihood, Trial
from spotwind.fit.priors import Priors
from spotwind.values import Array

# A wind is rough: its kink moves from cell to cell of the mesh in hops. A true model is taken to
# lie so far from the quadratic [standard deviations], plus this part of its curvature.
ROUGHNESS, HIGHER_ORDERS = 0.5, 0.15
LEAST_CURVATURE = 0.02


def axes_of(slopes: Array, priors: Priors, x: Array, longest: Array | None = None) -> Array:
    """Steps [coordinate, axis] of one standard deviation each, that are independent.

    They are the Cholesky factor of the covariance, so an axis moves its own coordinate and the
    later, cheaper ones, along the valley that those leave. No step is far beyond `longest`.
    """
    rows = np.vstack([slopes, priors.slopes(x)])
    longest = priors.spread if longest is None else longest
    scaled = rows * longest
    covariance = np.linalg.inv(scaled.T @ scaled + np.eye(len(x)))
    return np.asarray(longest[:, None] * np.linalg.cholesky((covariance + covariance.T) / 2))


def step_out(likelihood: Likelihood, x: Array, axes: Array, count: int = 1) -> list[Trial]:
    """`count` true models along each axis: to either side, or where there is room."""
    priors, found = likelihood.priors, list[Trial]()
    waiting = {}
    for index in range(len(x)):
        lengths = np.array([1, -1, 0.5, -0.5, 0.2, -0.2])
        ends = x[index] + lengths * axes[index, index]
        has_room = (ends > priors.lower[index]) & (ends < priors.upper[index])
        waiting[index] = (count, list(lengths[has_room]))
    while wanted := [(i, a) for i, (lack, left) in waiting.items() for a in left[:lack]]:
        points = [priors.inside(x + length * axes[:, index]) for index, length in wanted]
        for (index, _), trial in zip(wanted, likelihood.trials(points), strict=True):
            lack, left = waiting[index]
            waiting[index] = lack - bool(trial), left[1:]
            found += [trial] if trial else []
    return found


class Expansion:
    """r(z) = r0 + J z + z Q z, with x = centre + axes z.

    With no more models than a plane needs it is one. A quadratic needs many more than can be
    afforded, so Q has a normal prior, in which Q_ij is as large as sqrt(Q_ii Q_jj).
    """

    def __init__(self, centre: Array, axes: Array, x: Array, terms: Array) -> None:
        """`terms` are those of the true models at x[model, coordinate]."""
        self.centre, self.axes, self._inverse = centre, axes, np.linalg.inv(axes)
        size = len(centre)
        self._pairs = np.triu_indices(size)
        features, squares = self.features(x), self.z(x) ** 2
        is_square = self._pairs[0] == self._pairs[1]
        change = terms - terms[0]
        gram = change @ change.T
        curvature = np.full(size, 10.0 if len(x) > size + 1 else 0.0)
        error = np.full(len(x), ROUGHNESS)
        for _ in range(2):
            cross = np.sqrt(curvature[self._pairs[0]] * curvature[self._pairs[1]])
            prior = np.concatenate([np.full(size + 1, 1e3), cross])
            design = features * prior / error[:, None]
            solved = np.linalg.solve(design @ design.T + np.eye(len(x)), np.diag(1 / error))
            weights = prior[:, None] * (design.T @ solved)
            own = weights[size + 1 :][is_square]
            sizes = np.sqrt(np.maximum(np.einsum("im,mn,in->i", own, gram, own), 0))
            curvature = (sizes + LEAST_CURVATURE) * (curvature > 0)
            error = ROUGHNESS + HIGHER_ORDERS * squares @ sizes
        self._weights, self._change, self._first = weights, change, terms[0]

    @classmethod
    def of(cls, likelihood: Likelihood, trials: Sequence[Trial], axes: Array) -> "Expansion":
        """About the first of the trials."""
        terms = likelihood.terms([trial.model for trial in trials])
        return cls(trials[0].x, axes, np.array([trial.x for trial in trials]), terms)

    def z(self, x: Array) -> Array:
        return np.asarray((x - self.centre) @ self._inverse.T)

    def features(self, x: Array) -> Array:
        """[..., feature]: 1, z, and the products of two z."""
        z = self.z(x)
        products = z[..., self._pairs[0]] * z[..., self._pairs[1]]
        return np.concatenate([np.ones((*z.shape[:-1], 1)), z, products], axis=-1)

    def factors(self) -> tuple[Array, Array]:
        """W[feature, row] and R[row, datum], with r = features W R. There are few rows."""
        first = np.eye(len(self._weights), 1)
        return np.hstack([first, self._weights]), np.vstack([self._first, self._change])

    def __call__(self, x: Array) -> Array:
        return np.asarray(self._first + self.features(x) @ self._weights @ self._change)

    def slopes(self, x: Array) -> Array:
        """The derivatives [datum, coordinate]."""
        steps = self.axes.T / 2
        along = (self.features(x + steps) - self.features(x - steps)) @ self._weights
        return np.asarray((along @ self._change).T @ self._inverse)

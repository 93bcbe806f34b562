"""Bounded, robust least squares, for residuals that come and go."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spotwind.analysis.campaign import Indices
from spotwind.values import Array

# Residuals follow Student's t with so many degrees of freedom: a stray datum pulls little.
FREEDOM = 6
# A residual counts no more than one of this size, and so does a datum that the model lacks.
LARGEST_RESIDUAL = 6.0


class Trial(NamedTuple):
    """Parameters, the residuals there (NaN where missing), and -2 ln of the posterior."""

    x: Array
    residuals: Array
    cost: float


@dataclass
class Problem:
    """Residuals in units of their errors, and independent normal priors centred on 0.

    `scale` is the factor by which the residuals scatter more than their errors say.
    """

    residuals: Callable[[Array], Array]
    precision: Array
    scale: float = 1.0

    def attempt(self, x: Array) -> Trial:
        """Evaluate the parameters."""
        residuals = self.residuals(x) / self.scale
        size = np.fmin(np.abs(residuals), LARGEST_RESIDUAL)
        cost = (FREEDOM + 1) * np.log1p(size**2 / FREEDOM).sum() + self.precision @ x**2
        return Trial(x, residuals, float(cost))

    def derivatives(self, trial: Trial, steps: Array, columns: Indices, jacobian: Array) -> None:
        """Renew some rows of the [parameter, datum] Jacobian, by forward differences."""
        for index in columns:
            moved = trial.x + steps[index] * (np.arange(len(steps)) == index)
            change = self.residuals(moved) / self.scale - trial.residuals
            jacobian[index] = slope(change, steps[index])

    def pulls(self, trial: Trial) -> tuple[Array, Array]:
        """The weight of each residual, and the weighted residuals."""
        size = np.nan_to_num(trial.residuals, nan=np.inf)
        weight = (FREEDOM + 1) / (FREEDOM + size**2) * (np.abs(size) < LARGEST_RESIDUAL)
        return weight, weight * np.nan_to_num(trial.residuals)

    def quadratic(self, trial: Trial, jacobian: Array) -> tuple[Array, Array]:
        """g and H of cost(x + d) = cost(x) + 2 g d + d H d."""
        weight, pulls = self.pulls(trial)
        # The mean curvature of Student's cost is less than its weights say.
        weight = weight * (FREEDOM + 1) / (FREEDOM + 3)
        # The ridge only keeps parameters that have no effect from making H singular.
        hessian = (jacobian * weight) @ jacobian.T + np.diag(self.precision + 1e-2)
        return jacobian @ pulls + self.precision * trial.x, hessian

    def descend(self, trial: Trial, jacobian: Array, bounds: Array, most_steps: int) -> Trial:
        """Gauss-Newton steps with one Jacobian; a parameter whose bounds agree is fixed."""
        for _ in range(most_steps):
            gradient, hessian = self.quadratic(trial, jacobian)
            step = bounded_step(gradient, hessian, bounds - trial.x)
            if -(2 * gradient + hessian @ step) @ step < 0.05:
                break
            shorter = (self.attempt(trial.x + share * step) for share in (1, 0.4, 0.1))
            better = next((other for other in shorter if other.cost < trial.cost), None)
            if better is None:
                break
            trial = better
        return trial


def slope(change: Array, step: float) -> Array:
    """The derivatives of residuals; 0 for a minimum that is lost, or jumps to another dip."""
    size = np.abs(np.nan_to_num(change))
    return np.nan_to_num(change) * (size < max(1.0, 20 * size.mean())) / step


def bounded_step(gradient: Array, hessian: Array, room: Array) -> Array:
    """The d that lowers 2 g d + d H d most, holding at its limit what would leave the room."""
    free, step = room[1] > room[0], np.clip(0.0, *room)
    while True:
        pull = gradient[free] + hessian[np.ix_(free, ~free)] @ step[~free]
        step[free] = -np.linalg.solve(hessian[np.ix_(free, free)], pull)
        outside = free & ((step < room[0]) | (step > room[1]))
        if not outside.any():
            return step
        step, free = np.clip(step, *room), free & ~outside


def correlation_factor(influence: Array, pulls: Array, rows: Indices) -> float:
    """By how much a parameter's variance grows because neighbouring residuals are alike.

    It is the Newey-West variance, over whole spectra (`rows`), in units of that for independent
    residuals. `influence` is the change of the parameter with each residual.
    """
    terms = influence * pulls
    independent = float(terms @ terms)
    # Sums over a sliding window of spectra make the Bartlett kernel.
    window = np.ones(max(round((rows.max() + 1) ** (1 / 3)), 1))
    together = (np.convolve(np.bincount(rows, terms), window) ** 2).sum() / len(window)
    return float(together / independent) if independent > 0 else 1.0

"""What a mean profile holds beside the wind line, as a part of its likelihood.

The mean of a campaign has so little noise that everything else rules: interstellar lines,
photospheric blends, the continuum, and an emission lobe that the model gets wrong. They are taken
as a sum of Gaussian bumps of three widths. The heights of each width follow Student's t, with a
scale that is fitted. So a strong blend takes the weight from its own pixels alone, and a misfit
all over the profile widens all errors.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular

from spotwind.analysis.instrument import gaussian
from spotwind.values import Array

# The standard deviations of a blend and of a broad misfit [v_inf].
BLEND, BROAD = 0.05, 0.2
FREEDOM = 3
# The rms of narrow lines, blends and broad misfit [continuum]: at the start, and at the least. No
# continuum is placed to better than a per cent, and no opacity law is that exact.
FIRST_RMS = (0.02, 0.03, 0.05)
LEAST_RMS = (1e-3, 3e-3, 0.01)
ITERATIONS = 12


class Misfit:
    """The covariance of a profile about its model; `narrowest` is the sigma of a line [km/s]."""

    def __init__(self, velocity: Array, error: Array, narrowest: float, v_inf: float) -> None:
        widths = (narrowest, max(BLEND * v_inf, narrowest), max(BROAD * v_inf, narrowest))
        groups = []
        for width in widths:
            centres = np.arange(velocity[0] - width, velocity[-1] + 2 * width, 1.5 * width)
            groups.append(gaussian(velocity[:, None] - centres, width))
        self._bumps = np.hstack(groups)
        self._group = np.repeat(range(len(groups)), [group.shape[1] for group in groups])
        self._noise = np.diag(error**2)
        self._variance = np.square(FIRST_RMS)[self._group]
        self._heights = np.zeros(len(self._group))
        self._root = np.linalg.cholesky(self._covariance())

    def whitened(self, residual: Array) -> Array:
        """Residuals [pixel, ...] that are independent and have unit variance."""
        return solve_triangular(self._root, residual, lower=True)

    def learn(self, residual: Array, freedom: Array) -> None:
        """Fit the bumps to a residual by expectation-maximisation.

        `freedom` [pixel, parameter] is how far the priors let the model move, so that what the
        line's parameters could explain is not yet blamed on a blend.
        """
        bumps, movable = self._bumps, freedom @ freedom.T
        for _ in range(ITERATIONS):
            solved = cho_solve(cho_factor(self._covariance() + movable), bumps)
            self._heights = self._variance * (residual @ solved)
            doubt = self._variance - self._variance**2 * (bumps * solved).sum(axis=0)
            scale = np.bincount(self._group) / np.bincount(self._group, 1 / self._variance)
            scale = np.maximum(scale, np.square(LEAST_RMS))[self._group]
            self._variance = (FREEDOM * scale + self._heights**2 + doubt) / (FREEDOM + 1)
        self._root = np.linalg.cholesky(self._covariance())

    @property
    def narrow(self) -> Array:
        """The most probable narrow lines."""
        return self._bumps @ (self._heights * (self._group == 0))

    @property
    def broad(self) -> Array:
        """The most probable blends and broad misfit."""
        return self._bumps @ (self._heights * (self._group > 0))

    @property
    def hidden_power(self) -> float:
        """The sum of squares of a misfit that looks like a change of one parameter.

        It cannot be seen. It is taken to be as large as each independent part of the broad misfit
        that can.
        """
        broadest = self._group == self._group[-1]
        return float(np.sum(self.broad**2) / broadest.sum())

    def _covariance(self) -> Array:
        return self._noise + (self._bumps * self._variance) @ self._bumps.T

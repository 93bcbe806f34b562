"""The posterior of a composite model's parameters.

A stronger, smaller spot makes nearly the same DAC as a weaker, larger one, so the posterior is a
long, curved valley that can have several floors. It is followed in steps of Phi_sp. On each rung
the other parameters are fitted and taken to be normal; the rungs are then added up. They are
weighted by their best fit alone: to count the volume of the interpolation's errors would draw
every estimate onto a node, where there are none. The minima can leave two floors at one Phi_sp, so
their valley is also followed in steps of A_sp, and the two results are pooled.
"""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from spotwind.analysis.campaign import Indices
from spotwind.fit.composite import LN_A, LN_PHI, SHARED, Composite
from spotwind.fit.least_squares import Problem, Trial, bounded_step, correlation_factor
from spotwind.fit.minima_score import MinimaScore
from spotwind.fit.placement import Score
from spotwind.values import Array

# The step in ln Phi_sp or ln A_sp, and the rise of the cost at which a walk turns back.
RUNG = 0.11
HOPELESS = 60.0
POINTS_PER_RUNG = 15
NORMAL_QUANTILES = np.array([NormalDist().inv_cdf((n + 0.5) / 41) for n in range(41)])
ONE_SIGMA = 0.6827


class Rung(NamedTuple):
    """The best parameters at one step of a walk, and the quadratic form of the cost around them."""

    trial: Trial
    gradient: Array
    hessian: Array


class Marginal(NamedTuple):
    """Weighted samples of one parameter."""

    samples: Array
    weights: Array

    def interval(self) -> tuple[float, float]:
        """The median, and how far to either side of it 68 % of the posterior reach."""
        median = self._quantile(self.samples, 0.5)
        return median, self._quantile(np.abs(self.samples - median), ONE_SIGMA)

    def _quantile(self, values: Array, share: float) -> float:
        order = np.argsort(values)
        below = np.cumsum(self.weights[order]) - self.weights[order] / 2
        return float(np.interp(share * self.weights.sum(), below, values[order]))


class Posterior:
    """Fits a model from a starting point. The priors are flat in the logarithms, within the grid.

    `best` holds the most probable parameters, `spectra` the treated model there, and `marginals`
    the posterior of the shared parameters and of each spot's ln A_sp and ln Phi_sp, by index.
    """

    def __init__(self, model: Composite, score: Score, start: Array) -> None:
        self._model, self._rows = model, score.rows
        self._problem = Problem(lambda x: score.residuals(model.view(x)), model.precision)
        self._jacobian = np.zeros((len(start), len(score.rows)))
        self._grid = model.bounds(whole_grid=True)
        self._free = self._grid[1] > self._grid[0]
        self.marginals: dict[int, Marginal] = {}
        self._adopt(start)
        self._axes = [LN_PHI]
        if isinstance(score, MinimaScore):
            self._axes.append(LN_A)
            fair = score.reweighted(self.spectra)
            self._problem.residuals = lambda x: fair.residuals(model.view(x))
            self._adopt(self.best)
        for _ in range(3):
            cost, scale = self._cost, self._problem.scale
            for spot in range(len(model.emulators)):
                self._explore(spot)
            moved = self._cost < cost - 3
            if moved:
                self._adopt(self.best)
            # The walks hold the other spots and the scatter near where they were.
            if not (moved and (len(model.emulators) > 1 or self._problem.scale < 0.9 * scale)):
                break

    def _adopt(self, x: Array) -> None:
        """Descend from x in all parameters, with the errors scaled to the misfit."""
        for _ in range(12):
            x = self._model.follow(x)
            size = np.abs(self._problem.residuals(x))
            size = size[np.isfinite(size)]
            self._problem.scale = max(1.4826 * float(np.median(size)), 1.0) if len(size) else 1.0
            before = self._problem.attempt(x)
            after = self._improve(before, np.arange(len(x)), self._model.bounds())
            x = after.x
            if after.cost > before.cost - 0.3:
                break
        self._keep(after)

    def _keep(self, trial: Trial) -> None:
        self.best, self._cost, self.spectra = trial.x, trial.cost, self._model.view(trial.x)
        self._anchored = list(self._model.emulators), trial, self._jacobian.copy()

    def _restore(self) -> Trial:
        emulators, trial, jacobian = self._anchored
        self._model.emulators, self._jacobian = list(emulators), jacobian.copy()
        return trial

    def _improve(self, trial: Trial, columns: Indices, bounds: Array) -> Trial:
        steps = self._model.steps(trial.x)
        self._problem.derivatives(trial, steps, columns[self._free[columns]], self._jacobian)
        return self._problem.descend(trial, self._jacobian, bounds, most_steps=4)

    def _explore(self, spot: int) -> None:
        block = self._model.block(spot)
        axes = [axis for axis in block[self._axes] if self._free[axis]] or [block[LN_PHI]]
        walks = [self._walk(block, axis) for axis in axes]
        for index in walks[0]:
            self.marginals[index] = Marginal(*np.hstack([walk[index] for walk in walks]))

    def _walk(self, block: Indices, axis: int) -> dict[int, Marginal]:
        """Step along one spot's valley, in both directions from the best point."""
        origin = self._anchored
        lowest, highest = self._grid[:, axis]
        edges = np.linspace(lowest, highest, max(int(np.ceil((highest - lowest) / RUNG)), 1) + 1)
        centres = (edges[1:] + edges[:-1]) / 2
        first = int(np.searchsorted(centres, self.best[axis]))
        rungs = []
        for walk in (centres[first:], centres[:first][::-1]):
            best, self._anchored = self._anchored, origin
            trial, self._anchored = self._restore(), best
            for value in walk:
                trial = self._climb(trial, block, axis, value)
                rungs.append(Rung(trial, *self._problem.quadratic(trial, self._jacobian)))
                if trial.cost < self._cost:
                    self._keep(trial)
                if trial.cost > self._cost + HOPELESS:
                    break
        offsets = ((np.arange(POINTS_PER_RUNG) + 0.5) / POINTS_PER_RUNG - 0.5) * np.diff(edges)[0]
        return self._add_up(rungs, block, axis, offsets)

    def _climb(self, trial: Trial, block: Indices, axis: int, value: float) -> Trial:
        """The best parameters at the next step, from where the last rung's slopes point."""
        bounds = self._grid.copy()
        bounds[:, axis] = value
        step = bounded_step(*self._problem.quadratic(trial, self._jacobian), bounds - trial.x)
        x = self._model.follow(trial.x + step)
        bounds = self._model.bounds()
        bounds[:, axis] = value
        trial = self._problem.attempt(np.clip(x, *bounds))
        for _ in range(3):
            before, trial = trial, self._improve(trial, np.append(range(SHARED), block), bounds)
            if trial.cost > before.cost - 10:
                break
        return trial

    def _temperature(self, block: Indices) -> float:
        """How much correlated residuals widen the posterior of a spot, at the best point."""
        trial, free = self._restore(), self._free
        hessian = self._problem.quadratic(trial, self._jacobian)[1]
        influence = np.zeros(self._jacobian.shape)
        influence[free] = np.linalg.solve(hessian[np.ix_(free, free)], self._jacobian[free])
        pulls = self._problem.pulls(trial)[1]
        factors = [
            correlation_factor(influence[i], pulls, self._rows) for i in block[[LN_A, LN_PHI]]
        ]
        return max(float(np.mean(factors)), 1.0)

    def _add_up(
        self, rungs: list[Rung], block: Indices, axis: int, offsets: Array
    ) -> dict[int, Marginal]:
        heat, marginals = self._temperature(block), {}
        rest = self._free & (np.arange(len(self._free)) != axis)
        wanted = np.append(range(SHARED), block[[LN_A, LN_PHI]])
        costs, centres, widths = [], [], []
        for trial, gradient, hessian in rungs:
            inner = hessian[np.ix_(rest, rest)]
            width = np.zeros(len(rest))
            width[rest] = np.sqrt(heat * np.diag(np.linalg.inv(inner)))
            for offset in offsets:
                room = self._grid - trial.x
                room[:, axis] = offset
                step = bounded_step(gradient, hessian, room)
                costs.append((trial.cost + (2 * gradient + hessian @ step) @ step) / heat)
                centres.append((trial.x + step)[wanted])
                widths.append(width[wanted])
        weights = np.exp(-0.5 * (np.array(costs) - min(costs)))
        weights /= weights.sum()
        for index, centre, width in zip(
            wanted, np.transpose(centres), np.transpose(widths), strict=True
        ):
            if index == axis:
                width = width + np.ptp(offsets) / POINTS_PER_RUNG / 2
            samples = _truncated(centre, width, self._grid[:, index])
            marginals[index] = Marginal(samples.ravel(), np.repeat(weights, samples.shape[1]))
        return marginals


def _truncated(centre: Array, width: Array, limits: Array) -> Array:
    """Even samples of normal distributions, [distribution, sample], folded back into the limits."""
    span = limits[1] - limits[0]
    samples = centre[:, None] + np.minimum(width, span)[:, None] * NORMAL_QUANTILES
    if not 0 < span < np.inf:
        return samples
    return limits[1] - np.abs((samples - limits[0]) % (2 * span) - span)

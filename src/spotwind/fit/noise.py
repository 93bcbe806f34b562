"""The scatter of residuals about a model: its size and correlation are fitted, not assumed.

Residuals are a table [time, column] in units of the stated errors. For an image the columns are
cosines across the DAC window, with j half waves in column j; minima have one column. Column j has
the covariance

    C_j(t, t') = (white^2 + flicker^2 s_j) delta(t, t') + red^2 s_j exp(-|t - t'| / memory)
    s_j = 1 / (1 + (j / breadth)^2)

`flicker` stands for errors of the continuum, and `red` for variability that no spot explains. To
that come errors of the model: fixed patterns, each with a normal factor.

Part of such a fault shows in the residuals, and part looks like a change of the parameters. The
first tells how large the second may be, but the patterns are only a guess, so it cannot be trusted
to tell its sign. So the two parts of a pattern have one fitted size, and independent factors.
"""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

from spotwind.jit import kernel
from spotwind.values import Array

# The limits of each size, and its value at the start. Those of `memory` follow from the times.
SIZES = {
    "white": (1.0, 1.2, 100.0),
    "flicker": (0.02, 0.5, 100.0),
    "red": (0.02, 0.5, 100.0),
    "breadth": (0.5, 3.0, 100.0),
}
FAULTS = {
    "depth": (3e-3, 0.1, 1.0),
    "delay": (1e-4, 3e-3, 0.1),
    "drift": (1e-4, 1e-2, 1.0),
    "blur": (1e-4, 1e-2, 1.0),
}


class Allowance:
    """Whitens residuals that hold, beside unit noise, each of the `ways` with a normal factor.

    It is (1 + U^T U)^(-1/2), for U[way, datum].
    """

    def __init__(self, ways: Array) -> None:
        _, strength, patterns = np.linalg.svd(ways, full_matrices=False)
        discount = 1 - 1 / np.hypot(1, strength)
        self._patterns, self._discount = patterns[discount > 1e-4], discount[discount > 1e-4]

    def __call__(self, rows: Array) -> Array:
        return rows - (rows @ self._patterns.T * self._discount) @ self._patterns


def apart(ways: Array, freedom: Array) -> Array:
    """The part of each way that the `freedom` of the parameters can mimic, and then the rest.

    Both are whitened rows of one standard deviation, [way, datum].
    """
    if not len(freedom):
        return ways
    _, strength, directions = np.linalg.svd(freedom, full_matrices=False)
    hidden = (ways @ directions.T * strength**2 / (1 + strength**2)) @ directions
    return np.vstack([hidden, ways - hidden])


class Noise:
    """Fits the covariance to a `residual`.

    `intervals` [d] separate each row from the one before, and are infinite where the memory ends.
    `filled` is the fraction of the table that holds data. `faults` are residual tables [way, time,
    column] by kind; a kind that FAULTS lacks has its size already. The kind `parameters` is what
    the model can do within its priors, which must not count as noise, nor hide any.
    """

    def __init__(
        self, residual: Array, intervals: Array, filled: float, faults: Mapping[str, Array]
    ) -> None:
        self._intervals, self._filled, self._shape = intervals, filled, residual.shape
        steps = np.append(intervals[np.isfinite(intervals)], 1e-3)
        shortest, longest = np.median(steps), max(steps.sum(), 2 * np.median(steps))
        limits = SIZES | {"memory": (shortest, math.sqrt(shortest * longest), longest)}
        limits |= {kind: FAULTS[kind] for kind in faults if kind in FAULTS}
        lowest, start, highest = np.log(list(limits.values())).T
        kinds = [kind for kind, ways in faults.items() for _ in ways]
        is_fault = np.array([name in faults for name in limits])
        tables = np.concatenate([residual[None], *faults.values()])

        @lru_cache(8)
        def products(*of_noise: float) -> tuple[Array, float]:
            """Those of the whitened tables, which do not change with the sizes of the faults."""
            log_determinant = self._prepare(dict(zip(limits, of_noise, strict=False)))
            rows = self._whiten(tables)
            return rows @ rows.T, log_determinant

        def scales(sizes: Array) -> Array:
            named = dict(zip(limits, sizes, strict=True))
            return np.array([named.get(kind, 1.0) for kind in kinds])

        def cost(x: Array) -> float:
            """-2 ln L for the logarithms x of the sizes, by Woodbury's identity."""
            (gram, log_determinant), scale = products(*np.exp(x[~is_fault])), scales(np.exp(x))
            root = cho_factor(np.eye(len(scale)) + gram[1:, 1:] * np.outer(scale, scale))
            overlap = gram[0, 1:] * scale
            misfit = gram[0, 0] - overlap @ cho_solve(root, overlap)
            log_determinant += 2 * np.log(np.diag(root[0])).sum()
            return float(misfit + log_determinant)

        bounds = list(zip(lowest, highest, strict=True))
        # The cost is nearly flat in a faint fault: stopped early, round-off would set its size.
        found = minimize(cost, start, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-10})
        self.sizes = dict(zip(limits, np.exp(found.x).tolist(), strict=True))
        self._prepare(self.sizes)
        ways = self._whiten(tables)[1:] * scales(np.exp(found.x))[:, None]
        self.cost = float(found.fun)
        """-2 ln L of the residual, but for a constant that tables of one shape share."""
        is_fault = np.array([kind != "parameters" for kind in kinds], dtype=bool)
        parts = apart(ways[is_fault], ways[~is_fault])
        self._allowing = Allowance(parts)
        self.faults = self._allowing(parts)
        """One standard deviation of each, as it changes the `terms`: [way, datum]."""

    def terms(self, residuals: Array) -> Array:
        """Numbers [model, datum] whose squares add up to -2 ln L, but for a constant."""
        return self._allowing(self._whiten(residuals))

    def _prepare(self, sizes: Mapping[str, float]) -> float:
        shape = 1 / (1 + (np.arange(self._shape[1]) / sizes["breadth"]) ** 2)
        self._decay = np.exp(-self._intervals / sizes["memory"])
        white = sizes["white"] ** 2 + sizes["flicker"] ** 2 * shape
        self._gain, variance = _kalman_gains(self._decay, white, sizes["red"] ** 2 * shape)
        self._weight = variance**-0.5
        # Masked pixels hold no noise, and must not make the others look quiet.
        return self._filled * float(np.log(variance).sum())

    def _whiten(self, tables: Array) -> Array:
        tables = np.ascontiguousarray(tables, dtype=float)
        return _innovations(tables, self._decay, self._gain, self._weight).reshape(len(tables), -1)


@kernel()
def _kalman_gains(decay: Array, white: Array, red: Array) -> tuple[Array, Array]:
    """The gain, and the variance of each residual given the earlier ones, [time, column]."""
    gain, variance = np.empty((len(decay), len(white))), np.empty((len(decay), len(white)))
    for column in range(len(white)):
        doubt = red[column]
        for row in range(len(decay)):
            doubt = red[column] + decay[row] ** 2 * (doubt - red[column])
            variance[row, column] = doubt + white[column]
            gain[row, column] = doubt / variance[row, column]
            doubt *= 1 - gain[row, column]
    return gain, variance


@kernel()
def _innovations(tables: Array, decay: Array, gain: Array, weight: Array) -> Array:
    """Each residual less what the earlier ones foretell, in units of its standard deviation."""
    found = np.empty_like(tables)
    for table in range(len(tables)):
        foretold = np.zeros(tables.shape[2])
        for row in range(tables.shape[1]):
            for column in range(tables.shape[2]):
                expected = decay[row] * foretold[column]
                surprise = tables[table, row, column] - expected
                found[table, row, column] = surprise * weight[row, column]
                foretold[column] = expected + gain[row, column] * surprise
    return found

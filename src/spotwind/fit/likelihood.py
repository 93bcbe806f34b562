"""One likelihood for each score. Each takes a batch of treated models [model, time, velocity].

`score_terms` is the score of the fit table, by which the best region and family are found.
`terms` is the likelihood, once `learn` has fitted its noise to a good model. The squares of either
add up to -2 ln L.
"""

from collections.abc import Mapping

import numpy as np
from scipy.fft import dct

from spotwind.analysis.campaign import Indices
from spotwind.analysis.difference import mean_profile, ratio
from spotwind.analysis.instrument import gaussian
from spotwind.analysis.noise import MEDIAN_OF_ABSOLUTE_NORMAL
from spotwind.analysis.treatment import as_slice
from spotwind.fit.noise import FAULTS, Noise
from spotwind.fit.scores.image import ImageScore
from spotwind.fit.scores.minima import MinimaScore
from spotwind.fit.scores.placement import without_jumps
from spotwind.jit import FASTMATH, kernel
from spotwind.values import Array

# The cosines across the window that are kept hold all but this share of the model's power.
LOST_POWER, FEWEST_COSINES = 3e-4, 10
# A pixel counts as no more than so many standard deviations off.
SPIKE = 4.0
# Minima follow Student's t with so many degrees of freedom. One counts as no more than STRAY
# standard deviations off in the fit of the noise, and one that a model loses as LOST.
FREEDOM, STRAY, LOST = 6, 3.0, 2.0


class ImageLikelihood:
    """Normal, with the covariance of `Noise`, in the pixels of the DAC window less their means."""

    def __init__(self, score: ImageScore) -> None:
        assert score.observer.treatment is not None
        self._time, self._columns = score.observer.time, as_slice(score.columns)
        self._raw_data, self._stated = score.observer.treatment.data, score.weight
        self._weigh(score.weight)

    def score_terms(self, models: Array) -> Array:
        pixels = self._pixels(models).reshape(len(models), -1)
        data = self._data.ravel()
        scale = ratio(np.maximum(pixels @ data, 0), np.einsum("mp,mp->m", pixels, pixels) - 1e-6)
        return data - scale.astype(pixels.dtype)[:, None] * pixels

    def learn(self, model: Array, faults: Mapping[str, Array]) -> None:
        self._weigh(self._stated)
        size = np.abs(self._data - self._pixels(model))
        typical = max(np.median(size[self._stated > 0]) / MEDIAN_OF_ABSOLUTE_NORMAL, 1)
        self._weigh(self._stated / np.maximum(size / (SPIKE * typical), 1) ** 2)
        power = (dct(model[:, self._columns], norm="ortho") ** 2).sum(axis=0)
        count = np.count_nonzero(np.cumsum(power[::-1]) > LOST_POWER * power.sum())
        cosines = dct(np.eye(len(power)), norm="ortho")[:, : max(count, FEWEST_COSINES)]
        self._cosines = cosines.astype(np.float32)
        self.noise = Noise(
            (self._data - self._pixels(model)) @ self._cosines,
            np.diff(self._time, prepend=-np.inf),
            float((self._weight > 0).mean()),
            {kind: self._pixels(ways) @ self._cosines for kind, ways in faults.items()},
        )

    def terms(self, models: Array) -> Array:
        return self.noise.terms((self._data - self._pixels(models)) @ self._cosines)

    def _weigh(self, weight: Array) -> None:
        self._weight, self._root = weight.astype(np.float32), np.sqrt(weight, dtype=np.float32)
        self._data = self._pixels(self._raw_data)

    def _pixels(self, images: Array) -> Array:
        pixels = images[..., self._columns].astype(np.float32)
        pixels -= mean_profile(pixels, self._weight).astype(np.float32)[..., None, :]
        pixels *= self._root
        return pixels


class MinimaLikelihood:
    """Student's t for each minimum, once `Noise` has taken out what it shares with the others.

    Only the minima that the best model has are used. Whether a model has the faint start of a DAC
    as a dip at all turns on trifles, and would wall the posterior in with false precision.
    """

    def __init__(self, score: MinimaScore) -> None:
        self._score, observer = score, score.observer
        count, step = len(observer.velocity), observer.velocity[1] - observer.velocity[0]
        self._smoothing = gaussian(step * np.arange(1 - count, count), score.smoothing[:, None])
        self._weight = observer.weight[score.rows].astype(np.float32)
        self._smoothing = self._smoothing.astype(np.float32)
        self._observed = (score.minima.velocity - observer.velocity[0]) / step
        self._step, self._error = step, score.minima.error

    def offsets(self, models: Array) -> Array:
        """Observed less modelled velocity [model, minimum]; NaN where a model has no dip."""
        score = self._score
        places = _nearest_dips(
            np.ascontiguousarray(models, dtype=np.float32),
            score.rows,
            self._weight,
            self._smoothing,
            self._observed,
            score.shallowest,
        )
        return (self._observed - places) * self._step

    def score_terms(self, models: Array) -> Array:
        offsets = self.offsets(models)
        return np.sqrt(self._score.losses(offsets)) * np.where(offsets < 0, -1, 1)

    def learn(self, model: Array, faults: Mapping[str, Array]) -> None:
        minima, here = self._score.minima, self.offsets(model[None])[0]
        error, matched = self._score.fair_errors(model), np.abs(here) < 2 * self._score.tolerance
        size = np.where(matched, np.abs(here / error), 0)
        typical = np.median(size[matched]) / MEDIAN_OF_ABSOLUTE_NORMAL if matched.any() else 1
        self._error, self._matched, self._learnt = error, matched, np.where(matched, here, 0)

        def effect(ways: Array) -> Array:
            """The change of the residuals, found from steps that change the model by 1 %."""
            share = ratio(0.01 * np.linalg.norm(model), np.linalg.norm(ways, axis=(1, 2)))[:, None]
            change = (self.offsets(model + share[:, None] * ways) - here) / error
            return ratio(without_jumps(np.nan_to_num(change)) * matched, share)[:, :, None]

        same_dac, stray = np.diff(minima.dac, prepend=-1) == 0, STRAY * max(typical, 1)
        self.noise = Noise(
            np.copysign(np.minimum(size, stray), np.nan_to_num(here))[:, None],
            np.where(same_dac, np.abs(np.diff(minima.time, prepend=0)), np.inf),
            max(float(matched.mean()), 0.05),
            # Minima are too few to size the model's faults; along a track those are red noise.
            {kind: effect(ways) for kind, ways in faults.items() if kind not in FAULTS},
        )

    def terms(self, models: Array) -> Array:
        offsets = self.offsets(models)
        is_lost = ~(np.abs(offsets) < 2 * self._score.tolerance)
        # A lost minimum keeps its place, or its neighbours would seem to have jumped.
        offsets = np.where(is_lost | ~self._matched, self._learnt, offsets)
        residuals = self.noise.terms((offsets / self._error)[:, :, None])
        roots = np.sqrt((FREEDOM + 1) * np.log1p(residuals**2 / FREEDOM))
        return np.hstack([np.copysign(roots, residuals), LOST * (is_lost & self._matched)])


Likelihood = ImageLikelihood | MinimaLikelihood


def likelihood_of(score: ImageScore | MinimaScore) -> Likelihood:
    """The likelihood of the data that a score is taken on."""
    return ImageLikelihood(score) if isinstance(score, ImageScore) else MinimaLikelihood(score)


@kernel(fastmath={*FASTMATH, "reassoc"})
def _smoothed(spectrum: Array, weight: Array, smoothing: Array) -> np.float32:
    total = norm = np.float32(0)
    for pixel in range(len(spectrum)):
        total += weight[pixel] * smoothing[pixel] * spectrum[pixel]
        norm += weight[pixel] * smoothing[pixel]
    return total / norm if norm > 0 else np.float32(0)


@kernel()
def _nearest_dips(
    models: Array, rows: Indices, weight: Array, smoothing: Array, near: Array, shallowest: Array
) -> Array:
    """`MinimaScore.dips` in pixels, for many models: it smooths only as far as it must search."""
    count = models.shape[2]
    found, known = np.full((len(models), len(rows)), np.nan), np.empty(count)
    for model in range(len(models)):
        for index in range(len(rows)):
            spectrum, start = models[model, rows[index]], int(np.floor(near[index] + 0.5))
            side = 1 if near[index] > start else -1
            known[:] = np.nan
            for trial in range(2 * count):
                pixel = start + side * ((trial + 1) // 2 if trial % 2 else -trial // 2)
                if not 0 < pixel < count - 1:
                    continue
                for at in range(pixel - 1, pixel + 2):
                    if np.isnan(known[at]):
                        kernel_at = smoothing[index, count - 1 - at :]
                        known[at] = _smoothed(spectrum, weight[index], kernel_at)
                blue, centre, red = known[pixel - 1], known[pixel], known[pixel + 1]
                if centre < blue and centre <= red and centre < -shallowest[index]:
                    found[model, index] = pixel + (blue - red) / (2 * (blue - 2 * centre + red))
                    break
    return found

"""Shifts in phase and velocity that lay one model's DAC on another's."""

import numpy as np

from spotwind.analysis.instrument import at_phases
from spotwind.values import Array

LANCZOS_PIXELS = 4


def shifted(image: Array, lag: float, drift: float) -> Array:
    """A [phase, velocity] image, `lag` turns later and `drift` pixels further to the red."""
    return drifted(at_phases(image, np.arange(len(image)) / len(image) - lag), drift)


def drifted(image: Array, drift: float | Array) -> Array:
    """An image moved to the red, all pixels alike or each by its own amount.

    The interpolation is Lanczos's, and the edge pixels fill the gap.
    """
    count = image.shape[1]
    source = np.arange(count) - drift
    taps = np.floor(source).astype(int) + np.arange(1 - LANCZOS_PIXELS, LANCZOS_PIXELS + 1)[:, None]
    weights = np.sinc(taps - source) * np.sinc((taps - source) / LANCZOS_PIXELS)
    place = np.clip(taps, 0, count - 1) * count + np.arange(count)
    matrix = np.bincount(place.ravel(), (weights / weights.sum(axis=0)).ravel(), count**2)
    return image @ matrix.reshape(count, count)


def displacement(image: Array, reference: Array) -> Array:
    """The lag [turns] and drift [pixels] of an image from the reference.

    They maximise the cross-correlation of the parts that vary: first on the pixels, then by
    Newton's method on its Fourier series.
    """
    shape = (len(image), 2 * image.shape[1])
    spectra = [np.fft.fft2(y - y.mean(axis=0), shape) for y in (image, reference)]
    product = spectra[0] * np.conj(spectra[1])
    peak = np.unravel_index(np.fft.ifft2(product).real.argmax(), shape)
    place = (np.array(peak, dtype=float) + np.divide(shape, 2)) % shape - np.divide(shape, 2)
    down, across = (2j * np.pi * np.fft.fftfreq(count) for count in shape)
    orders = np.arange(3)[:, None]
    for _ in range(8):
        left = down**orders * np.exp(down * place[0])
        right = across**orders * np.exp(across * place[1])
        derivative = (left @ product @ right.T).real
        hessian = derivative[[[2, 1], [1, 0]], [[0, 1], [1, 2]]]
        if np.linalg.eigvalsh(hessian).max() >= 0:
            break
        step = np.linalg.solve(hessian, derivative[[1, 0], [0, 1]])
        place -= step / max(np.abs(step / [2, 0.5]).max(), 1)
    return place / [len(image), 1]

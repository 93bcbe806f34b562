"""The velocity about which the fast modulations of a line are symmetric."""

import numpy as np

from spotwind.analysis.campaign import Mask
from spotwind.analysis.difference import mean_profile, ratio
from spotwind.analysis.instrument import gaussian
from spotwind.analysis.treatment import inverse_variance
from spotwind.spectra import ObservedSeries
from spotwind.values import Array

# Changes slower than so many flow times R / v_inf are left to the DACs.
SLOW = 4.0
# Shares of v_inf: the smoothing, and the least distance of a pixel from the axis. The second keeps
# a DAC, which is symmetric about its own centre, from passing as a modulation.
SMOOTHING = 0.015
NEAREST = 0.06
LEAST_SIGNIFICANCE = 5.0
MOST_AVERAGED = 100


def find_axis(series: ObservedSeries, v_inf: float, flow_time: float) -> float | None:
    """The axis a that best cancels the fast changes d, or None if nothing is symmetric.

    To minimise sum (d(v) - d(2a - v))^2 is to maximise sum d(v) d(2a - v), the convolution of each
    spectrum with itself. Each spectrum has the same say, so the few that hold a DAC's broad base
    cannot move the axis.
    """
    trough = (series.velocity > -1.1 * v_inf) & (series.velocity < 0.1 * v_inf)
    velocity = series.velocity[trough]
    if len(velocity) < 10:
        return None
    change = _fast_changes(series, trough, SMOOTHING * v_inf, SLOW * flow_time)
    change = ratio(change, np.sqrt((change**2).mean(axis=1, keepdims=True)))
    blue, red = np.nonzero(velocity - velocity[:, None] >= 2 * NEAREST * v_inf)
    symmetry = np.bincount(blue + red, (change.T @ change)[blue, red])
    best = int(symmetry.argmax())
    pairs = blue + red == best
    each = (change[:, blue[pairs]] * change[:, red[pairs]]).sum(axis=1)
    if each.sum() <= LEAST_SIGNIFICANCE * np.sqrt((each**2).sum()):
        return None
    return float(velocity[0] + best * (velocity[1] - velocity[0]) / 2)


def _fast_changes(series: ObservedSeries, trough: Mask, smoothing: float, slow: float) -> Array:
    """The smoothed spectra less their running mean, in units of each velocity's scatter."""
    weight = inverse_variance(series)
    flux = np.where(weight > 0, series.flux, 0.0)
    mean = mean_profile(flux, weight)
    residual = flux - mean
    # An error of the continuum scales a whole spectrum, which is symmetric about any axis.
    outside = weight * ~trough
    scale = ratio((outside * residual) @ mean, outside @ mean**2)
    residual -= scale[:, None] * mean
    weight, residual = weight[:, trough], residual[:, trough]
    running = np.empty(residual.shape)
    for row, time in enumerate(series.hjd):
        near = slice(max(row - MOST_AVERAGED, 0), row + MOST_AVERAGED)
        share = weight[near] * gaussian(series.hjd[near] - time, slow)[:, None]
        running[row] = mean_profile(residual[near], share)
    kernel = gaussian(series.velocity[trough, None] - series.velocity[trough], smoothing)
    change = ratio((weight * (residual - running)) @ kernel, weight @ kernel)
    return ratio(change, np.sqrt((change**2).mean(axis=0)))

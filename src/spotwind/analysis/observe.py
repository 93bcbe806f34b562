"""From spectra, or from a table of minima, to the campaign that the fit takes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from spotwind import constants as const
from spotwind.analysis.campaign import Campaign, Minima, too_few
from spotwind.analysis.instrument import FWHM_PER_SIGMA
from spotwind.analysis.mirror import find_axis
from spotwind.analysis.noise import noise_scale
from spotwind.analysis.recurrence import implied_v_sp, recurrence
from spotwind.analysis.settings import AnalysisSettings
from spotwind.analysis.tracks import find_tracks, join
from spotwind.analysis.treatment import Treatment, snap_axis
from spotwind.errors import InputError
from spotwind.spectra import ObservedSeries
from spotwind.star import Star
from spotwind.values import Array

# Both in units of v_inf.
DEFAULT_WINDOW = (-1.1, -0.6)
TREND_WIDTH = 0.07
FEWEST_PIXELS = 8
SPOT_NUMBERS = (1, 2, 4, 8)
# For a table that gives no errors or widths [km/s].
DEFAULT_ERROR = 10.0
LEAST_SMOOTHING = 10.0


def analyse_series(series: ObservedSeries, star: Star, settings: AnalysisSettings) -> Campaign:
    """Subtract the mean, mirror the modulations away, track the DACs and time their return."""
    window = _window(star, settings)
    flow_time = star.radius * const.R_SUN / (star.v_inf * const.KM) / const.DAY
    _check(series, window, settings)
    warnings = []
    axis = None
    if settings.mirror == "auto":
        axis = find_axis(series, star.v_inf, flow_time)
        if axis is None:
            warnings.append("mirror: auto found no symmetric modulations, so nothing is mirrored")
    elif settings.mirror != "off":
        axis = snap_axis(settings.mirror, series.velocity)
    scale = noise_scale(series)
    # The mean of a short run holds much of every broad DAC, and so is no zero level for the others.
    trend_width = TREND_WIDTH * star.v_inf if too_few(len(series.hjd)) else None
    treatment = Treatment(series, window, axis, scale, trend_width)
    if treatment.weight[:, treatment.in_window].any(axis=0).sum() < FEWEST_PIXELS:
        raise InputError(
            "the spectra are masked nearly everywhere in observations.dac_window"
            + ("" if axis is None else ", or in its image under observations.mirror")
        )
    if axis is not None and axis < window[1] - 0.1 * np.ptp(window):
        warnings.append(
            f"the mirror axis, {axis:.0f} km/s, lies inside dac_window, where a DAC cancels itself "
            "and casts a false image: end the window on the blue side of the axis"
        )
    if not 0.5 < scale < 2:
        warnings.append(
            f"the spectra scatter by {scale:.2g} times their errors, which are rescaled"
        )
    minima = find_tracks(
        treatment, series.hjd, series.instrument_fwhm, flow_time, settings.significance
    )
    campaign = Campaign(
        minima=minima,
        series=series,
        dac_window=window,
        mirror_axis=axis,
        noise_scale=scale,
        trend_width=trend_width,
        significance=settings.significance,
        synthetic=series.synthetic,
        warnings=tuple(warnings),
    )
    return _timed(campaign)


def analyse_minima(
    table: Mapping[str, Any], star: Star, settings: AnalysisSettings, synthetic: bool = False
) -> Campaign:
    """Take DAC minima from a table with the columns of minima.csv, in place of spectra.

    Only `hjd` and `velocity_kms` are needed. Rows outside a given `dac_window` are left out.
    """
    time = np.asarray(table["hjd"], dtype=float)

    def column(name: str, default: float = np.nan) -> Array:
        return np.asarray(table.get(name, np.full(len(time), default)), dtype=float)

    velocity, error, fwhm = column("velocity_kms"), column("error_kms"), column("fwhm_kms")
    stated = error > 0
    error = np.where(stated, error, np.median(error[stated]) if stated.any() else DEFAULT_ERROR)
    rung = np.round(2 * np.log2(np.fmax(fwhm / FWHM_PER_SIGMA / 2 / LEAST_SMOOTHING, 1)))
    minima = Minima(
        time=time,
        dac=column("dac", 1).astype(int),
        velocity=velocity,
        error=error,
        depth=np.abs(column("depth")),
        fwhm=fwhm,
        fwhm_error=column("fwhm_error_kms"),
        smoothing=LEAST_SMOOTHING * 2 ** (rung / 2),
    )
    window = _window(star, settings)
    if settings.dac_window is None and len(time):
        window = np.array([min(window[0], velocity.min()), max(window[1], velocity.max())])
    inside = minima.select((velocity >= window[0]) & (velocity <= window[1]))
    if len(inside) == 0 or not (inside.velocity < 0).any():
        raise InputError(
            "observations.minima holds no velocity inside observations.dac_window: velocities are "
            "in km/s, in the star's frame, and negative towards the observer"
        )
    warnings = []
    if not stated.any():
        warnings.append(f"the table of minima gives no errors: {DEFAULT_ERROR:g} km/s is assumed")
    if len(inside) < len(minima):
        warnings.append(f"{len(minima) - len(inside)} minima outside dac_window are left out")
    tracks = inside.select(np.argsort(inside.time, kind="stable")).tracks()
    return _timed(Campaign(join(tracks), None, window, synthetic=synthetic, warnings=(*warnings,)))


def summarise(campaign: Campaign, star: Star) -> dict[str, Any]:
    """The analysis's part of summary.json."""
    period, error = campaign.recurrence, campaign.recurrence_error
    speeds = []
    if period is not None and error is not None and star.v_rot > 0:
        for n_spots in SPOT_NUMBERS:
            v_sp = implied_v_sp(period, star, n_spots)
            speeds.append({"n_spots": n_spots, "v_sp": v_sp, "v_sp_error": v_sp * error / period})
    return {
        "synthetic": campaign.synthetic,
        "n_spectra": len(campaign.times),
        "n_dacs": len(np.unique(campaign.minima.dac)),
        "n_minima": len(campaign.minima),
        "dac_window_kms": campaign.dac_window.tolist(),
        "mirror_axis_kms": campaign.mirror_axis,
        "noise_scale": campaign.noise_scale,
        "recurrence_d": period,
        "recurrence_error_d": error,
        "implied_v_sp": speeds,
        "warnings": list(campaign.warnings),
    }


def _window(star: Star, settings: AnalysisSettings) -> Array:
    return np.array(settings.dac_window or np.multiply(DEFAULT_WINDOW, star.v_inf), dtype=float)


def _check(series: ObservedSeries, window: Array, settings: AnalysisSettings) -> None:
    velocity = series.velocity
    if len(series.hjd) < 2:
        raise InputError(
            "observations.files holds one usable spectrum; a DAC shows only in several"
        )
    if ((velocity >= window[0]) & (velocity <= window[1])).sum() < FEWEST_PIXELS:
        raise InputError(
            f"observations.dac_window, {window[0]:g} to {window[1]:g} km/s, holds fewer than "
            f"{FEWEST_PIXELS} pixels of the spectra, which span {velocity[0]:.0f} to "
            f"{velocity[-1]:.0f} km/s"
        )
    if isinstance(settings.mirror, float) and settings.mirror <= window[0]:
        raise InputError(
            f"observations.mirror, {settings.mirror:g} km/s, lies beyond the blue end of "
            "observations.dac_window; the axis belongs on the red side of the DACs"
        )


def _timed(campaign: Campaign) -> Campaign:
    """Add the recurrence time, and what there is to say against the tracks."""
    warnings = [*campaign.warnings, too_few(len(campaign.times))]
    if len(campaign.minima) == 0:
        warnings.append("no DAC was found: check observations.dac_window and star.radial_velocity")
    found = recurrence(campaign.minima) if not too_few(len(campaign.times)) else None
    return replace(
        campaign,
        recurrence=None if found is None else found.value,
        recurrence_error=None if found is None else found.error,
        warnings=tuple(text for text in warnings if text),
    )

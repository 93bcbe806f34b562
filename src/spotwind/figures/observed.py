"""The data: mean profile, dynamic spectra and the tracks of the DACs."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from spotwind.analysis.campaign import Campaign
from spotwind.analysis.treatment import observed_images
from spotwind.errors import InputError
from spotwind.figures import dynamic
from spotwind.figures.colours import data_scale, flux_scale
from spotwind.figures.labels import number
from spotwind.figures.sheet import Sheet, say, titled
from spotwind.figures.style import DAC_COLOURS, FAINT, MODEL, SERIES, VELOCITY, styled
from spotwind.figures.timeline import Timeline, pixel_edges
from spotwind.spectra import DynamicSpectrum, ObservedSeries

NO_DAC = "no DAC was found"
POINTS: dict[str, Any] = {"ls": "", "marker": "o", "ms": 2.5, "mew": 0, "elinewidth": 0.5}
_GUIDE: dict[str, Any] = {"color": MODEL, "lw": 0.6}


def colour_of(dac: int) -> str:
    return DAC_COLOURS[(int(dac) - 1) % len(DAC_COLOURS)]


def dac_keys(campaign: Campaign) -> list[Line2D]:
    """A key for each DAC, unless there are so many that colours repeat."""
    numbers = np.unique(campaign.minima.dac)
    return [
        Line2D([], [], ls="", marker="o", ms=4, color=colour_of(dac), label=f"DAC {dac}")
        for dac in (numbers if len(numbers) <= len(DAC_COLOURS) else [])
    ]


def series_of(campaign: Campaign) -> ObservedSeries:
    if campaign.series is None:
        raise InputError("this figure needs spectra, and a table of minima holds none")
    return campaign.series


@styled
def mean_profile(
    campaign: Campaign, name: str = "", model: DynamicSpectrum | None = None
) -> Figure:
    """The mean of the spectra, with that of `model`, and the scatter about the mean."""
    series = series_of(campaign)
    mean, difference, _ = observed_images(campaign)
    title = titled(name, f"mean of {len(series.hjd)} spectra")
    sheet = Sheet(
        [5.6], [2.3, 0.9], title, campaign.synthetic, gap=(0, 0.08), top=0.05, legend=True
    )
    profile, scatter = sheet.panels
    profile.axhline(1, color=FAINT, lw=0.5, ls=":")
    keys: list[Any] = profile.plot(series.velocity, mean, color=MODEL, lw=0.8, label="data")
    if model is not None:
        keys += profile.plot(model.velocity, model.flux.mean(axis=0), SERIES[0], label="model")
    seen = np.isfinite(difference)
    used = np.where(seen.sum(axis=0) > 1, seen.sum(axis=0), np.nan)
    variance = np.nansum(difference**2, axis=0) / (used - 1)
    noise = np.where(seen, series.error**2, 0).sum(axis=0) / used * campaign.noise_scale**2
    scatter.plot(series.velocity, np.sqrt(variance), color=MODEL, lw=0.8)
    keys += scatter.plot(series.velocity, np.sqrt(noise), SERIES[1], lw=0.8, label="noise")
    for axes in sheet.panels:
        window = axes.axvspan(*campaign.dac_window, color="0.92", zorder=0, label="DAC window")
        axes.set(xlim=pixel_edges(series.velocity), ylim=(0, 1.08 * axes.get_ylim()[1]))
    profile.set_ylabel("normalised flux")
    profile.tick_params(labelbottom=False)
    scatter.set(xlabel=VELOCITY, ylabel="rms")
    sheet.legend([*keys, window])
    return sheet.figure


@styled
def dynamic_spectra(campaign: Campaign, name: str = "") -> Figure:
    """The spectra, their difference from the mean and, with an axis, that less its mirror image."""
    series = series_of(campaign)
    _, difference, mirrored = observed_images(campaign)
    low, high = map(float, campaign.dac_window)
    blue, red = pixel_edges(series.velocity)
    trough = max(blue, low - 0.3 * (high - low)), min(red, max(high, 0.0))
    inside = (series.velocity >= trough[0]) & (series.velocity <= trough[1])
    scale = data_scale(difference[:, inside], "flux \N{MINUS SIGN} mean")
    images = [(series.flux, flux_scale(series.flux), (blue, red)), (difference, scale, trough)]
    if mirrored is not None and (axis := campaign.mirror_axis) is not None:
        label = f"mirrored about {number(axis, '.0f')} km s$^{{-1}}$"
        images.append((mirrored, scale._replace(label=label), (trough[0], max(axis, high))))
    title = titled(name, "dynamic spectra" + ("" if len(campaign.minima) else f" ({NO_DAC})"))
    widths = [6.1 / len(images)] * len(images)
    sheet = Sheet(widths, [4.0], title, campaign.synthetic, top=0.5, legend=True)
    timeline = Timeline(series.hjd)
    for axes, (image, colours, velocities) in zip(sheet.panels, images, strict=True):
        timeline.draw(axes, series.velocity, image, **colours.options)
        dynamic.frame_velocities(axes, velocities)
        colours.show(sheet, axes, above=True)
        axes.set_xlabel(VELOCITY)
        axes.tick_params(labelleft=axes is sheet.panels[0])
    sheet.panels[0].set_ylabel(timeline.label)
    keys = dac_keys(campaign)
    for axes in sheet.panels[1:]:
        window = [axes.axvline(edge, ls=":", label="DAC window", **_GUIDE) for edge in (low, high)]
        for track in campaign.minima.tracks():
            places = timeline.place(track.time)
            dynamic.draw_dots(axes, track.velocity, places, mfc=colour_of(track.dac[0]))
    if campaign.mirror_axis is not None:
        keys.append(sheet.panels[1].axvline(campaign.mirror_axis, label="mirror axis", **_GUIDE))
    sheet.legend([*keys, window[0]])
    return sheet.figure


@styled
def dac_tracks(campaign: Campaign, name: str = "") -> Figure:
    """Velocity, width and depth along each DAC, and the DACs folded on their recurrence time."""
    minima = campaign.minima
    measures = {VELOCITY: "velocity", "FWHM (km s$^{-1}$)": "fwhm", "depth": "depth"}
    measures = {k: v for k, v in measures.items() if np.isfinite(getattr(minima, v)).any()}
    sheet = Sheet(
        [3.9, 2.3] if campaign.recurrence else [5.6],
        [2.2, 1.1, 1.1][: max(len(measures), 1)],
        titled(name, "DAC minima"),
        campaign.synthetic,
        gap=(0.12, 0.08),
        legend=True,
    )
    if not measures:
        say(sheet.panels[0], NO_DAC)
        return sheet.figure
    timeline = Timeline(campaign.times)
    for row, (label, measure) in zip(sheet.axes, measures.items(), strict=True):
        for track in minima.tracks():
            errors = {"velocity": track.error, "fwhm": track.fwhm_error}.get(measure)
            times = [timeline.place(track.time)]
            if period := campaign.recurrence:
                turns = round((track.time[0] - minima.time.min()) / period)
                times.append(track.time - campaign.times[0] - turns * period)
            for axes, time in zip(row, times, strict=True):
                colour = colour_of(track.dac[0])
                axes.errorbar(time, getattr(track, measure), errors, color=colour, **POINTS)
        timeline.mark(row[0].xaxis)
        row[0].set_ylabel(label)
        for axes in row:
            axes.tick_params(labelleft=axes is row[0], labelbottom=row is sheet.axes[-1])
            axes.set_ylim(None if measure == "velocity" else 0, row[0].get_ylim()[1])
    sheet.axes[-1][0].set_xlabel(timeline.label)
    if campaign.recurrence:
        _label_folded(sheet.axes[0][1], sheet.axes[-1][1], campaign)
    sheet.legend(dac_keys(campaign))
    return sheet.figure


def _label_folded(top: Axes, bottom: Axes, campaign: Campaign) -> None:
    error = campaign.recurrence_error
    within = "" if error is None else f" \N{PLUS-MINUS SIGN} {error:.2f}"
    top.set_title(f"recurrence {campaign.recurrence:.2f}{within} d", y=1)
    bottom.set_xlabel("days, less whole recurrences")

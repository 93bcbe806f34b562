"""A model's dynamic spectrum in a panel, with the minima of model and data on it."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from spotwind.analysis.campaign import Minima
from spotwind.figures.colours import Scale
from spotwind.figures.style import DATA, MODEL
from spotwind.figures.timeline import pixel_edges
from spotwind.spectra import DifferenceSpectrum
from spotwind.values import Array

Range = tuple[float, float]

TRACK: dict[str, Any] = {
    "color": MODEL,
    "lw": 0.6,
    "path_effects": [withStroke(linewidth=1.2, foreground="white", alpha=0.6)],
}
DOTS: dict[str, Any] = {"ls": "", "marker": "o", "ms": 2.2, "mfc": DATA, "mec": "k", "mew": 0.25}


def keys(model: bool = True, observed: bool = True) -> list[Line2D]:
    """The legend of the minima."""
    line = Line2D([], [], label="model minima", **TRACK)
    dot = Line2D([], [], label="observed minima", **DOTS | {"ms": 4})
    return [line] * model + [dot] * observed


def recurrence(spectrum: DifferenceSpectrum) -> float:
    """The time after which the spectrum repeats [d]."""
    return spectrum.period / spectrum.pattern.symmetry


def trough(spectrum: DifferenceSpectrum) -> Range:
    """The velocities of the blue absorption trough [km/s]."""
    return float(spectrum.velocity[0]), 0.0


def draw_model(
    axes: Axes,
    spectrum: DifferenceSpectrum,
    scale: Scale,
    velocities: Range,
    times: Range,
    t0: float = 0.0,
    in_turns: bool = False,
) -> None:
    """The difference spectrum between `times`; longitude 0 faces us at `t0` [d, or turns]."""
    count = len(spectrum.time)
    step = (1 if in_turns else spectrum.period) / count
    first, last = math.floor((times[0] - t0) / step), math.ceil((times[1] - t0) / step)
    rows = np.arange(first, last + 1)
    extent = (*pixel_edges(spectrum.velocity), *pixel_edges(t0 + rows * step))
    image = spectrum.difference[rows % count]
    axes.imshow(image, extent=extent, interpolation_stage="data", **scale.options)
    axes.set_ylim(times)
    frame_velocities(axes, velocities)


def frame_velocities(axes: Axes, velocities: Range) -> None:
    """Limits, and as many ticks as there is room for."""
    inches = axes.bbox.width / axes.figure.dpi
    axes.set_xlim(velocities)
    ticks = MaxNLocator(max(int(inches / 0.42), 2), steps=[1, 2, 2.5, 4, 5, 10])
    margin = (
        0.1 / inches * (velocities[1] - velocities[0])
    )  # Labels must not touch the next panel's.
    inside = velocities[0] + margin, velocities[1] - margin
    axes.set_xticks([v for v in ticks.tick_values(*velocities) if inside[0] <= v <= inside[1]])


def draw_tracks(axes: Axes, minima: Minima, period: float, t0: float = 0.0) -> None:
    """The minima of a model, in every turn that reaches into the panel."""
    start, end = axes.get_ylim()
    lines = [np.empty((0, 2))]
    for track in minima.tracks():
        time = t0 + track.time
        first, last = math.ceil((start - time[-1]) / period), math.floor((end - time[0]) / period)
        for turn in range(first, last + 1):
            lines += [
                np.column_stack([track.velocity, time + turn * period]),
                np.full((1, 2), np.nan),
            ]
    axes.plot(*np.concatenate(lines).T, scalex=False, scaley=False, **TRACK)


def draw_dots(axes: Axes, velocity: Array, time: Array, **options: Any) -> None:
    """Observed minima."""
    axes.plot(velocity, time, scalex=False, scaley=False, **DOTS | options)

"""The light curve of the fitted spots, with the photometry if there is any."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spotwind.figures.sheet import Sheet, titled
from spotwind.figures.style import MODEL, SERIES, styled
from spotwind.figures.timeline import Timeline
from spotwind.figures.tracks import POINTS
from spotwind.fit.result import FittedLight
from spotwind.light import Photometry, mmag
from spotwind.values import Array

PHASE_BINS = 25
_DOTS: dict[str, Any] = {"ls": "", "marker": "o", "mew": 0, "color": "0.6", "rasterized": True}
_LABEL = "mmag; brighter is up"


@styled
def light_curve(
    light: FittedLight,
    name: str = "",
    synthetic: bool = False,
    subtitle: str = "",
    subject: str = "",
) -> Figure:
    """The model with its 68 % band. Photometry is shown in time, folded, and less the model.

    A `subject` replaces the words after the name in the title.
    """
    data = light.photometry
    title = titled(name, subject or f"{'fitted' if data else 'predicted'} light curve")
    heights = [1.7, 0.9, 1.7] if data else [2.0]
    sheet = Sheet([5.6], heights, title, synthetic, gap=(0, 0.5), legend=True)
    sheet.subtitle(subtitle)
    timeline = Timeline(data.hjd if data else light.hjd)
    # The zero point of photometry is unknown, so data and model are each taken from their mean.
    at_data = mmag(np.interp(data.hjd, light.hjd, light.flux)) if data else mmag(light.flux)
    model = mmag(np.array([light.flux, light.lower, light.upper])) - at_data.mean()
    shown = timeline.covers(light.hjd)
    keys = _draw_model(sheet.panels[0], timeline.place(light.hjd), np.where(shown, model, np.nan))
    if data:
        keys += _draw_data(sheet, light, data, timeline, model, at_data - at_data.mean())
    for axes in sheet.panels[:2]:
        timeline.mark(axes.xaxis)
        axes.set_xlabel(timeline.label)
    for axes in sheet.panels:
        axes.invert_yaxis()
    sheet.legend(keys)
    return sheet.figure


def _draw_model(axes: Axes, place: Array, model: Array) -> list[Any]:
    band = axes.fill_between(place, *model[1:], color=SERIES[0], alpha=0.25, lw=0, label="68 %")
    axes.set_ylabel(_LABEL)
    return [*axes.plot(place, model[0], color=SERIES[0], zorder=3, label="model"), band]


def _draw_data(
    sheet: Sheet, light: FittedLight, data: Photometry, timeline: Timeline, model: Array, at: Array
) -> list[Any]:
    in_time, residual, folded = sheet.panels
    seen = mmag(data.flux) - mmag(data.flux).mean()
    dots: dict[str, Any] = _DOTS | {"ms": float(np.clip(40 / np.sqrt(len(seen)), 1, 3.5))}
    keys: list[Any] = in_time.plot(timeline.place(data.hjd), seen, label="data", **dots)
    residual.plot(timeline.place(data.hjd), seen - at, **dots)
    residual.axhline(0, color=SERIES[0], lw=0.7)
    residual.set_ylabel("data \N{MINUS SIGN} model")
    phase = (data.hjd - data.hjd[0]) / light.period % 1
    folded.plot(phase, seen, **dots)
    bins = (phase * PHASE_BINS).astype(int)
    if full := [bins == index for index in range(PHASE_BINS) if (bins == index).sum() >= 5]:
        x, y = np.transpose([(phase[own].mean(), seen[own].mean()) for own in full])
        errors = [seen[own].std(ddof=1) / np.sqrt(own.sum()) for own in full]
        keys.append(folded.errorbar(x, y, errors, color=MODEL, label="in bins", **POINTS))
    # The turn in the middle of the data, where the period's error matters least.
    turn = np.argsort(abs(light.hjd - np.median(data.hjd)))
    turn = turn[abs(light.hjd[turn] - light.hjd[turn[0]]) <= light.period / 2]
    of_model = (light.hjd[turn] - data.hjd[0]) / light.period % 1
    _draw_model(folded, np.sort(of_model), model[:, turn[np.argsort(of_model)]])
    folded.set(xlim=(0, 1), xlabel=f"phase (period {light.period:.4g} d)")
    return keys

"""The posterior, parameter by parameter and pair by pair."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import gaussian_filter

from spotwind.figures.sheet import Sheet, titled
from spotwind.figures.style import SERIES, styled
from spotwind.values import Array

COLOURS = {"image": SERIES[1], "minima": SERIES[0]}
# More would be too small to read; the spots come first.
MOST_PARAMETERS, BINS = 13, 24
_SYMBOLS = {
    "v_sp": r"$v_\mathrm{sp%s}$",
    "A_sp": r"$A_\mathrm{sp%s}$",
    "Phi_sp": r"$\Phi_\mathrm{sp%s}$ (deg)",
    "facing_time_d": r"$t_\mathrm{facing%s}$ (d)",
    "velocity_scale": "velocity scale%s",
    "depth_scale": "depth scale%s",
    "least_gradient_scale": "floor on dv/dr%s",
    "T_tot": r"$T_\mathrm{tot%s}$",
    "alpha": r"$\alpha_{%s}$",
    "doppler_width": "$b%s$ (km s$^{-1}$)",
}


@styled
def corner(
    samples: Mapping[str, Mapping[str, Array]], name: str = "", synthetic: bool = False
) -> Figure:
    """Histograms, and the contours that hold 68 and 95 %, of `samples` by score and parameter."""
    found = dict.fromkeys(key for each in samples.values() for key in each)
    names = sorted(found, key=lambda key: list(_SYMBOLS).index(_split(key)[0]))[:MOST_PARAMETERS]
    size = float(np.clip(8.5 / len(names), 0.68, 2.0))
    sizes = [size] * len(names)
    sheet = Sheet(
        [max(size, 4 / len(names))] * len(names),
        sizes,
        titled(name, "posterior"),
        synthetic,
        gap=(0.04, 0.04),
        top=0.05,
        legend=True,
    )
    edges = {key: _edges([each[key] for each in samples.values() if key in each]) for key in names}
    for row, up in enumerate(names):
        for column, across in enumerate(names):
            axes = sheet.axes[row][column]
            if column > row:
                axes.remove()
                continue
            for score, each in samples.items():
                if row == column and up in each:
                    counts = np.histogram(each[up], _edges([each[up]]))
                    axes.stairs(counts[0] / counts[0].max(), counts[1], color=COLOURS[score])
                elif up in each and across in each:
                    _draw_contours(axes, each[across], each[up], COLOURS[score])
            axes.set(xlim=edges[across][[0, -1]], ylim=edges[up][[0, -1]], xticks=[], yticks=[])
            if row == column:
                axes.set_ylim(0, 1.1)
            shown = [(axes.xaxis, across)] * (row == len(names) - 1)
            for axis, key in shown + [(axes.yaxis, up)] * (column == 0 < row):
                axis.set_major_locator(MaxNLocator(3, prune="both", min_n_ticks=2))
                axis.set_label_text(_label(key), size=7.5)
                axis.set_tick_params(labelsize=6)
    sheet.legend([Line2D([], [], color=COLOURS[score], label=f"by {score}") for score in samples])
    return sheet.figure


def is_parameter(name: str) -> bool:
    """Whether a column of samples.csv holds a parameter."""
    return _split(name)[0] in _SYMBOLS


def _draw_contours(axes: Axes, x: Array, y: Array, colour: str) -> None:
    counts, *edges = np.histogram2d(x, y, (_edges([x]), _edges([y])))
    density = gaussian_filter(counts, 1.0)
    falling = np.sort(density, axis=None)[::-1]
    levels = falling[np.searchsorted(np.cumsum(falling) / falling.sum(), [0.95, 0.6827])]
    centres = [(each[1:] + each[:-1]) / 2 for each in edges]
    if levels[0] < levels[1]:
        axes.contour(*centres, density.T, levels, colors=colour, linewidths=(0.4, 0.9))


def _edges(samples: list[Array]) -> Array:
    ends = np.array([np.quantile(each, [0.002, 0.998]) for each in samples])
    margin = 0.08 * (np.ptp(ends) or 1e-3)
    return np.linspace(ends.min() - margin, ends.max() + margin, BINS + 1)


def _split(name: str) -> tuple[str, str]:
    stem, _, number = name.rpartition("_")
    return (stem, number) if number.isdigit() else (name, "")


def _label(name: str) -> str:
    stem, number = _split(name)
    return _SYMBOLS[stem] % (f",{number}" if number and stem != "alpha" else number)

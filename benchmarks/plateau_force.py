"""The line force at the top of a plateau, without the Sobolev approximation.

    python benchmarks/plateau_force.py

It is given as the |dv/dr| at which the Sobolev force is the same, in units of (sound speed) / r,
and so is to be compared with hydro.least_gradient. The wind is the paper's two-spot model.
"""

import sys
from pathlib import Path

import numpy as np

from spotwind.hydro.settings import HydroSettings
from spotwind.hydro.smooth import calibrate
from spotwind.hydro.solver import solve_wind
from spotwind.paper.models import STAR, TWO_SPOT

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from hydro.absorption import gradients_at_tops

# The thermal speeds of iron and carbon in this wind, and the paper's line width [km/s].
WIDTHS = (2.4, 5.2, 8.0)

if __name__ == "__main__":
    print("| floor of the wind |", " | ".join(f"b = {b:g} km/s" for b in WIDTHS), "|")
    print("|---" * (len(WIDTHS) + 1) + "|")
    for floor in (0, 0.25, 0.5, 1, 2):
        settings = HydroSettings(least_gradient=floor)
        wind = solve_wind(calibrate(STAR, "standard", settings), TWO_SPOT.pattern, settings)
        found = (np.quantile(gradients_at_tops(wind, b), [0.5, 0.1, 0.9]) for b in WIDTHS)
        print(f"| {floor:g} |", " | ".join("{:.1f} ({:.1f}-{:.1f})".format(*x) for x in found), "|")

"""Scored grids of analytic DACs."""

import itertools
from functools import cache

from analysis import toy

from spotwind.fit.best import best_fit
from spotwind.fit.cells import CellResult
from spotwind.fit.score import score_cell
from spotwind.fit.settings import FitSettings

STRENGTHS, DIAMETERS = (0.05, 0.1, 0.2, 0.4), (15, 25, 40, 60)


@cache
def load(name):
    n_spots, v_sp, strength, diameter = map(float, name.split())
    return toy.difference([(strength, diameter)] * int(n_spots), v_sp)


def scored(campaign, n_spots, v_sp, strengths=STRENGTHS, diameters=DIAMETERS, unequal=False):
    cells = []
    for point in itertools.product([n_spots], v_sp, strengths, diameters):
        name = " ".join(map(str, point))
        score = score_cell(load(name), campaign, FitSettings(), unequal)
        cells.append(CellResult(name, *point, unequal=unequal, score=score))
    return cells


def fit(cells, campaign, settings=None, **options):
    return best_fit(cells, campaign, load, settings or FitSettings(), **options)

"""The choice between different numbers of spots."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from spotwind.fit.estimate import Estimate, Estimator
from spotwind.fit.families import Family
from spotwind.fit.settings import Method


class Rival(NamedTuple):
    """The best model of a family, and its Bayesian information criterion."""

    estimate: Estimate
    bic: float

    @property
    def asked_for(self) -> bool:
        """False for equal spots that are fitted only to be compared with unequal ones."""
        n_spots, unequal, cells = self.estimate.family
        return unequal or n_spots == 1 or not all(cell.unequal for cell in cells)


def rivals(estimator: Estimator, kinds: Sequence[Family], method: Method) -> list[Rival]:
    """Every family's best model, in the order of BIC = chi2 / s^2 + k ln N.

    k counts the fitted parameters and N the data. s^2 is the best model's reduced chi-square, if
    above 1: a misfit that all models share must not make small differences look decisive.
    """
    if method not in estimator.scores or not kinds:
        return []
    estimates = [estimator.estimate(family, method) for family in kinds]
    scatter = max(min(e.chi2 / max(e.size - e.n_parameters, 1) for e in estimates), 1.0)
    found = [Rival(e, e.chi2 / scatter + e.n_parameters * math.log(e.size)) for e in estimates]
    return sorted(found, key=lambda rival: rival.bic)


def winner(found: Sequence[Rival]) -> Rival | None:
    """The best of the kinds of model that the grid asks for."""
    return next((rival for rival in found if rival.asked_for), None)


def best_unequal(found: Sequence[Rival]) -> Estimate | None:
    """The best estimate of unequal spots, whether or not it wins."""
    return next((rival.estimate for rival in found if rival.estimate.family.unequal), None)


def deciding_method(estimator: Estimator, rank_by: Method) -> Method:
    """`rank_by`, or the other score where the data allow only that."""
    return rank_by if rank_by in estimator.scores else next(iter(estimator.scores), rank_by)

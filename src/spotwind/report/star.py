"""The star's prior, in the terms in which best_fit.json states its posterior."""

import math

import numpy as np

from spotwind.catalogue import StarPrior
from spotwind.fit.priors import Measured
from spotwind.values import Array

DRAWS = 40_000


def stated_prior(prior: StarPrior) -> dict[str, Measured]:
    """The median and the error of each of the star's quantities, before any spectrum is seen.

    At each inclination the logarithms of the other coordinates are normal. So the inclination is
    drawn as that of a random axis, and weighted by how well the given values can be met there.
    """
    random, centre = np.random.default_rng(0), prior.centre
    drawn: dict[str, Array] = {name: np.full(DRAWS, value) for name, value in centre.items()}
    if not drawn:
        return {name: Measured(float(x), None) for name, x in prior.quantities({}).items()}
    if "inclination" in drawn:
        drawn["inclination"] = np.degrees(np.arccos(random.uniform(size=DRAWS)))
    terms = prior.terms(drawn)
    if names := [name for name in prior.free if name != "inclination"]:
        moved = [prior.terms(centre | {name: math.e * centre[name]}) for name in names]
        slopes = np.array(moved) - prior.terms(centre)
        inverse = np.linalg.pinv(slopes)
        steps = (random.normal(size=terms.shape) - terms) @ inverse
        drawn |= {name: centre[name] * np.exp(x) for name, x in zip(names, steps.T, strict=True)}
        terms = terms - terms @ inverse @ slopes
    chi2 = np.where(prior.allows(drawn), (terms**2).sum(axis=1), np.inf)
    weights = np.exp((chi2.min() - chi2) / 2)
    kept = random.choice(DRAWS, DRAWS, p=weights / weights.sum())
    return {name: Measured.of(x[kept]) for name, x in prior.quantities(drawn).items()}

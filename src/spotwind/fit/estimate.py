"""From a family's optimum to its posterior: finished on a fine mesh, sampled, and checked."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spotwind.fit.expansion import Expansion, axes_of, step_out
from spotwind.fit.likelihood import Likelihood, Trial
from spotwind.fit.model import Level, Model, Prediction
from spotwind.fit.optimise import Descent, FamilyFit, likelihood_of
from spotwind.fit.parameters import OF_A_SPOT
from spotwind.fit.posterior import STAGE, Chain, Posterior
from spotwind.fit.priors import Measured
from spotwind.fit.problem import Problem
from spotwind.fit.settings import Method
from spotwind.fit.stages import Stages
from spotwind.values import Array

# The first true models lie so many standard deviations out, along each axis.
AXIS_LENGTH = 1.7
# So many samples are checked for each parameter that needs a wind, within these limits.
CHECKS_FOR_A_PARAMETER, CHECKS = 2, (4, 20)
# The expansion is rebuilt, at most so often, while true models would move a spot by more than this
# part of its error, rms.
MOST_ROUNDS, AGREEMENT = 3, 0.5
OF_THE_SPOTS = (*OF_A_SPOT, "phase", "turn_d")


class Check(NamedTuple):
    """How true `models` at samples differ from the expansion that drew them.

    `shift` is by how many of its errors they would move a spot's parameter, and `scatter` by how
    much ln L differs otherwise, both rms.
    """

    models: int
    shift: float
    scatter: float


class Bridge(NamedTuple):
    """True models that fit the data alike on the mesh of the search and on a finer one.

    `meshes` are those of one point on the finest mesh and on one half as fine, if it was reached.
    """

    searched: Prediction
    anchor: Prediction
    meshes: tuple[Prediction, Prediction] | None = None


@dataclass(frozen=True)
class Estimate:
    """The posterior by one score. `best` is the true model of the median spots, on `level`."""

    method: Method
    likelihood: Likelihood
    posterior: Posterior
    chain: Chain
    check: Check | None
    bridge: Bridge
    x: Array
    best: Prediction
    level: Level

    @property
    def model(self) -> Model:
        return self.likelihood.model

    @cached_property
    def samples(self) -> dict[str, Array]:
        """Of every parameter, the held ones too, and of what follows from them."""
        return self.values(self.chain.x)

    def values(self, x: Array) -> dict[str, Array]:
        """With `facing_time_d_1`, ...: when each spot first faces us after the first spectrum."""
        model, priors = self.model, self.likelihood.priors
        found, here = (model.derived(priors.values(each)) for each in (x, self.x))
        for spot, (phase, own) in enumerate(
            zip(model.phases(found), model.phases(here), strict=True)
        ):
            turns = np.floor(here["t0_d"] / here["turn_d"] + own)
            found[f"facing_time_d_{spot + 1}"] = found["t0_d"] + (phase - turns) * found["turn_d"]
        return found | {"velocity_scale": found["v_inf"] / model.problem.star.star.v_inf}

    def __getitem__(self, name: str) -> Measured:
        return Measured.of(self.samples[name])


def estimate_of(problem: Problem, fit: FamilyFit, stages: Stages, finish: bool) -> Estimate:
    """By the image if there is one. Without `finish` it stays on the grid's mesh, unchecked."""
    likelihood = likelihood_of(problem, fit.family, fit.start, stages)
    priors, levels = likelihood.priors, likelihood.model.levels
    level = levels.finish if finish else levels.grid
    stages.announce(f"finishing {fit.family}")
    centre = likelihood.trial(priors.coordinates(fit.searched))
    trials = [centre, *step_out(likelihood, centre.x, AXIS_LENGTH * fit.axes, 1 + finish)]
    anchor, meshes = likelihood.trial(priors.coordinates(fit.point), level), None
    likelihood.learn(anchor.model, centre, trials[1:])
    if finish:
        rough = level._replace(exact=False)
        fine, half = (likelihood.trial(anchor.x, each).model for each in (rough, rough.halved()))
        meshes, expansion = (fine, half), Expansion.of(likelihood, trials, fit.axes)
        anchor = likelihood.trial(Posterior(likelihood, expansion, centre, anchor).peak(), level)
    bridge = Bridge(centre.model, anchor.model, meshes)
    posterior, chain, check, x = _sampled(likelihood, trials, fit.axes, bridge, finish)
    stages.announce("computing the best model")
    best = (likelihood.trials([x], level)[0] or anchor).model
    return Estimate(problem.method, likelihood, posterior, chain, check, bridge, x, best, level)


def by_minima(problem: Problem, image: Estimate) -> Estimate | None:
    """The same family by the minima alone, carried to the fine mesh as the `image` was."""
    stages, family, finish = image.model.stages, image.model.family, image.check is not None
    likelihood = likelihood_of(problem, family, image.bridge.searched.point, stages, "minima")
    if not likelihood.datasets:
        return None
    stages.announce("fitting the minima")
    priors = likelihood.priors
    descent = Descent(likelihood, priors.coordinates(image.bridge.searched.point))
    descent.run()
    centre = descent.best
    axes = axes_of(descent.plane().slopes(centre.x), priors, centre.x)
    trials = [centre, *step_out(likelihood, centre.x, AXIS_LENGTH * axes, 1 + finish)]
    likelihood.learn(centre.model, centre, trials[1:])
    posterior, chain, check, x = _sampled(likelihood, trials, axes, image.bridge, finish)
    best = (likelihood.trials([priors.inside(x - posterior.shift)])[0] or centre).model
    found = posterior, chain, check, image.bridge, x, best, image.level
    return Estimate("minima", likelihood, *found)


def _sampled(
    likelihood: Likelihood, trials: list[Trial], axes: Array, bridge: Bridge, finish: bool
) -> tuple[Posterior, Chain, Check | None, Array]:
    """The posterior, its samples, their last check, and the best x for the median spots."""
    priors, model = likelihood.priors, likelihood.model
    settings = model.problem.settings
    random, check, mesh_error = np.random.default_rng(settings.seed), None, None
    searched, anchor = (Trial(priors.coordinates(each.point), each) for each in bridge[:2])
    if bridge.meshes:
        # The wind's kink and shock converge to first order, so the finest mesh is as far from the
        # limit as from one half as fine.
        mesh_error = -np.diff(likelihood.terms(bridge.meshes), axis=0)[0]

    def rebuilt() -> Posterior:
        expansion = Expansion.of(likelihood, trials, axes)
        return Posterior(likelihood, expansion, searched, anchor, mesh_error)

    of_winds = sum(p.share == "star" or p.name.startswith(OF_THE_SPOTS) for p in priors.free)
    count = int(np.clip(CHECKS_FOR_A_PARAMETER * (of_winds + 1), *CHECKS))
    posterior = rebuilt()
    for _ in range(MOST_ROUNDS * finish):
        model.stages.announce("checking the samples")
        pilot = posterior.sample(STAGE, random).x
        drawn = priors.inside(random.choice(pilot, count, replace=False) - posterior.shift)
        true = [each for each in likelihood.trials(drawn) if each]
        check = _checked(likelihood, posterior, true, pilot.std(axis=0))
        trials += true
        posterior = rebuilt()
        if check.shift < AGREEMENT:
            break
    model.stages.announce("sampling")
    chain = posterior.sample(settings.sampler_steps, random)
    spots = [name for name in priors.names if name.startswith(OF_THE_SPOTS)]
    return posterior, chain, check, posterior.peak(np.median(chain.x, axis=0), spots)


def _checked(
    likelihood: Likelihood, posterior: Posterior, true: list[Trial], errors: Array
) -> Check:
    if not true:
        return Check(0, math.inf, math.inf)
    priors, x = likelihood.priors, np.array([each.x for each in true])
    foretold = posterior.allowing(posterior.expansion(x) + posterior.offset)
    found = posterior.allowing(likelihood.terms([each.model for each in true]) + posterior.offset)
    peak = posterior.peak()
    slopes = posterior.slopes(peak)
    axes = axes_of(slopes, priors, peak)
    moves = (foretold - found) @ slopes @ axes @ axes.T
    is_spot = np.array([name.startswith(OF_A_SPOT) for name in priors.names])
    shifts = np.sqrt(np.mean((moves / errors)[:, is_spot] ** 2, axis=0))
    left = np.sum((found + moves @ slopes.T) ** 2 - foretold**2, axis=1) / 2
    return Check(len(true), float(shifts.max(initial=0)), float(left.std()))

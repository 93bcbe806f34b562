"""From a family's optimum to its posterior: finished on a fine mesh, sampled, and checked."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spotwind.fit.expansion import Expansion, axes_of, step_out
from spotwind.fit.likelihood import Likelihood, Trial
from spotwind.fit.model import Level, Model, Prediction
from spotwind.fit.optimise import STEP_SIZE, Descent, FamilyFit, likelihood_of
from spotwind.fit.parameters import OF_A_SPOT
from spotwind.fit.posterior import Chain, Posterior
from spotwind.fit.priors import Measured, Priors
from spotwind.fit.problem import Problem
from spotwind.fit.settings import Method
from spotwind.fit.stages import Stages
from spotwind.values import Array

# The true models of an expansion lie so many standard deviations out, along each axis.
AXIS_LENGTH = 2.0
# So many samples are checked for each parameter that needs a wind, within these limits.
CHECKS_FOR_A_PARAMETER, CHECKS = 2, (4, 20)
# The expansion is rebuilt, and anchored anew, at most so often while true models would move a spot
# by more than this part of its error, rms.
MOST_ROUNDS, MOST_ANCHORS, AGREEMENT = 3, 3, 0.5
# The order to which spectra converge with the mesh: the first at the wind's kink and shock, and the
# second elsewhere. It tells the finest mesh's error from its difference to one half as fine.
MESH_ORDER = 1.5
# An anchor that lies further than this from the peak, in -2 ln L, would pass for a faulty model.
FAR_ANCHOR = 30.0
# Beyond this strain [standard deviations], the coarse mesh is no guide to the posterior.
MOST_STRAIN = 5.0
OF_THE_SPOTS = (*OF_A_SPOT, "phase", "turn_d")


class Check(NamedTuple):
    """How true `models` at samples differ from the expansion that drew them.

    `shift` is by how many of its errors they would move a spot's parameter, and `scatter` by how
    much ln L differs otherwise, both rms. `finish` is the shift that the estimate's own model on
    the finest mesh would cause.
    """

    models: int
    shift: float
    scatter: float
    finish: float = 0.0


class Bridge(NamedTuple):
    """What carries an expansion to a finer mesh: a true model there, the `anchor`.

    `meshes` have one point on the finest mesh, if it was reached, and on ever coarser ones.
    `coarse` is the model that is like the anchor on the mesh of the search, once that is known.
    """

    anchor: Prediction
    meshes: tuple[Prediction, ...] = ()
    coarse: Prediction | None = None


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
    x, axes = priors.coordinates(fit.point), fit.axes
    if finish and fit.strain > MOST_STRAIN and likelihood.search != levels.grid:
        stages.announce(f"fitting {fit.family} again, on the mesh of the grid")
        likelihood.search = levels.grid
        (descent := Descent(likelihood, x, STEP_SIZE * axes)).run()
        x, slopes = descent.best.x, descent.plane().slopes(descent.best.x)
        trials, axes = [descent.best, *descent.steps], axes_of(slopes, priors, x)
    else:
        start = likelihood.trial(priors.coordinates(fit.searched))
        trials = [start, *step_out(likelihood, start.x, STEP_SIZE * axes)]
    centre, anchor = trials[0], likelihood.trial(x, level)
    likelihood.attend(centre.model)
    likelihood.learn(anchor.model, centre, trials[1:])
    bridge = Bridge(anchor.model, _ladder(likelihood, anchor.x) if finish else ())
    sampling = _Sampling(likelihood, trials, axes, bridge)

    def anchor_at(x: Array) -> Trial:
        found = likelihood.trial(x, level)
        likelihood.learn(found.model, centre, trials[1:], faults=True)
        sampling.bridge = sampling.bridge._replace(anchor=found.model)
        return found

    if finish:
        anchor = anchor_at(sampling.posterior(allowing=False).peak())
        sampling.widen()
        peak = (posterior := sampling.posterior()).peak()
        if np.sum((posterior.slopes(peak) @ (peak - anchor.x)) ** 2) > FAR_ANCHOR:
            anchor = anchor_at(peak)
        sampling.check()
    for _ in range(MOST_ANCHORS):
        posterior, chain, x = sampling.sample()
        stages.announce("computing the best model")
        best = (likelihood.trials([x], level)[0] or anchor).model
        bridge, sampling.bridge = sampling.bridge, sampling.bridge._replace(anchor=best)
        moves = (sampling.posterior().peak() - posterior.peak()) / chain.x.std(axis=0)
        if not finish or (moved := _of_spots(priors, moves)) < AGREEMENT:
            break
    check = sampling.checked and sampling.checked._replace(finish=moved)
    return Estimate(problem.method, likelihood, posterior, chain, check, bridge, x, best, level)


def by_minima(problem: Problem, image: Estimate) -> Estimate | None:
    """The same family by the minima alone, carried to the fine mesh as the `image` was."""
    stages, family, finish = image.model.stages, image.model.family, image.check is not None
    like = image.likelihood.priors.coordinates(image.bridge.anchor.point) - image.posterior.shift
    coarse = image.likelihood.trial(image.likelihood.priors.inside(like)).model
    likelihood = likelihood_of(problem, family, coarse.point, stages, "minima")
    if not likelihood.datasets:
        return None
    stages.announce("fitting the minima")
    likelihood.search = image.likelihood.search
    priors = likelihood.priors
    descent = Descent(likelihood, priors.coordinates(coarse.point))
    descent.run_as(image.bridge.anchor)
    centre = descent.best
    axes = axes_of(descent.plane().slopes(centre.x), priors, centre.x)
    sampling = _Sampling(
        likelihood, [centre, *descent.steps], axes, image.bridge._replace(coarse=coarse)
    )
    if finish:
        sampling.widen()
        sampling.check()
    posterior, chain, x = sampling.sample()
    best = (likelihood.trials([priors.inside(x - posterior.shift)])[0] or centre).model
    found = posterior, chain, sampling.checked, image.bridge, x, best, image.level
    return Estimate("minima", likelihood, *found)


def _ladder(likelihood: Likelihood, x: Array) -> tuple[Prediction, ...]:
    """One point on the finest mesh, and on two coarser ones if the search's is no finer."""
    levels = likelihood.model.levels
    finest = levels.finish._replace(exact=False)
    ladder = [finest, finest.halved(), finest.halved().halved()]
    ladder = ladder[: 2 + (ladder[2].rings >= levels.search.rings)]
    return tuple(likelihood.trial(x, level).model for level in ladder)


def _of_spots(priors: Priors, moves: Array) -> float:
    """The largest of the moves of the spots' strengths, sizes and latitudes."""
    is_spot = np.array([name.startswith(OF_A_SPOT) for name in priors.names])
    return float(np.abs(moves[is_spot]).max(initial=0))


class _Sampling:
    """Gathers true models about an optimum, until the expansion foretells new ones."""

    def __init__(
        self, likelihood: Likelihood, trials: list[Trial], axes: Array, bridge: Bridge
    ) -> None:
        self._likelihood, self._trials, self._axes, self.bridge = likelihood, trials, axes, bridge
        self._priors, self._model = likelihood.priors, likelihood.model
        self._random = np.random.default_rng(self._model.problem.settings.seed)
        self.checked: Check | None = None

    def posterior(self, allowing: bool = True) -> Posterior:
        """`allowing` for the error of the mesh, if that is known."""
        likelihood, bridge, errors = self._likelihood, self.bridge, None
        anchor = Trial(self._priors.coordinates(bridge.anchor.point), bridge.anchor)
        like = bridge.coarse
        coarse = Trial(self._priors.coordinates(like.point), like) if like else None
        if bridge.meshes and allowing:
            # Each halving gives an estimate. One alone may by chance leave a parameter as it is.
            changes = np.diff(likelihood.terms(bridge.meshes), axis=0) / (2**MESH_ORDER - 1)
            halvings = np.arange(len(changes))[:, None]
            errors = changes / 2 ** (MESH_ORDER * halvings) / math.sqrt(len(changes))
        expansion = Expansion.of(likelihood, self._trials, self._axes)
        return Posterior(likelihood, expansion, anchor, coarse, errors)

    def widen(self) -> None:
        """Step out to both sides of the peak, as far as the errors reach with all allowed for.

        Over shorter steps the model's roughness would pass for a slope, and narrow the posterior.
        """
        posterior = self.posterior()
        peak = posterior.peak()
        self._axes = axes_of(posterior.slopes(peak), self._priors, peak)
        centre = self._priors.inside(peak - posterior.shift)
        around = step_out(self._likelihood, centre, AXIS_LENGTH * self._axes, 2)
        self._trials = [*self._trials, *around]

    def check(self) -> None:
        """Compute true models at samples, and rebuild the expansion with them."""
        priors = self._priors
        of_winds = sum(p.share == "star" or p.name.startswith(OF_THE_SPOTS) for p in priors.free)
        count = int(np.clip(CHECKS_FOR_A_PARAMETER * (of_winds + 1), *CHECKS))
        for _ in range(MOST_ROUNDS):
            self._model.stages.announce("checking the samples")
            posterior = self.posterior()
            drawn, errors = posterior.draw(count, self._random)
            drawn = drawn - posterior.shift
            true = [each for each in self._likelihood.trials(priors.inside(drawn)) if each]
            self.checked = _checked(self._likelihood, posterior, true, errors)
            self._trials = [*self._trials, *true]
            if self.checked.shift < AGREEMENT:
                break

    def sample(self) -> tuple[Posterior, Chain, Array]:
        """The posterior, its samples, and the best coordinates for the median spots."""
        self._model.stages.announce("sampling")
        posterior = self.posterior()
        chain = posterior.sample(self._model.problem.settings.sampler_steps, self._random)
        spots = [name for name in self._priors.names if name.startswith(OF_THE_SPOTS)]
        return posterior, chain, posterior.peak(np.median(chain.x, axis=0), spots)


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
    shift = _of_spots(priors, np.sqrt(np.mean((moves / errors) ** 2, axis=0)))
    left = np.sum((found + moves @ slopes.T) ** 2 - foretold**2, axis=1) / 2
    return Check(len(true), shift, float(left.std()))

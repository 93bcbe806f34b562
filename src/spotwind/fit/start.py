"""The point from which a posterior is explored."""

import numpy as np

from spotwind.fit.cells import CellResult
from spotwind.fit.composite import LN_V_SP, Composite
from spotwind.fit.emulator import coordinates
from spotwind.fit.placement import Score
from spotwind.values import Array


def best_start(model: Composite, score: Score, common: CellResult, hint: Array | None) -> Array:
    """The best of the anchors, two guesses that they can miss, and another score's `hint`.

    Each spot's best cell has its own velocity scale, so together they can fit worse than the
    `common` best cell. And over many DACs the valley in v_sp is narrow and can lie between two
    nodes, at the observed recurrence. The model is left interpolating around the result.
    """
    starts = [model.at_anchors()]
    if len(model.emulators) > 1 and common.v_sp == model.emulators[0].anchor.v_sp:
        starts.append(model.at_anchors())
        for spot in range(len(model.emulators)):
            starts[1][model.place(spot)] = coordinates(common)
        starts[1] = np.clip(starts[1], *model.bounds())
    if (observed := model.observer.campaign.recurrence) is not None:
        timed = starts[0].copy()
        timed[LN_V_SP] += np.log(model.recurrence(timed) / observed)
        slowest, fastest = model.bounds()[:, LN_V_SP]
        starts += [timed] if slowest < timed[LN_V_SP] < fastest else []

    def attempt(x: Array) -> tuple[float, Array]:
        x = model.placed(x, score)
        return float(np.linalg.norm(score.terms(model.view(x)))), x

    misfit, best = min(map(attempt, starts), key=lambda tried: tried[0])
    if hint is not None:
        anchored = list(model.emulators)
        hint = np.clip(model.without_modes(hint), *model.bounds(whole_grid=True))
        hinted_misfit, hinted = attempt(model.follow(hint))
        if hinted_misfit < misfit:
            return hinted
        model.emulators = anchored
    return best

"""The point from which a posterior is explored."""

import numpy as np

from spotwind.fit.cells import CellResult
from spotwind.fit.composite import LN_V_SP, Composite
from spotwind.fit.emulator import Emulator, coordinates
from spotwind.fit.placement import Score
from spotwind.values import Array


def best_start(model: Composite, score: Score, common: CellResult, hints: list[Array]) -> Array:
    """The best of the anchors, two guesses that they can miss, and `hints` from other fits.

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

    anchored = list(model.emulators)

    def attempt(x: Array, is_hint: bool) -> tuple[float, Array, list[Emulator]]:
        model.emulators = list(anchored)
        if is_hint:
            x = model.follow(np.clip(model.without_modes(x), *model.bounds(whole_grid=True)))
        x = model.placed(x, score)
        return float(np.linalg.norm(score.terms(model.view(x)))), x, model.emulators

    tried = [attempt(x, False) for x in starts] + [attempt(x, True) for x in hints]
    _, best, model.emulators = min(tried, key=lambda start: start[0])
    return best

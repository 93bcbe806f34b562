"""What the models that are computed after the grid add to its fit."""

from collections.abc import Sequence

import numpy as np

from spotwind.fit.cells import CellResult
from spotwind.fit.composite import STRETCH, T0, Composite
from spotwind.fit.observer import Observer
from spotwind.fit.placement import Placement, Score, best_placements, centred
from spotwind.fit.plateau import PLATEAU_LIMIT, PlateauResponse, Probe
from spotwind.spectra import DifferenceSpectrum
from spotwind.spots import SpotPattern
from spotwind.values import Array


class Corrections:
    """`joints` show how unequal spots disturb each other, and a `probe` what the plateau does.

    The probe is placed on the data by the `best_score` that they allow. If it is computed like the
    cells, it also shows the error of their interpolation.
    """

    def __init__(
        self,
        observer: Observer,
        stretch_error: float,
        joints: Sequence[DifferenceSpectrum],
        probe: Probe | None,
        best_score: Score | None,
    ) -> None:
        self._observer, self._stretch_error, self._joints = observer, stretch_error, joints
        self._between_cells = [probe.usual] if probe and probe.like_cells else []
        self.plateau = None
        if probe is not None and best_score is not None:
            placement, _ = self._placed(probe.usual, best_score)
            self.plateau = PlateauResponse(probe, observer, placement)

    def correct(self, model: Composite, score: Score, birth: float) -> list[Array]:
        """Give the composite what it lacks of the computed model that fits best.

        That one lies nearest to the answer. Returns its parameters, if there is one.
        """
        anchored, lessons = list(model.emulators), []
        for computed in self._joints if len(anchored) > 1 else self._between_cells:
            pattern = computed.pattern
            if not _is_of_family(pattern, [each.anchor for each in anchored]):
                continue
            x = model.at_anchors()
            for index, spot in enumerate(pattern.spots[: len(anchored)]):
                x[model.place(index)] = np.log(np.abs([pattern.v_sp, spot.A_sp, spot.Phi_sp]))
            x = model.follow(x)
            near = model.placed(x, score, birth)[T0]
            x[[T0, STRETCH]], seen = self._placed(computed, score, near)
            misfit = np.linalg.norm(score.terms(self._with_plateau(seen, score)))
            lessons.append((misfit, seen - model.view(x), x))
            model.emulators = list(anchored)
        if not lessons:
            return []
        _, model.correction, x = min(lessons, key=lambda lesson: lesson[0])
        return [x]

    def best_view(self, spectrum: DifferenceSpectrum, score: Score) -> Array:
        """One model, treated, with its best placement and force on the plateau."""
        _, seen = self._placed(spectrum, score)
        return self._with_plateau(seen, score)

    def _placed(
        self, spectrum: DifferenceSpectrum, score: Score, near: float | None = None
    ) -> tuple[Placement, Array]:
        """The best placement, and the treated model there. With `near`, spots keep their DACs."""
        cycle = self._observer.cycle(spectrum)
        period = cycle.period if near is None else spectrum.period / len(spectrum.pattern.spots)

        def view(t0: float, stretch: float) -> Array:
            return self._observer.view(cycle, centred(t0, period, near or 0), stretch)

        ((t0, stretch),) = best_placements([score], view, period, self._stretch_error)
        return Placement(centred(t0, period, near or 0), stretch), view(t0, stretch)

    def _with_plateau(self, seen: Array, score: Score) -> Array:
        if self.plateau is None:
            return seen
        trials = [seen + self.plateau(power) for power in PLATEAU_LIMIT * np.linspace(-1, 1, 21)]
        return min(trials, key=lambda trial: np.linalg.norm(score.terms(trial)))


def _is_of_family(pattern: SpotPattern, anchors: Sequence[CellResult]) -> bool:
    """Whether the pattern can be put together from the anchors: one a spot, or one for all."""
    n_spots = anchors[0].n_spots
    return (
        len(pattern.spots) == n_spots
        and (len(anchors) > 1 or pattern.symmetry == n_spots)
        and pattern.v_sp * anchors[0].v_sp > 0
        and all(
            spot.A_sp * cell.A_sp > 0 for spot, cell in zip(pattern.spots, anchors, strict=False)
        )
    )

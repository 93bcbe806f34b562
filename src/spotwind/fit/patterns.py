"""The spots of the models that are computed after the grid, where its fit has landed."""

from collections.abc import Sequence

from spotwind.analysis.campaign import Campaign
from spotwind.fit import cautions
from spotwind.fit.cells import CellResult, Loader
from spotwind.fit.estimate import Estimate, Estimator
from spotwind.fit.families import families
from spotwind.fit.plateau import Probe
from spotwind.fit.selection import best_unequal, deciding_method, rivals, winner
from spotwind.fit.settings import FitSettings
from spotwind.spectra import DifferenceSpectrum
from spotwind.spots import SpotPattern


def probe_pattern(
    cells: Sequence[CellResult], campaign: Campaign, load: Loader, settings: FitSettings
) -> SpotPattern | None:
    """The best spots, by the image if there is one; None if there are none."""
    estimator = Estimator(campaign, load, settings)
    best = winner(rivals(estimator, families(cells), deciding_method(estimator, "image")))
    return None if best is None else _pattern(best.estimate)


def joint_pattern(
    cells: Sequence[CellResult],
    campaign: Campaign,
    load: Loader,
    settings: FitSettings,
    joints: Sequence[DifferenceSpectrum] = (),
    probe: Probe | None = None,
) -> SpotPattern | None:
    """The best unequal spots, to be computed together; None if there are none.

    They are the image's, which are the more precise. Once earlier `joints` have corrected both
    estimates, they are those of the minima if these rank and disagree.
    """
    kinds = [family for family in families(cells) if family.unequal]
    estimator = Estimator(campaign, load, settings, joints, probe)
    best = best_unequal(rivals(estimator, kinds, "image"))
    if best is None or (joints and settings.rank_by == "minima"):
        by_minima = best_unequal(rivals(estimator, kinds, "minima"))
        if by_minima and (best is None or cautions.disagreement(by_minima, best)):
            best = by_minima
    return None if best is None else _pattern(best)


def short(value: float) -> float:
    """Four significant digits, as estimates are stated."""
    return float(f"{value:.4g}")


def _pattern(estimate: Estimate) -> SpotPattern:
    spots = [(short(spot.A_sp.value), short(spot.Phi_sp.value)) for spot in estimate.every_spot]
    return SpotPattern.evenly_spaced(spots, short(estimate.v_sp.value))

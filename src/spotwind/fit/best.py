"""The content of best_fit.json, and the joint model that confirms unequal spots."""

from collections.abc import Iterator, Sequence
from typing import Any, get_args

from spotwind.analysis.campaign import Campaign
from spotwind.fit import cautions
from spotwind.fit.cells import CellResult, Loader
from spotwind.fit.estimate import Estimate, Estimator
from spotwind.fit.families import families
from spotwind.fit.score import CHI2_KEY, PLACEMENT_KEYS, score_cell
from spotwind.fit.selection import Rival, deciding_method, rivals, winner
from spotwind.fit.settings import FitSettings, Method
from spotwind.spectra import DifferenceSpectrum
from spotwind.spots import SpotPattern

# A lead in BIC below this is not strong evidence (Kass & Raftery 1995).
CLEAR_LEAD = 6.0
# The joint model confirms if its sum of squares exceeds that of the separate fits by less than this
# share: of that sum for the minima, and of what the separate fits explain for the image.
JOINT_TOLERANCE: dict[Method, float] = {"minima": 0.5, "image": 0.02}
SCORES = ("sigma_kms", "fwhm_score_kms", "n_matched", "n_minima", "chi2_image", "n_pixels")
PLACEMENT = ("t0_d", "velocity_scale", "velocity_scale_error")
MISSING: dict[Method, str] = {
    "minima": "no DAC minima were found to fit, so they do not constrain the spots",
    "image": "there is no series of spectra, so the image cannot be fitted",
}


def best_fit(
    cells: Sequence[CellResult],
    campaign: Campaign,
    load: Loader,
    settings: FitSettings,
    joint: DifferenceSpectrum | None = None,
) -> dict[str, Any]:
    """The best spots by the minima and by the image, with errors and warnings.

    `load` is called only for cells near the best ones. `joint` is the spectrum of `joint_pattern`.
    """
    estimator = Estimator(campaign, load, settings, joint)
    kinds = families(cells)
    found = {method: rivals(estimator, kinds, method) for method in get_args(Method)}
    fits = {method: _fit(found[method], campaign) for method in found}
    for method, fit in fits.items():
        if fit["cell"] is None:
            reason = MISSING[method] if kinds else "no model fits: every cell failed"
            fit["warnings"] = [reason, *campaign.warnings]

    shared = []
    if failed := sum(cell.score is None for cell in cells):
        shared.append(f"{failed} of {len(cells)} cells failed and are left out of the fit")
    by_minima, by_image = winner(found["minima"]), winner(found["image"])
    agree = None
    if by_minima and by_image:
        conflict = cautions.disagreement(by_minima.estimate, by_image.estimate)
        agree = conflict is None
        shared += [conflict] if conflict else []
    method = deciding_method(estimator, settings.rank_by)
    confirmation = None
    if separate := _best_unequal(found[method]):
        if joint is None:
            shared.append("no joint model was computed, so the unequal spots are not confirmed")
        else:
            confirmation = _confirm(separate, joint, campaign, settings)
            if not confirmation["confirmed"]:
                shared.append("the joint model fits worse than its spots did one by one")

    warnings = [*campaign.warnings]
    for name, fit in fits.items():
        warnings += [f"by {name}: {text}" for text in fit["warnings"] if text not in warnings]
        fit["warnings"] += shared
    return {
        "synthetic": campaign.synthetic,
        "rank_by": method,
        **fits,
        "agree": agree,
        "families": _comparison(found),
        "joint": confirmation,
        "warnings": warnings + shared,
    }


def joint_pattern(
    cells: Sequence[CellResult], campaign: Campaign, load: Loader, settings: FitSettings
) -> SpotPattern | None:
    """The best unequal spots, to be computed together; None if there are none.

    They are the image's, which are the more precise, unless the minima rank and disagree.
    """
    kinds = [family for family in families(cells) if family.unequal]
    estimator = Estimator(campaign, load, settings)
    best = _best_unequal(rivals(estimator, kinds, "image"))
    if best is None or settings.rank_by == "minima":
        by_minima = _best_unequal(rivals(estimator, kinds, "minima"))
        if by_minima and (best is None or cautions.disagreement(by_minima, best)):
            best = by_minima
    if best is None:
        return None
    spots = [(_short(spot.A_sp.value), _short(spot.Phi_sp.value)) for spot in best.spots]
    return SpotPattern.evenly_spaced(spots, _short(best.v_sp.value))


def _best_unequal(found: Sequence[Rival]) -> Estimate | None:
    return next((rival.estimate for rival in found if rival.estimate.family.unequal), None)


def _short(value: float) -> float:
    return float(f"{value:.4g}")


def _fit(found: Sequence[Rival], campaign: Campaign) -> dict[str, Any]:
    best = winner(found)
    if best is None:
        empty = ("cell", "n_spots", "unequal", "v_sp", "v_sp_error", *PLACEMENT, *SCORES)
        return {**dict.fromkeys(empty), "spots": [], "warnings": []}
    estimate = best.estimate
    spots = [
        {
            "A_sp": _short(spot.A_sp.value),
            "Phi_sp": _short(spot.Phi_sp.value),
            "A_sp_error": spot.A_sp.error and _short(spot.A_sp.error),
            "Phi_sp_error": spot.Phi_sp.error and _short(spot.Phi_sp.error),
            "cell": spot.cell.name,
        }
        for spot in estimate.spots * (estimate.family.n_spots // len(estimate.spots))
    ]
    return {
        "cell": estimate.cell.name,
        "n_spots": estimate.family.n_spots,
        "unequal": estimate.family.unequal,
        "v_sp": _short(estimate.v_sp.value),
        "v_sp_error": estimate.v_sp.error and _short(estimate.v_sp.error),
        "t0_d": estimate.t0,
        "velocity_scale": 1 + estimate.stretch[0],
        "velocity_scale_error": _short(estimate.stretch[1]) or None,
        **{key: estimate.scores[key] for key in SCORES},
        "spots": spots,
        "warnings": [
            *campaign.warnings,
            *cautions.about_fit(estimate),
            *cautions.about_parameters(estimate),
            *_close_rivals(best, found),
        ],
    }


def _close_rivals(best: Rival, found: Sequence[Rival]) -> Iterator[str]:
    for rival in found:
        if rival is not best and rival.bic < best.bic + CLEAR_LEAD:
            yield (
                f"the data do not prefer {cautions.describe(best.estimate)} to "
                f"{cautions.describe(rival.estimate)} (BIC {best.bic:.1f} against {rival.bic:.1f})"
            )


def _comparison(found: dict[Method, list[Rival]]) -> list[dict[str, Any]]:
    """A row for each family. The cell and the count of parameters are those of the minima."""
    rows: dict[tuple[int, bool], dict[str, Any]] = {}
    for method, ranked in found.items():
        for estimate, bic in ranked:
            n_spots, unequal, _ = estimate.family
            row = {
                "n_spots": n_spots,
                "unequal": unequal,
                "cell": estimate.cell.name,
                "n_parameters": estimate.n_parameters,
                "bic_minima": None,
                "bic_image": None,
            }
            rows.setdefault((n_spots, unequal), row)[f"bic_{method}"] = round(bic, 2)
    return list(rows.values())


def _confirm(
    separate: Estimate, joint: DifferenceSpectrum, campaign: Campaign, settings: FitSettings
) -> dict[str, Any]:
    scores, method = score_cell(joint, campaign, settings), separate.method
    yardstick = separate.chi2 if method == "minima" else scores["chi2_flat"] - separate.chi2
    excess = scores[CHI2_KEY[method]] - separate.chi2
    return {
        "v_sp": joint.pattern.v_sp,
        "spots": [spot.model_dump() for spot in joint.pattern.spots],
        **{
            key: scores[key]
            for key in (*SCORES, *PLACEMENT_KEYS["minima"], *PLACEMENT_KEYS["image"])
        },
        "confirmed": bool(excess < JOINT_TOLERANCE[method] * yardstick + CLEAR_LEAD),
    }

"""The content of best_fit.json."""

from collections.abc import Iterator, Sequence
from typing import Any

from spotwind.analysis.campaign import Campaign
from spotwind.fit import cautions
from spotwind.fit.cells import CellResult, Loader
from spotwind.fit.estimate import Estimate, Estimator
from spotwind.fit.families import families
from spotwind.fit.patterns import short
from spotwind.fit.plateau import Probe
from spotwind.fit.score import CHI2_KEY, PLACEMENT_KEYS, score_cell
from spotwind.fit.selection import Rival, best_unequal, deciding_method, rivals, winner
from spotwind.fit.settings import FitSettings, Method
from spotwind.spectra import DifferenceSpectrum

# A lead in BIC below this is not strong evidence (Kass & Raftery 1995).
CLEAR_LEAD = 6.0
# The joint model confirms if its sum of squares exceeds that of the separate fits by less than this
# share: of that sum for the minima, and of what the separate fits explain for the image.
JOINT_TOLERANCE: dict[Method, float] = {"minima": 0.5, "image": 0.02}
SCORES = ("sigma_kms", "fwhm_score_kms", "n_matched", "n_minima", "chi2_image", "n_pixels")
TIMING = ("recurrence_d", "recurrence_error_d", "t0_d")
NUISANCE = ("velocity_scale", "velocity_scale_error", "least_gradient_scale")
MISSING: dict[Method, str] = {
    "minima": "no DAC minima were found to fit, so they do not constrain the spots",
    "image": "there is no series of spectra, so the image cannot be fitted",
}


def best_fit(
    cells: Sequence[CellResult],
    campaign: Campaign,
    load: Loader,
    settings: FitSettings,
    joints: Sequence[DifferenceSpectrum] = (),
    probe: Probe | None = None,
) -> dict[str, Any]:
    """The best spots by the minima and by the image, with errors and warnings.

    `load` is called only for cells near the best ones. `joints` are the spectra of the patterns
    that `joint_pattern` gave, in their order, and `probe` is that of `probe_pattern`.
    """
    estimator = Estimator(campaign, load, settings, joints, probe)
    kinds = families(cells)
    # The image goes first, as it gives the minima a starting point.
    by_image = rivals(estimator, kinds, "image")
    found: dict[Method, list[Rival]] = {
        "minima": rivals(estimator, kinds, "minima"),
        "image": by_image,
    }
    fits = {method: _fit(found[method], campaign, probe) for method in found}
    for method, fit in fits.items():
        if fit["cell"] is None:
            reason = MISSING[method] if kinds else "no model fits: every cell failed"
            fit["warnings"] = [reason, *campaign.warnings]

    shared = []
    if failed := sum(cell.score is None for cell in cells):
        shared.append(f"{failed} of {len(cells)} cells failed and are left out of the fit")
    agree = None
    if len(winners := [best.estimate for best in map(winner, found.values()) if best]) == 2:
        conflict = cautions.disagreement(*winners)
        agree = conflict is None
        shared += [conflict] if conflict else []
    method = deciding_method(estimator, settings.rank_by)
    confirmation = None
    if separate := best_unequal(found[method]):
        if not joints:
            shared.append("no joint model was computed, so the unequal spots are not confirmed")
        else:
            confirmation = _confirm(separate, joints[-1], estimator, settings)
            if not confirmation["confirmed"]:
                shared.append("the joint model fits worse than its spots did one by one")

    warnings = [*campaign.warnings]
    for name, fit in fits.items():
        warnings += [f"by {name}: {text}" for text in fit["warnings"] if text not in warnings]
        fit["warnings"] += shared
    return {
        "synthetic": campaign.synthetic,
        "rank_by": method,
        "minima": fits["minima"],
        "image": fits["image"],
        "agree": agree,
        "families": _comparison(found),
        "joint": confirmation,
        "warnings": warnings + shared,
    }


def _fit(found: Sequence[Rival], campaign: Campaign, probe: Probe | None) -> dict[str, Any]:
    best = winner(found)
    if best is None:
        empty = ("cell", "n_spots", "unequal", "v_sp", "v_sp_error", *TIMING, *NUISANCE, *SCORES)
        return {**dict.fromkeys(empty), "spots": [], "warnings": []}
    estimate, speed = best.estimate, best.estimate.v_sp
    spots = [
        {
            "A_sp": short(spot.A_sp.value),
            "Phi_sp": short(spot.Phi_sp.value),
            "A_sp_error": spot.A_sp.error and short(spot.A_sp.error),
            "Phi_sp_error": spot.Phi_sp.error and short(spot.Phi_sp.error),
            "cell": spot.cell.name,
        }
        for spot in estimate.every_spot
    ]
    return {
        "cell": estimate.cell.name,
        "n_spots": estimate.family.n_spots,
        "unequal": estimate.family.unequal,
        "v_sp": short(speed.value),
        "v_sp_error": speed.error and short(speed.error),
        "recurrence_d": short(estimate.recurrence),
        "recurrence_error_d": speed.error
        and short(estimate.recurrence * speed.error / abs(speed.value)),
        "t0_d": estimate.t0,
        "velocity_scale": 1 + estimate.stretch[0],
        "velocity_scale_error": short(estimate.stretch[1]) or None,
        "least_gradient_scale": probe and short(probe.factor**estimate.plateau),
        **{key: estimate.scores[key] for key in SCORES},
        "spots": spots,
        "warnings": [
            *campaign.warnings,
            *cautions.about_fit(estimate),
            *cautions.about_parameters(estimate),
            *(cautions.about_plateau(estimate, probe.factor) if probe else ()),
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
    separate: Estimate, joint: DifferenceSpectrum, estimator: Estimator, settings: FitSettings
) -> dict[str, Any]:
    scores, method = score_cell(joint, estimator.observer.campaign, settings), separate.method
    yardstick = separate.chi2 if method == "minima" else scores["chi2_flat"] - separate.chi2
    score = estimator.scores[method]
    best = score.report(estimator.corrections.best_view(joint, score))
    excess = best[CHI2_KEY[method]] - separate.chi2
    return {
        "v_sp": joint.pattern.v_sp,
        "spots": [spot.model_dump() for spot in joint.pattern.spots],
        **{
            key: scores[key]
            for key in (*SCORES, *PLACEMENT_KEYS["minima"], *PLACEMENT_KEYS["image"])
        },
        "confirmed": bool(excess < JOINT_TOLERANCE[method] * yardstick + CLEAR_LEAD),
    }

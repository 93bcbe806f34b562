"""The summary of a fit: medians, errors, and the choice among models."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from spotwind.analysis.campaign import Campaign
from spotwind.fit import warnings
from spotwind.fit.cells import CellResult, Loader
from spotwind.fit.estimate import FEW_SAMPLES, Estimate, Fitter
from spotwind.fit.line.result import LINE_PRIORS, LineFit
from spotwind.fit.parameters import Measured, short
from spotwind.fit.probe import Probe
from spotwind.fit.result import FitResult, FittedModels
from spotwind.fit.score import CHI2_KEY, PLACEMENT_KEYS, beside_data, score_cell
from spotwind.fit.search import Candidate
from spotwind.fit.settings import FitSettings, Method
from spotwind.spectra import DifferenceSpectrum
from spotwind.transfer.settings import TransferSettings
from spotwind.values import Array

# The joint model confirms if its sum of squares exceeds that of the fit by less than this share:
# of that sum for the minima, and of what the fit explains for the image.
JOINT_TOLERANCE: dict[Method, float] = {"minima": 0.5, "image": 0.02}
KEPT_SAMPLES = 2000
SCORES = ("sigma_kms", "fwhm_score_kms", "n_matched", "n_minima", "chi2_image", "n_pixels")
MEASURED = ("v_sp", "velocity_scale", "depth_scale", "least_gradient_scale")
OTHERS = ("cell", "n_spots", "unequal", "spacing", "recurrence_d", "recurrence_error_d", "t0_d")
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
    """The summary of `fit_grid`; `load` is called for only some cells of a large grid."""
    return fit_grid(Fitter(cells, campaign, load, settings, joints, probe), cells).summary


def fit_grid(
    fitter: Fitter,
    cells: Sequence[CellResult],
    line: LineFit | TransferSettings | None = None,
    why_no_probe: str = "",
) -> FitResult:
    """The best spots by the image and by the minima. `line` is that of the cells."""
    campaign, probe = fitter.observer.campaign, fitter.probe
    rankings = {method: fitter.ranking(method, fitter.families) for method in MISSING}
    estimates: dict[Method, Estimate] = {}
    fits: dict[Method, dict[str, Any]] = {}
    narrowed = profile = (probe and probe.line) or (line if isinstance(line, LineFit) else None)
    for method in ("image", "minima"):
        best = next((each for each in rankings[method] if each.family.asked_for), None)
        if best is None:
            reason = MISSING[method] if fitter.families else "no model fits: every cell failed"
            fits[method] = _no_fit([reason, *campaign.warnings])
            continue
        estimates[method] = estimate = fitter.estimate(best, image=estimates.get("image"))
        said = [*warnings.about(estimate, probe), *warnings.about_rivals(best, rankings[method])]
        fits[method] = _fit(estimate) | {"warnings": [*campaign.warnings, *said]}
        if method == "image" and probe and probe.line and _tells_the_line(estimate):
            # The minima say next to nothing of the line, so they take what the image has found.
            narrowed = probe.line.narrowed(estimate.samples)
            fitter = fitter.with_probe(replace(probe, line=narrowed))

    conflict = warnings.disagreement(estimates) if len(estimates) == 2 else None
    joint, doubt = _confirmation(fitter, estimates)
    failed = sum(cell.score is None for cell in cells)
    shared = [
        failed and f"{failed} of {len(cells)} cells failed and are left out of the fit",
        conflict,
        doubt,
        estimates and why_no_probe and f"the errors leave out {warnings.PROBED}: {why_no_probe}",
    ]
    of_line = _line(line, narrowed, probe)
    said = [*campaign.warnings, *(f"line: {text}" for text in of_line["warnings"])]
    for method in MISSING:
        said += [f"by {method}: {text}" for text in fits[method]["warnings"] if text not in said]
        fits[method]["warnings"] += filter(None, shared)
    summary = {
        "synthetic": campaign.synthetic,
        "rank_by": fitter.method(fitter.settings.rank_by),
        "minima": fits["minima"],
        "image": fits["image"],
        "line": of_line,
        "agree": conflict is None if len(estimates) == 2 else None,
        "families": _comparison(rankings),
        "joint": joint,
        "warnings": [*said, *filter(None, shared)],
    }
    return FitResult(
        summary,
        {method: _samples(estimate) for method, estimate in estimates.items()},
        FittedModels(
            {m: beside_data(e.model.at(e.point), fitter.observer) for m, e in estimates.items()},
            profile,
        ),
    )


def _stated(name: str, measured: Measured | None, digits: int = 4) -> dict[str, float | None]:
    value, error = measured or (None, None)
    return {name: value and short(value, digits), f"{name}_error": error and short(error)}


def _no_fit(reasons: list[str]) -> dict[str, Any]:
    keys = [*OTHERS, *(key for name in MEASURED for key in _stated(name, None)), *SCORES]
    return {**dict.fromkeys([*keys, "sampler"]), "spots": [], "warnings": reasons}


def _fit(estimate: Estimate) -> dict[str, Any]:
    model, family, method = estimate.model, estimate.candidate.family, estimate.candidate.method
    best_cell, spots = family.best_cell(CHI2_KEY[method]), []
    for spot, facing in enumerate(estimate.facing_times):
        strength, diameter = (estimate[name] for name in model.spot_names(spot))
        cell = best_cell
        if family.unequal:
            cell = model.wakes[spot].emulator.nearest_cell(model.place(estimate.point, spot))
        stated = _stated("A_sp", strength) | _stated("Phi_sp", diameter)
        spots.append(
            stated | _stated("facing_time_d", Measured.of(facing), 5) | {"cell": cell.name}
        )
    recurrence = Measured.of(model.recurrence(estimate.samples["v_sp"]))
    fitted = {"v_sp", "velocity_scale", *estimate.priors.names}
    found = {
        "cell": best_cell.name,
        "n_spots": family.n_spots,
        "unequal": family.unequal,
        "spacing": "free" if family.free_spacing else "even",
        "recurrence_d": short(recurrence.value),
        "recurrence_error_d": recurrence.error and short(recurrence.error),
        "t0_d": estimate["t0_d"].value,
    }
    for name in MEASURED:
        digits = 6 if name == "velocity_scale" else 4
        found |= _stated(name, estimate[name] if name in fitted else None, digits)
    sampler = {
        "converged": estimate.chain.converged,
        "effective_samples": round(estimate.chain.effective),
        "noise": {name: short(size) for name, size in estimate.likelihood.noise.sizes.items()},
    }
    return (
        found | {key: estimate.scores[key] for key in SCORES} | {"sampler": sampler, "spots": spots}
    )


def _samples(estimate: Estimate) -> dict[str, Array]:
    """The free parameters, with each spot's facing time for t0_d and the phases."""
    names = [n for n in estimate.priors.names if not n.startswith(("t0_d", "phase"))]
    samples = {name: estimate.samples[name] for name in names}
    times = (
        estimate.facing_times
        if estimate.candidate.family.free_spacing
        else estimate.facing_times[:1]
    )
    for spot, time in enumerate(times, start=1):
        samples["facing_time_d" + f"_{spot}" * (len(times) > 1)] = time
    count = len(estimate.chain.x)
    kept = np.linspace(0, count - 1, min(count, KEPT_SAMPLES)).round().astype(int)
    return {name: values[kept] for name, values in samples.items()}


def _tells_the_line(image: Estimate) -> bool:
    is_probed = "least_gradient_scale" in image.samples
    return is_probed and image.chain.converged and not warnings.about_misfit(image)


def _line(
    of_cells: LineFit | TransferSettings | None, profile: LineFit | None, probe: Probe | None
) -> dict[str, Any]:
    transfer = of_cells.transfer if isinstance(of_cells, LineFit) else of_cells
    found: dict[str, Any] = {}
    for name in LINE_PRIORS:
        found |= {name: transfer and getattr(transfer, name), f"{name}_error": None}
        if profile is not None and name in profile.free:
            found |= _stated(name, profile.measured(name))
    said = list(profile.warnings if profile else ())
    if probe and probe.cells:
        said.append(
            "the DACs ask for another line than the mean profile first gave. The estimates have "
            "it, but the cells and their scores do not: to redo those, set it in `transfer`"
        )
    return found | {
        "doublet": transfer and len(transfer.wavelengths) == 2,
        "of_cells": transfer and {name: getattr(transfer, name) for name in LINE_PRIORS},
        "warnings": said,
    }


def _comparison(rankings: dict[Method, list[Candidate]]) -> list[dict[str, Any]]:
    """A row for each family. The cell and the count of parameters are those of the minima."""
    rows: dict[str, dict[str, Any]] = {}
    for method, ranked in rankings.items():
        for candidate in ranked:
            family = candidate.family
            row = {
                "n_spots": family.n_spots,
                "unequal": family.unequal,
                "spacing": "free" if family.free_spacing else "even",
                "cell": family.best_cell(CHI2_KEY[method]).name,
                "n_parameters": candidate.n_parameters,
                "bic_minima": None,
                "bic_image": None,
            }
            rows.setdefault(str(family), row)[f"bic_{method}"] = round(candidate.bic, 2)
    return list(rows.values())


def _confirmation(
    fitter: Fitter, estimates: dict[Method, Estimate]
) -> tuple[dict[str, Any] | None, str | None]:
    """How the last joint model fits, and the warning if it does not."""
    method = fitter.method("image")
    if (best := fitter.winner(method, asymmetric=True)) is None:
        return None, None
    if not fitter.joints:
        return None, f"no joint model was computed, so the {best.family} are not confirmed"
    joint, estimate, key = fitter.joints[-1], estimates[method], CHI2_KEY[method]
    if estimate.candidate.family is not best.family:
        estimate = fitter.estimate(best, FEW_SAMPLES)
    chi2 = estimate.scores[key]
    yardstick = chi2 if method == "minima" else estimate.scores["chi2_flat"] - chi2
    allowed = chi2 + JOINT_TOLERANCE[method] * yardstick + warnings.CLEAR_LEAD
    confirmed = bool(fitter.score_of_computed(estimate, joint) < allowed)
    scores = score_cell(joint, fitter.observer.campaign, fitter.settings)
    return {
        "v_sp": joint.pattern.v_sp,
        "spots": [spot.model_dump() for spot in joint.pattern.spots],
        **{k: scores[k] for k in (*SCORES, *PLACEMENT_KEYS["minima"], *PLACEMENT_KEYS["image"])},
        "confirmed": confirmed,
    }, None if confirmed else "the joint model fits worse than its spots did one by one"

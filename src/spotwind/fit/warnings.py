"""What a user must know before trusting an estimate."""

import math
from collections.abc import Iterator, Mapping, Sequence

from spotwind.fit.estimate import Estimate
from spotwind.fit.probe import Probe
from spotwind.fit.score import CHI2_KEY
from spotwind.fit.search import Candidate
from spotwind.fit.settings import Method

# A lead in BIC below this is not strong evidence (Kass & Raftery 1995).
CLEAR_LEAD = 6.0
# A parameter is unconstrained if its 68 % interval spans this share of the grid's range.
LOOSE = 0.5
# A posterior that the edge of the grid cuts off has its median within so many errors of it.
NEAR_EDGE = 1.5
# Two nodes that differ by more than this factor need a third between them.
COARSE = 2.0
# A freed v_sp may pass that of the cells by this share before their DACs differ from its own.
SPEED_ROOM = 0.02
# No model fits if it matches a smaller share of the minima, misses them by more errors on
# average, or explains a smaller share of what the image has above the noise.
LEAST_MATCHED = 0.7
LARGEST_MISFIT = 3.0
LEAST_EXPLAINED = 0.7
MINIMA_PER_PARAMETER = 3
# An excess of chi-square is more than chance beyond so many standard deviations.
EXCESS = 3.0
# Two estimates disagree beyond so many combined errors.
DISAGREEMENT = 3.0
PROBED = "those of hydro.least_gradient and of a fitted line"


def about(estimate: Estimate, probe: Probe | None) -> Iterator[str]:
    """All that concerns one estimate."""
    candidate, chain = estimate.candidate, estimate.chain
    size, count = candidate.size, candidate.n_parameters
    if candidate.method == "minima" and size < MINIMA_PER_PARAMETER * count:
        yield f"{size} minima do not constrain {count} parameters"
    yield from filter(None, [about_misfit(estimate) or _about_excess(estimate)])
    yield from dict.fromkeys(_about_grid(estimate))
    if not chain.converged:
        yield (
            f"the sampler did not converge ({chain.effective:.0f} independent samples), so the "
            "errors are rough: look for separate peaks in figures/corner, and try another fit.seed"
        )
    if probe is None:
        return
    if "least_gradient_scale" not in estimate.samples:
        yield f"the errors leave out {PROBED}, which were probed for other spots"
        return
    floor = estimate["least_gradient_scale"].value
    steps = [variant.step for variant in probe.changes().get("least_gradient_scale", ())]
    if steps and not min(steps) <= math.log(floor) <= max(steps):
        yield (
            f"the data ask for {floor:.2g} times hydro.least_gradient, where its effect is "
            "extrapolated: set it so and run again"
        )


def about_misfit(estimate: Estimate) -> str | None:
    """How the best model fails to describe the data, if it does."""
    candidate, scores = estimate.candidate, estimate.scores
    size, chi2 = candidate.size, scores[CHI2_KEY[candidate.method]]
    freedom = max(size - candidate.n_parameters, 1)
    if candidate.method == "minima":
        if scores["n_matched"] < LEAST_MATCHED * size:
            return f"no model fits: the best matches {scores['n_matched']} of {size} minima"
        if (misfit := math.sqrt(chi2 / freedom)) > LARGEST_MISFIT:
            return (
                f"no model fits: the best has sigma = {scores['sigma_kms']:.3g} km/s, "
                f"{misfit:.2g} times the errors of the minima"
            )
        return None
    signal, gain = scores["chi2_flat"] - size, scores["chi2_flat"] - chi2
    if gain < 25 * max(chi2 / freedom, 1):
        return "no model fits: the best describes the image no better than a wind without spots"
    if gain < LEAST_EXPLAINED * signal and chi2 > freedom + 5 * math.sqrt(2 * freedom):
        return (
            f"no model fits: the best explains {gain / signal:.0%} of the variability above the "
            f"noise (reduced chi-square {chi2 / freedom:.2f}); if the line has modulations, set "
            "observations.mirror"
        )
    return None


def _about_excess(estimate: Estimate) -> str | None:
    """A model that explains most of the image, and still leaves more than the noise."""
    size, chi2 = estimate.candidate.size, estimate.scores["chi2_image"]
    if estimate.candidate.method != "image" or chi2 < size + EXCESS * math.sqrt(2 * size):
        return None
    return (
        f"the best model leaves more than the noise (reduced chi-square {chi2 / size:.2f}): the "
        "errors allow for the misfit that shows, but not for one that mimics other spots, so "
        "compare with the estimate by the minima"
    )


def about_rivals(best: Candidate, ranking: Sequence[Candidate]) -> Iterator[str]:
    """Other families that fit about as well, or better."""
    for rival in ranking:
        if rival is not best and rival.bic < best.bic + CLEAR_LEAD:
            yield (
                f"the data do not prefer {best.family} to {rival.family} "
                f"(BIC {best.bic:.1f} against {rival.bic:.1f})"
            )


def disagreement(estimates: Mapping[Method, Estimate]) -> str | None:
    """How the estimates by the two scores differ, if they do."""
    minima, image = estimates["minima"], estimates["image"]
    differences = [f"{minima.candidate.family} against {image.candidate.family}"]
    if minima.candidate.family is image.candidate.family:
        pairs = {label: (minima[name], image[name]) for name, label in _labels(image).items()}
        differences = [
            f"{label} = {a.value:.3g} against {b.value:.3g}"
            for label, (a, b) in pairs.items()
            if abs(a.value - b.value) > DISAGREEMENT * math.hypot(a.error or 0, b.error or 0) + 1e-9
        ]
    return f"the minima and the image disagree: {', '.join(differences)}" if differences else None


def _labels(estimate: Estimate) -> dict[str, str]:
    """The parameters that the grid spans, and how to name them."""
    family, labels = estimate.candidate.family, {"v_sp": "v_sp"}
    for spot in range(family.n_spots):
        of = f" of spot {spot + 1}" * family.unequal
        labels |= zip(estimate.model.spot_names(spot), (f"A_sp{of}", f"Phi_sp{of}"), strict=True)
    return labels


def _about_grid(estimate: Estimate) -> Iterator[str]:
    """Parameters that the grid fixes or cuts off, or that the data leave open."""
    family = estimate.candidate.family
    speeds, v_sp = [cell.v_sp for cell in family.cells], estimate["v_sp"].value
    if max(min(speeds) - v_sp, v_sp - max(speeds)) > SPEED_ROOM * abs(v_sp):
        yield (
            f"v_sp = {v_sp:.3g} lies beyond that of the cells, whose DACs are only spaced anew: "
            "put it in the grid, or set fit.refine"
        )
    best_cell = family.best_cell(CHI2_KEY[estimate.candidate.method])
    for name, label in _labels(estimate).items():
        (value, error), prior = estimate[name], estimate.priors.parameters[name]
        if error is None:
            if name != "v_sp":
                yield f"{label} is unconstrained: the grid offers only {value:g}"
            continue
        if 2 * error / abs(value) > LOOSE * abs(math.log(prior.highest / prior.lowest)):
            yield (
                f"{label} is unconstrained: {value:.3g} +- {error:.2g} fills much of the grid's "
                f"range, {prior.lowest:g} to {prior.highest:g}"
            )
        axis = name.rstrip("_0123456789")
        is_coarse = max(prior.highest / prior.lowest, prior.lowest / prior.highest) > COARSE
        if is_coarse and len({getattr(cell, axis) for cell in family.cells}) == 2:
            yield (
                f"{axis} has only two values in the grid, far apart, so the error of interpolating "
                "between them is not known: add a third"
            )
        for edge, side in ((prior.lowest, "lower"), (prior.highest, "higher")):
            where = f"the edge of the grid in {label}, {edge:g}"
            on_edge = math.isclose(getattr(best_cell, name, math.nan), edge, rel_tol=1e-6)
            if abs(value - edge) < NEAR_EDGE * error:
                what = "the best cell is on" if on_edge else "the estimate reaches"
                yield f"{what} {where}, which may cut the estimate off: add {side} values"
            elif on_edge:
                yield f"the best cell is on {where}, though the estimate lies inside"

"""What a user must know before trusting an estimate."""

import math
from collections.abc import Iterator

from spotwind.fit.estimate import MINIMA_PER_PARAMETER, Estimate, Parameter

# A parameter is unconstrained if its 68 % interval spans this share of the grid's range.
LOOSE = 0.5
# A posterior that the edge of the grid cuts off has its median within so many errors of it.
NEAR_EDGE = 1.5
# A freed v_sp may pass that of the cells by this share before their DACs differ from its own.
SPEED_ROOM = 0.02
# No model fits if it matches a smaller share of the minima, misses them by more errors on
# average, or explains a smaller share of what the image has above the noise.
LEAST_MATCHED = 0.7
LARGEST_MISFIT = 3.0
LEAST_EXPLAINED = 0.7
# Two estimates disagree beyond so many combined errors.
DISAGREEMENT = 3.0


def named_parameters(estimate: Estimate) -> Iterator[tuple[str, Parameter, float]]:
    """Each parameter's name, its estimate, and its value in the best cell."""
    yield "v_sp", estimate.v_sp, estimate.spots[0].cell.v_sp
    for number, spot in enumerate(estimate.spots, start=1):
        of = f" of spot {number}" if estimate.family.unequal else ""
        yield f"A_sp{of}", spot.A_sp, spot.cell.A_sp
        yield f"Phi_sp{of}", spot.Phi_sp, spot.cell.Phi_sp


def about_parameters(estimate: Estimate) -> Iterator[str]:
    """Parameters that the grid fixes or cuts off, or that the data leave open."""
    speeds, v_sp = [cell.v_sp for cell in estimate.family.cells], estimate.v_sp.value
    if max(min(speeds) - v_sp, v_sp - max(speeds)) > SPEED_ROOM * abs(v_sp):
        yield (
            f"v_sp = {v_sp:.3g} lies beyond that of the cells, so the errors are too small: "
            "put it in the grid, or set fit.refine"
        )
    for name, (value, error, lowest, highest), node in named_parameters(estimate):
        if error is None:
            if name != "v_sp":
                yield f"{name} is unconstrained: the grid offers only {value:g} to interpolate from"
            continue
        if 2 * error / abs(value) > LOOSE * abs(math.log(highest / lowest)):
            yield (
                f"{name} is unconstrained: {value:.3g} +- {error:.2g} fills much of the grid's "
                f"range, {lowest:g} to {highest:g}"
            )
        for edge, side in ((lowest, "lower"), (highest, "higher")):
            where = f"the edge of the grid in {name}, {edge:g}"
            on_edge = math.isclose(node, edge, rel_tol=1e-6)
            if abs(value - edge) < NEAR_EDGE * error:
                what = "the best cell is on" if on_edge else "the estimate reaches"
                yield f"{what} {where}, which may cut the estimate off: add {side} values"
            elif on_edge:
                yield f"the best cell is on {where}, though the estimate lies inside"


def about_plateau(estimate: Estimate, factor: float) -> Iterator[str]:
    """A force on the plateau that the probe does not span."""
    if abs(estimate.plateau) > 1:
        yield (
            f"the data ask for {factor**estimate.plateau:.2g} times hydro.least_gradient, where "
            "its effect is extrapolated: set it so and run again"
        )


def about_fit(estimate: Estimate) -> Iterator[str]:
    """Data that cannot decide, and models that do not describe them."""
    scores, freedom = estimate.scores, max(estimate.size - estimate.n_parameters, 1)
    if estimate.method == "minima":
        misfit = math.sqrt(estimate.chi2 / freedom)
        if estimate.size < MINIMA_PER_PARAMETER * estimate.n_parameters:
            yield f"{estimate.size} minima do not constrain {estimate.n_parameters} parameters"
        if scores["n_matched"] < LEAST_MATCHED * estimate.size:
            yield f"no model fits: the best matches {scores['n_matched']} of {estimate.size} minima"
        elif misfit > LARGEST_MISFIT:
            yield (
                f"no model fits: the best has sigma = {scores['sigma_kms']:.3g} km/s, "
                f"{misfit:.2g} times the errors of the minima"
            )
        return
    signal, gain = scores["chi2_flat"] - estimate.size, scores["chi2_flat"] - estimate.chi2
    scatter = math.sqrt(2 * freedom)
    if gain < 25 * max(estimate.chi2 / freedom, 1):
        yield "no model fits: the best describes the image no better than a wind without spots"
    elif gain < LEAST_EXPLAINED * signal and estimate.chi2 > freedom + 5 * scatter:
        yield (
            f"no model fits: the best explains {gain / signal:.0%} of the variability above the "
            f"noise (reduced chi-square {estimate.chi2 / freedom:.2f}); if the line has "
            "modulations, set observations.mirror"
        )


def disagreement(minima: Estimate, image: Estimate) -> str | None:
    """How the estimates by the two scores differ, if they do."""
    if minima.family[:2] != image.family[:2]:
        differences = [f"{describe(minima)} against {describe(image)}"]
    else:
        pairs = zip(named_parameters(minima), named_parameters(image), strict=True)
        differences = [
            f"{name} = {a.value:.3g} against {b.value:.3g}"
            for (name, a, _), (_, b, _) in pairs
            if abs(a.value - b.value) > DISAGREEMENT * math.hypot(a.error or 0, b.error or 0) + 1e-9
        ]
    if not differences:
        return None
    return f"the minima and the image disagree: {', '.join(differences)}"


def describe(estimate: Estimate) -> str:
    """The kind of model, in words."""
    n_spots, unequal, _ = estimate.family
    return "1 spot" if n_spots == 1 else f"{n_spots} {'unequal' if unequal else 'equal'} spots"

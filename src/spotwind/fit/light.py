"""The light curve that fitted spots predict, beside the observed one if there is any."""

import math
from typing import Any

import numpy as np

from spotwind.fit.datasets.light import Light, band_of
from spotwind.fit.estimate import Estimate
from spotwind.fit.parameters import OTHER_FACTOR, light_factor, spot_names, time_name
from spotwind.fit.priors import ONE_SIGMA, Measured, short
from spotwind.fit.result import FittedLight
from spotwind.light import mmag
from spotwind.transfer.light_curve import spot_light
from spotwind.values import Array

DRAWS = 200


def light_of(estimate: Estimate) -> tuple[dict[str, Any], FittedLight]:
    """The entry `light_curve` of best_fit.json, and the curve."""
    model, best, problem = estimate.model, estimate.best, estimate.model.problem
    kept = np.linspace(0, len(estimate.chain.x) - 1, DRAWS).astype(int)
    draws = {name: values[kept, None] for name, values in estimate.samples.items()}
    data, count = problem.photometry, model.family.n_spots
    fitted = next((each for each in estimate.likelihood.datasets if isinstance(each, Light)), None)

    def excess(phase: Array) -> Array:
        """[draw, phase]"""
        view, total = (best.inclination, best.star.teff, *band_of(problem)), np.zeros((DRAWS, 1))
        for spot, lag in enumerate(model.phases(draws)):
            shape = (draws[name] for name in spot_names(model.family, spot))
            strength, diameter, latitude = shape
            total = total + spot_light(strength, diameter, latitude, phase - lag, *view)
        return total

    one_turn = excess(np.linspace(0, 1, 90 * count))
    amplitude = Measured.of(np.ptp(mmag(1 + one_turn), axis=1))
    summary: dict[str, Any] = {
        "amplitude_mmag": short(amplitude.value, 3),
        "amplitude_mmag_error": amplitude.error and short(amplitude.error, 2),
        "wavelength": band_of(problem)[0],
        "fitted": bool(fitted),
        **dict.fromkeys(["scale", "scale_error", "chi2", "n_points", "observed_amplitude_mmag"]),
        "warnings": [*(data.warnings if data else ())],
    }
    if problem.hydro.spot_profile != "cap":
        summary["warnings"].append(
            "A_sp is a brightness only with hydro.spot_profile: cap, so the amplitude is uncertain "
            f"by a factor {OTHER_FACTOR:g}"
        )
    hjd = data.hjd if fitted and data else next(iter(problem.lines.values())).campaign.times
    span = max(float(np.ptp(hjd)), best.period)
    points = int(np.clip(60 * count * span / best.period, 200, 4000))
    season, time = problem.seasons.of(times := hjd[0] + np.linspace(0, span, points))
    facing = np.hstack([draws[time_name(each)] for each in range(len(problem.seasons))])
    curves = excess((time - facing[:, season]) / draws["turn_d"])
    if fitted:
        scale, weight = estimate["light_scale"], fitted.error**-2.0
        residual = fitted.flux - fitted.excess(best)
        count_of = np.bincount(fitted.season, weight, len(problem.seasons))
        levels = np.bincount(fitted.season, weight * residual, len(count_of))
        levels = np.where(count_of > 0, levels / np.maximum(count_of, 1e-300), 1)
        curves = levels[season] - 1 + draws["light_scale"] * curves
        seen = Measured.of(np.ptp(mmag(1 + draws["light_scale"] * one_turn), axis=1))
        summary |= {
            "scale": short(scale.value, 3),
            "scale_error": scale.error and short(scale.error, 2),
            "chi2": short(float((residual - levels[fitted.season]) ** 2 @ weight)),
            "n_points": len(weight),
            "observed_amplitude_mmag": short(seen.value, 3),
        }
        if abs(math.log(scale.value)) > 3 * math.log(light_factor(problem)):
            summary["warnings"].append(
                f"the photometry contradicts the spots: they predict {amplitude.value:.2g} mmag, "
                f"and it shows {seen.value:.2g} mmag in step with them"
            )
    band = 0.5 + ONE_SIGMA / 2 * np.array([-1, 0, 1])
    lower, flux, upper = 1 + np.quantile(curves, band, axis=0)
    return summary, FittedLight(times, flux, lower, upper, best.period, data)

"""The fit of a smooth wind's profile to the mean of the spectra."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from spotwind.errors import InputError
from spotwind.fit.line.misfit import LevelMisfit, Misfit
from spotwind.fit.line.parameters import (
    LINE_PRIORS,
    PHOTOSPHERE,
    left_to_fit,
    names_of,
    with_values,
)
from spotwind.fit.line.profile import MeanProfile, ProfileModel
from spotwind.fit.line.result import LineFit
from spotwind.fit.priors import Point, Priors, short
from spotwind.fit.settings import FitSettings
from spotwind.spectra import ObservedSeries
from spotwind.transfer.settings import DOUBLETS, TransferSettings
from spotwind.transfer.validity import line_warnings
from spotwind.values import Array
from spotwind.wind import SmoothWind

# Steps of the finite differences, in units of each prior's spread.
STEP = 0.02
# The parameters and the misfit are fitted in turns, until those move by less than this.
SETTLED, MOST_ROUNDS = 0.03, 5
# A singlet is taken for a doublet if it leaves less than this fraction of the doublet's misfit.
ABSENT_MEMBER = 0.5
NO_RED_MEMBER = "the spectra lack the doublet's red member, so it is left out"
ASSUMED_POPULATIONS = (
    "the clumping and Mdot sqrt(f) hold for the assumed transfer.departure and "
    "transfer.radiation_temperature, which their errors leave out"
)
# Departures from the model that are worth a warning [continuum].
LARGE_MISFIT, STRONG_LINE = 0.04, 0.1
# H-alpha's core reaches so many Doppler widths beyond v sin i. Less than this shows no wind.
CORE, THIN_WIND = 4, 0.01


def fit_line(
    series: ObservedSeries,
    smooth: SmoothWind,
    transfer: TransferSettings | None = None,
    settings: FitSettings | None = None,
    free: Collection[str] | None = None,
) -> LineFit:
    """Fit a line to the mean of a series.

    A resonance line has T_tot, alpha_1, alpha_2 and doppler_width; H-alpha has clumping,
    photosphere_depth and photosphere_width. `free` names those that are fitted, and "doublet" if
    the data are to decide on the red member. By default it is all that `transfer` was not given.
    """
    transfer = transfer or TransferSettings()
    if free is None:
        free = {*left_to_fit(transfer), *({"doublet"} - transfer.model_fields_set)}
    if transfer.is_recombination:
        # Whatever its photosphere, one that is fitted is a Gaussian.
        start = {name: LINE_PRIORS[name].centre for name in PHOTOSPHERE if name in free}
        transfer = with_values(transfer, start)
    if unknown := set(free) - {*names_of(transfer), "doublet"}:
        raise InputError(f"{', '.join(sorted(unknown))} cannot be fitted to this line's profile")
    data, priors = MeanProfile(series), _priors(transfer, free, settings or FitSettings())
    fit = _Fit(data, smooth, transfer, priors)
    if "doublet" in free and transfer.line in DOUBLETS:
        both = transfer.model_copy(update={"doublet": True})
        if data.velocity[-1] > both.line_offsets[1] - smooth.star.v_inf:
            doublet = _Fit(data, smooth, both, priors)
            cost, fit.x = doublet.descend(rough=True), doublet.x
            if fit.cost < cost and fit.descend(rough=True) < ABSENT_MEMBER * cost:
                return fit.finish([NO_RED_MEMBER])
            return doublet.finish([])
    fit.descend(rough=True)
    return fit.finish([ASSUMED_POPULATIONS] if "clumping" in free and not series.synthetic else [])


def _priors(transfer: TransferSettings, free: Collection[str], settings: FitSettings) -> Priors:
    fitted = [LINE_PRIORS[name] for name in names_of(transfer) if name in free]
    priors = Priors([*fitted, settings.velocity_scale])
    # H-alpha has no blue edge, and its width is that of the rotation and the photosphere.
    return priors.holding({"velocity_scale": 1.0}) if transfer.is_recombination else priors


class _Fit:
    """Least squares for the parameters, and the misfit's own fit, in turns."""

    def __init__(
        self,
        data: MeanProfile,
        smooth: SmoothWind,
        transfer: TransferSettings,
        priors: Priors,
    ) -> None:
        self._data, self._smooth, self._priors = data, smooth, priors
        self._model = ProfileModel(smooth, transfer, data)
        kind = LevelMisfit if transfer.is_recombination else Misfit
        self._misfit = kind(data.velocity, data.error, smooth.star.v_inf)
        self._is_far_from_quick = transfer.source == "lambda" or transfer.is_recombination
        self.x = priors.coordinates({})

    @property
    def cost(self) -> float:
        """-2 ln of the posterior."""
        return float(np.sum(self._terms(self.x) ** 2))

    def descend(self, rough: bool = False) -> float:
        """Move to the most probable parameters, and return the cost there."""
        if self._priors.free:
            self.x = least_squares(
                self._terms,
                self.x,
                self._jacobian,
                (self._priors.lower, self._priors.upper),
                x_scale=self._priors.spread,
                ftol=0.02 if rough else 1e-3,
                max_nfev=12,
            ).x
        return self.cost

    def finish(self, remarks: list[str]) -> LineFit:
        priors = self._priors
        for number in range(MOST_ROUNDS):
            if number == 0 or self._is_far_from_quick:
                self._model.calibrate(priors.point(self.x))
            self._misfit.learn(self._residual(self.x))
            before = self.x
            self.descend()
            if number and (np.abs(self.x - before) < SETTLED * priors.spread).all():
                break
        self._misfit.learn(self._residual(self.x))
        point = priors.point(self.x)
        of_line = [index for index, name in enumerate(priors.names) if name in LINE_PRIORS]
        # Rounded, so that a user can type the very line that the cells were computed with.
        stated = point | {priors.names[i]: short(point[priors.names[i]]) for i in of_line}
        line = LineFit(
            transfer=self._model.settings(stated),
            free=tuple(priors.names[index] for index in of_line),
            covariance=self._covariance()[np.ix_(of_line, of_line)],
            velocity_scale=point["velocity_scale"],
            velocity=self._data.velocity,
            flux=self._data.flux,
            error=self._data.error,
            model=self._data.flux - self._residual(self.x),
            misfit=self._misfit.narrow + self._misfit.broad,
            mdot=self._smooth.star.mdot,
        )
        of_model = (*self._about_thin_wind(point), *line_warnings(self._smooth, line.transfer))
        return replace(line, remarks=(*remarks, *about_misfit(line, self._misfit), *of_model))

    def _about_thin_wind(self, point: Point) -> Iterator[str]:
        if "clumping" not in point:
            return
        of_wind = self._model(point) - self._model({**point, "clumping": 1e-3 * point["clumping"]})
        transfer = self._model.settings(point)
        v_sin_i = self._smooth.star.v_rot * math.sin(math.radians(transfer.inclination))
        wings = np.abs(self._data.velocity) > v_sin_i + CORE * transfer.doppler_width
        if (most := np.abs(of_wind[wings]).max(initial=0)) < THIN_WIND:
            yield (
                f"the wind changes the line's wings by only {most:.3f} of the continuum, and in "
                "the core it cannot be told from the photosphere: the clumping is an upper limit"
            )

    def _covariance(self) -> Array:
        """Of the parameters, from the misfit that shows and from that which they have absorbed."""
        slopes, of_priors = self._slopes(self.x), self._priors.slopes(self.x)
        hidden = self._misfit.hidden_power * np.linalg.pinv(slopes.T @ slopes)
        information = self._misfit.information(slopes)
        information = np.linalg.solve(np.eye(len(hidden)) + information @ hidden, information)
        return np.linalg.inv((information + information.T) / 2 + of_priors.T @ of_priors)

    def _terms(self, x: Array) -> Array:
        return np.append(self._misfit.whitened(self._residual(x)), self._priors.terms(x))

    def _residual(self, x: Array) -> Array:
        return self._data.flux - self._model(self._priors.point(x))

    def _slopes(self, x: Array) -> Array:
        """The derivatives of the residual, [pixel, parameter]."""
        steps, here = STEP * self._priors.spread, self._residual(x)
        moved = [self._residual(x + step) - here for step in np.diag(steps)]
        return np.reshape(moved, (len(x), len(here))).T / steps

    def _jacobian(self, x: Array) -> Array:
        return np.vstack([self._misfit.whitened(self._slopes(x)), self._priors.slopes(x)])


def is_about_misfit(remark: str) -> bool:
    """Whether `about_misfit` made it."""
    return remark.startswith(("the mean profile departs", "the mean profile has narrow"))


def about_misfit(line: LineFit, misfit: Misfit) -> Iterator[str]:
    """What the profile has that the model lacks."""
    worst = np.abs(misfit.broad).argmax()
    if abs(misfit.broad[worst]) > LARGE_MISFIT:
        yield (
            f"the mean profile departs from the model by up to {abs(misfit.broad[worst]):.2f} of "
            f"the continuum, at {line.velocity[worst]:.0f} km/s: the errors are widened for such "
            "blends and misfit"
        )
    depth = np.abs(misfit.narrow)
    peaks = (depth > STRONG_LINE) & (depth >= np.roll(depth, 1)) & (depth > np.roll(depth, -1))
    if peaks.any():
        places = [f"{velocity:.0f}" for velocity in line.velocity[peaks]]
        yield (
            f"the mean profile has narrow lines that the model lacks, at {', '.join(places[:6])}"
            f"{' ...' * (len(places) > 6)} km/s: they have little weight in its fit"
        )

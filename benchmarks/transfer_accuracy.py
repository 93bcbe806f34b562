"""The figures of docs/transfer.md.

    python benchmarks/transfer_accuracy.py [spherical] [sampling] [dac]

`spherical` takes about three CPU minutes; `sampling` and `dac` take a minute and a half together.
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from transfer.spherical_wind import SphericalWind
from transfer.winds import deepest_dip, same_as, smooth_profile, source_error, two_spot_wind

from spotwind.transfer.settings import TransferSettings
from spotwind.transfer.source import illuminate
from spotwind.transfer.spectrum import dynamic_spectrum, line_profiles

METHODS = {
    "sobolev": {},
    "accurate": {"source": "lambda"},
    "paper": {"source": "lambda", "iteration": {"discretisation": "paper"}},
}
SPHERICAL_CASES = [
    ("T_tot 0.1", {"t_tot": 0.1}, {}, 3),
    ("T_tot 1", {"t_tot": 1}, {}, 3),
    ("T_tot 10", {"t_tot": 10}, {}, 3),
    ("kink", {"t_tot": 1, "dip": 150}, {}, 2),
    ("Si IV doublet", {"t_tot": 1, "v_inf": 2000}, {"doublet": True}, 2),
    ("C IV doublet", {"t_tot": 3}, {"line": "C IV", "doublet": True}, 2),
]


def spherical():
    print("largest errors against the exact 1D solution: S over 1.1-10 R*, the same / W, flux")
    for case, wind_settings, line, methods in SPHERICAL_CASES:
        reference, line = SphericalWind(**wind_settings), line | {"T_tot": wind_settings["t_tot"]}
        settings, wind, expected = TransferSettings(**line), same_as(reference), None
        lines = list(zip(settings.line_offsets, settings.line_strengths, strict=True))
        exact = reference.exact_source(steps=200, lines=lines)
        for name, method in list(METHODS.items())[:methods]:
            media, _ = illuminate(wind, TransferSettings(**line, **method))
            velocity, flux = smooth_profile(media, wind, settings)
            if expected is None:
                expected = reference.flux(exact, velocity[::2], lines)
            errors = [source_error(media, reference, exact, relative=way) for way in (True, False)]
            worst = np.abs(flux[::2] - expected).max()
            print(
                f"  {case:14} {name:9} {errors[0]:7.1%} {errors[1]:7.1%} {worst:8.4f}", flush=True
            )


def difference(spectrum):
    return spectrum.flux - spectrum.smooth_flux


def sampling():
    wind = two_spot_wind("draft")
    spectrum = dynamic_spectrum(wind)
    phases = spectrum.time / spectrum.period
    for inclination in (90, 85):
        default, finer = (
            difference(line_profiles(wind, phases[::24], TransferSettings(**rays)))
            for rays in (
                {"inclination": inclination},
                {"inclination": inclination, "ray_spacing": 0.02},
            )
        )
        print(f"against 9 times the rays at {inclination} deg: {np.abs(finer - default).max():.1e}")
    between = line_profiles(wind, phases + phases[1] / 2).flux
    error = between - (spectrum.flux + np.roll(spectrum.flux, -1, axis=0)) / 2
    print(f"interpolation in time: largest {np.abs(error).max():.1e}, rms {error.std():.1e}")


def dac():
    wind, days = two_spot_wind("draft"), np.arange(1, 9.1, 0.5)
    phases = days / wind.pattern.period(wind.smooth.star)
    print("the first spot's DAC from 1 to 9 d, lambda less sobolev: largest and rms difference")
    for t_tot in (1, 3):
        tracks, spectra = [], []
        for source in ("sobolev", "lambda"):
            profiles = line_profiles(wind, phases, TransferSettings(T_tot=t_tot, source=source))
            spectra.append(difference(profiles))
            window, track = (-1350, -1000), []
            for row in spectra[-1]:
                track.append(deepest_dip(profiles.velocity, row, window))
                window = (track[-1][0] - 60, track[-1][0] + 20)
            tracks.append(track)
        change = np.diff(tracks, axis=0)[0].T
        for name, values in zip(("velocity [km/s]", "depth", "FWHM [km/s]"), change, strict=True):
            largest, rms = np.abs(values).max(), np.sqrt(np.mean(values**2))
            print(f"  T_tot {t_tot:<3} {name:16} {largest:8.4f} {rms:8.4f}")
        anywhere = np.abs(np.diff(spectra, axis=0)).max()
        print(f"  T_tot {t_tot:<3} any pixel of the difference {anywhere:.4f}")
        print("  the Sobolev track:", np.round(tracks[0][::4], 2).tolist(), flush=True)


if __name__ == "__main__":
    parts = {"spherical": spherical, "sampling": sampling, "dac": dac}
    for name in sys.argv[1:] or parts:
        parts[name]()

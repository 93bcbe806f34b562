"""Spectra in text: a long table with a column of times, or one spectrum without."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from spotwind.errors import InputError
from spotwind.observations import limits
from spotwind.observations.exposure import Exposure, Pixels, Region
from spotwind.observations.frames import vacuum_wavelength
from spotwind.observations.tables.header import TIME_NAMES
from spotwind.observations.tables.layout import Columns
from spotwind.observations.tables.numbers import numbers
from spotwind.observations.tables.remarks import declared_resolving_power, declares_synthetic
from spotwind.observations.tables.rows import read_table
from spotwind.observations.tables.table import Table
from spotwind.observations.tables.times import julian_dates, time_warnings
from spotwind.observations.units import to_angstrom
from spotwind.values import Array

_COLUMNS = Columns(
    names={
        "wavelength": ("wavelength", "wavelengths", "wave", "lambda", "\u03bb", "wl", "wav", "lam"),
        "error": (
            *("error", "errors", "err", "sigma", "fluxerror", "fluxerr", "eflux", "errflux"),
            *("ferr", "fluxsigma", "sigmaflux", "uncertainty", "unc", "fluxuncertainty", "noise"),
        ),
        "flux": ("flux", "normalisedflux", "normalizedflux", "normflux", "fluxnorm", "intensity"),
        "flag": ("flag", "flags", "quality", "qualityflag", "dq", "bad", "mask"),
        **TIME_NAMES,
    },
    required=("wavelength", "flux"),
)
_BARE_COLUMNS = replace(_COLUMNS, order=("wavelength", "flux", "error", "flag"))
_FEWEST_PIXELS = 5


def read_text_spectra(path: Path, region: Region, is_listed: bool) -> list[Exposure]:
    """One exposure for each distinct time in the table, whatever the order of its rows.

    Only a file that `is_listed` as a spectrum may do without a header.
    """
    table = read_table(path, _BARE_COLUMNS if is_listed else _COLUMNS)
    wavelength = _wavelengths(table, region)
    flux = numbers(table, "flux")
    error = numbers(table, "error") if "error" in table else np.full_like(flux, np.nan)
    bad = np.abs(numbers(table, "flag")) > 0 if "flag" in table else np.zeros(flux.shape, bool)
    times = julian_dates(table) if "time" in table else np.zeros_like(flux)

    rows = np.lexsort((wavelength, times))
    rows = rows[_first_of_repeats(table, rows, times, wavelength, flux)]
    starts = np.flatnonzero(np.diff(times[rows])) + 1
    limits.check_spectrum_count(starts.size + 1, str(path))
    if starts.size and rows.size < _FEWEST_PIXELS * starts.size:
        raise InputError(f"{path}: nearly every row has its own time; give each spectrum just one")

    spectra = np.split(rows, starts)
    _check_complete(table, spectra, wavelength)

    warnings = time_warnings(table) if "time" in table else ()
    if table.ignored:
        warnings += (f"columns that were not used: {', '.join(table.ignored)}",)
    resolving_power, synthetic = declared_resolving_power(table), declares_synthetic(table)
    return [
        Exposure(
            pixels=Pixels.of(wavelength[part], flux[part], error[part], bad[part]),
            hjd=float(times[part[0]]) if "time" in table else None,
            resolving_power=resolving_power,
            synthetic=synthetic,
            warnings=warnings,
        )
        for part in spectra
    ]


def _check_complete(table: Table, spectra: list[np.ndarray], wavelength: Array) -> None:
    """Refuse a table of like spectra that stops partway through the last of them."""
    *others, last = sorted(spectra, key=np.max)
    if len(others) < 2 or len({part.size for part in others}) > 1 or last.size >= others[0].size:
        return
    if np.array_equal(wavelength[np.sort(last)], wavelength[np.sort(others[0])[: last.size]]):
        raise InputError(
            f"{table.path} is truncated: its last spectrum stops after {last.size} of "
            f"{others[0].size} rows, at line {table.lines[-1]}"
        )


def _wavelengths(table: Table, region: Region) -> Array:
    wavelength, words = numbers(table, "wavelength"), table.headings["wavelength"].words
    table.require("wavelength", np.isfinite(wavelength) & (wavelength >= 0), "is not a wavelength")
    wavelength = to_angstrom(wavelength, words, region.line)
    return vacuum_wavelength(wavelength) if "air" in words else wavelength


def _first_of_repeats(
    table: Table, rows: np.ndarray, times: Array, wavelength: Array, flux: Array
) -> np.ndarray:
    """Which of the sorted rows to keep. Rows that repeat a pixel must agree on its flux."""
    repeats = (np.diff(times[rows]) == 0) & (np.diff(wavelength[rows]) == 0)
    pairs = np.flatnonzero(repeats)
    differs = ~np.isclose(flux[rows[pairs]], flux[rows[pairs + 1]], atol=0, equal_nan=True)
    if differs.any():
        first, second = table.lines[rows[pairs[differs][0] + np.arange(2)]]
        advice = (
            "were the times or wavelengths rounded?"
            if "time" in table
            else "a table of several spectra needs a header that names a column hjd"
        )
        raise InputError(
            f"{table.path}, lines {first} and {second}: two fluxes for one time and wavelength; "
            + advice
        )
    return np.append(True, ~repeats)

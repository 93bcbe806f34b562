"""Each layout of a spectrum or a series gives back the dip and the times that were put in."""

import numpy as np
import pandas as pd
import pytest
from astropy import units as u
from astropy.io import fits
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time
from numpy.polynomial import Chebyshev, Legendre
from observations.campaign import C, load, write_table
from observations.optical import (
    DIP,
    FLUX,
    HJD,
    VELOCITY,
    dip,
    linear_axis,
    read,
    wavelengths,
    write_image,
    write_text,
)
from observations.test_formats import HST, SPAN, x1d_columns
from scipy.interpolate import make_lsq_spline

from spotwind.errors import InputError

WAVE = wavelengths("air")
TIMES = HJD + np.array([0, 0.25, 0.5])
SERIES = np.array([np.roll(FLUX, -2 * k) for k in range(3)])
ERROR = 0.01 + 0 * SERIES
LONG = {"hjd": TIMES.repeat(WAVE.size), "wavelength": np.tile(WAVE, 3), "flux": SERIES.ravel()}
TIME = {"HJD": HJD}


def flux_at(wavelength):
    return np.interp(wavelength, WAVE, FLUX)


def astropy_writer(kind, **columns):
    def write(folder):
        table = Table(LONG | columns)
        for name in table.colnames:
            if kind == "ascii.mrt":
                table[name].format = ".6f"
        table.write(folder / "series", format=kind)

    return write


def wide_writer(columns, **options):
    return lambda folder: pd.DataFrame(columns).to_csv(folder / "a.csv", index=False, **options)


def image_writer(wavelength, cards, *extensions, flux=SERIES):
    return lambda folder: write_image(folder, wavelength, cards, *extensions, flux=flux)


def table_writer(*tables):
    return lambda folder: write_table(folder / "a.fits", {}, *tables)


def with_time_objects(folder):
    columns = {"hjd": Time(LONG["hjd"], format="jd"), "wavelength": LONG["wavelength"] * u.AA}
    QTable(LONG | columns).write(folder / "a.ecsv")


IN_NM = {"wavelength": LONG["wavelength"] / 10 * u.nm}
SERIES_WRITERS = {
    **{k: astropy_writer(k, **IN_NM) for k in ("ascii.ecsv", "ascii.ipac", "votable", "fits")},
    "mrt": astropy_writer("ascii.mrt", wavelength=LONG["wavelength"] * u.Unit("0.1 nm")),
    "ecsv with Time": with_time_objects,
    "wide": wide_writer({"wave": WAVE} | dict(zip(TIMES, SERIES, strict=True))),
    "wide, decimal commas": wide_writer(
        {"wave": WAVE} | {f"{t}".replace(".", ","): f for t, f in zip(TIMES, SERIES, strict=True)},
        sep=";",
        decimal=",",
    ),
    "wide, MJD and errors": wide_writer(
        {"velocity": VELOCITY}
        | {f"flux_MJD{t - 2400000.5}": f for t, f in zip(TIMES, SERIES, strict=True)}
        | {f"err_MJD{t - 2400000.5}": e for t, e in zip(TIMES, ERROR, strict=True)}
    ),
    "wide, other columns too": wide_writer(
        {"": range(WAVE.size), "wave \\ MJD": WAVE, "mean": FLUX}
        | dict(zip(TIMES - 2400000.5, SERIES, strict=True))
    ),
    "wide, dates": wide_writer(
        {"": WAVE} | dict(zip(Time(TIMES, format="jd").isot, SERIES, strict=True)), sep="\t"
    ),
    "wide, a row for each time": wide_writer(
        {"hjd": TIMES} | dict(zip(WAVE, SERIES.T, strict=True))
    ),
    "wide, rows of velocities": wide_writer(
        {"mjd": TIMES - 2400000.5} | dict(zip(VELOCITY, SERIES.T, strict=True)), sep=" "
    ),
    "image, time axis": image_writer(WAVE, linear_axis(TIMES, 2) | {"CTYPE2": "HJD"}),
    "image, seconds from MJDREF": image_writer(
        WAVE, linear_axis([0, 21600], 2) | {"CTYPE2": "TIME", "MJDREF": HJD - 2400000.5}
    ),
    "image, turned": image_writer(
        TIMES - 2400000.5, linear_axis(WAVE, 2) | {"CTYPE1": "MJD", "CTYPE2": "AWAV"}, flux=SERIES.T
    ),
    "image, numbered keywords": image_writer(WAVE, {f"HJD{n:03}": TIMES[n] for n in range(3)}),
    "image, table of times": image_writer(
        WAVE, {}, fits.BinTableHDU(Table({"HJD": TIMES})), fits.ImageHDU(ERROR, name="ERR")
    ),
    "image, images of both axes": image_writer(
        None, {}, fits.ImageHDU(WAVE, name="WAVE"), fits.ImageHDU(TIMES, name="BJD")
    ),
    "image of velocities": image_writer(
        1000 * VELOCITY, {"CTYPE1": "VOPT", "CTYPE2": "HJD"} | linear_axis(TIMES, 2)
    ),
    "rows of arrays": table_writer(({"HJD": TIMES, "WAVE": [WAVE] * 3, "FLUX": SERIES}, {})),
    "one row": table_writer(({"HJD": [TIMES], "WAVE": [WAVE], "FLUX": [SERIES]}, {})),
    "an extension for each time": table_writer(
        *(({"WAVE": WAVE, "FLUX": f}, {"HJD": t}) for t, f in zip(TIMES, SERIES, strict=True))
    ),
}


@pytest.mark.parametrize("write", SERIES_WRITERS.values(), ids=SERIES_WRITERS)
def test_a_series_in_one_file(tmp_path, write):
    write(tmp_path)
    series, report = read(tmp_path)
    assert series.hjd == pytest.approx(TIMES, abs=1e-6)
    assert [dip(series, row) for row in range(3)] == pytest.approx(DIP - 16 * np.arange(3), abs=0.1)
    assert not report.skipped


@pytest.mark.parametrize("kind", ["ascii.ecsv", "ascii.ipac", "votable"])
def test_masked_cells_and_metadata_of_astropy_tables(tmp_path, kind):
    flux = MaskedColumn(FLUX, mask=np.abs(VELOCITY - 500) < 20)
    table = Table({"wavelength": wavelengths(), "flux": flux})
    table.meta = {
        "ascii.ecsv": {"HJD": HJD, "medium": "vacuum"},
        "ascii.ipac": {"keywords": {"HJD": {"value": HJD}}, "comments": ["vacuum wavelengths"]},
        "votable": {"description": f"HJD {HJD}, wavelengths in vacuum"},
    }[kind]
    table.write(tmp_path / "a.xml" if kind == "votable" else tmp_path / "a.tbl", format=kind)
    series, report = read(tmp_path)
    assert (series.hjd[0], dip(series)) == pytest.approx((HJD, DIP), abs=0.1)
    assert report.masked_pixels == {"missing": 4}


PIXEL = np.arange(1.0, 451)
# Two curved orders that meet in the dip.
ORDERS = np.array([start + 0.16 * PIXEL + 1e-5 * PIXEL**2 for start in (6495.0, 6540.0)])


def function(kind, wavelength):
    """IRAF's parameters for a dispersion function, fitted by NumPy or SciPy."""
    if kind in (1, 2):
        return [3, 1, 450, *(Chebyshev, Legendre)[kind - 1].fit(PIXEL, wavelength, 2).coef]
    if kind == 3:  # IRAF's cubic basis is six times the B-splines
        knots = 1 + 449 / 2 * np.arange(-3, 6)
        return [2, 1, 450, *make_lsq_spline(PIXEL, wavelength, knots).c / 6]
    if kind == 4:
        return [40, 1, 450, *np.interp(np.linspace(1, 450, 41), PIXEL, wavelength)]
    return [450, *wavelength] if kind == 5 else [450, 0, *np.transpose([PIXEL, wavelength]).flat]


def multispec(specs, **cards):
    text = "wtype=multispec " + " ".join(
        f'spec{n} = "{n} {n} {" ".join(map(str, spec))}"' for n, spec in enumerate(specs, 1)
    )
    cards |= {f"WAT2_{i // 68 + 1:03}": text[i : i + 68] for i in range(0, len(text), 68)}
    return TIME | {"CTYPE1": "MULTISPE", "WAT1_001": "wtype=multispec units=angstroms"} | cards


@pytest.mark.parametrize("kind", range(1, 7))
def test_multispec_dispersion_functions(tmp_path, kind):
    specs = [[2, x[0], 0.16, 450, 0, 1, 2, 1, 0.5, kind, *function(kind, x - 0.5)] for x in ORDERS]
    series, report = read(write_image(tmp_path, None, multispec(specs), flux=flux_at(ORDERS)))
    assert dip(series) == pytest.approx(DIP, abs=0.1)
    assert report.masked_pixels["overlap"] > 100


def test_multispec_with_a_doppler_factor_a_section_and_bands(tmp_path):
    z, wavelength = 24 / C, 6500 * 10 ** (1e-5 * np.arange(900))
    cards = multispec([[1, np.log10(6500 * (1 + z)), 1e-5, 900, z, 1, 2]], LTV1=-50)
    cards |= {"BANDID1": "spectrum", "BANDID2": "background", "BANDID3": "sigma"}
    flux = flux_at(wavelength[50:])
    bands = np.array([flux, flux * 0 + 7, flux * 0 + 0.02])[:, None]
    series, _ = read(write_image(tmp_path, None, cards | {"RA": 85.0, "DEC": -2.0}, flux=bands))
    assert dip(series) == pytest.approx(DIP, abs=0.1)
    assert np.median(series.error) == pytest.approx(0.02, rel=0.02)


def with_bad_ends(orders):
    flux = flux_at(orders)
    flux[:, -25:] *= 1.5
    flux[:, :25] = 0
    return flux


LOG = np.log(6500) + 2.5e-5 * np.arange(800)
SPECTRUM_WRITERS = {
    "natural logarithm": image_writer(
        LOG, TIME | {"CTYPE1": "log(wavelength)"}, flux=flux_at(np.exp(LOG))
    ),
    "orders in images": image_writer(
        None, TIME, fits.ImageHDU(ORDERS, name="WAVE"), flux=with_bad_ends(ORDERS)
    ),
    "orders in rows": table_writer(({"WAVE": ORDERS, "FLUX": with_bad_ends(ORDERS)}, TIME)),
    "orders in extensions": table_writer(
        *(
            ({"WAVE": x, "FLUX": f}, TIME)
            for x, f in zip(ORDERS, with_bad_ends(ORDERS), strict=True)
        )
    ),
    "orders in text, red first": lambda folder: write_text(
        folder, ORDERS[::-1].ravel(), f"HJD {HJD}", with_bad_ends(ORDERS[::-1]).ravel()
    ),
    "numbered orders, sorted": lambda folder: (
        pd.DataFrame({"wave": ORDERS.flat, "flux": with_bad_ends(ORDERS).flat})
        .assign(order=np.repeat([86, 85], 450), hjd=HJD)
        .sort_values("wave")
        .to_csv(folder / "a.csv")
    ),
    "a default CD1_1": image_writer(WAVE, TIME | {"CD1_1": 1.0}, flux=FLUX),
    "a named image": image_writer(WAVE, TIME | {"EXTNAME": "FLUX_TELLCORR"}, flux=FLUX),
    "a sky extension": image_writer(WAVE, TIME, fits.ImageHDU(FLUX[::-1], name="SKY"), flux=FLUX),
}


@pytest.mark.parametrize("write", SPECTRUM_WRITERS.values(), ids=SPECTRUM_WRITERS)
def test_one_spectrum(tmp_path, write):
    write(tmp_path)
    series, report = read(tmp_path)
    assert dip(series) == pytest.approx(DIP, abs=0.1)
    assert np.isfinite(series.flux).all()
    assert series.flux.max() < 1.001
    assert not report.flagged


def test_orders_that_disagree_are_flagged(tmp_path):
    table_writer(({"WAVE": ORDERS, "FLUX": flux_at(ORDERS) * [[1], [1.3]]}, TIME))(tmp_path)
    assert "orders differ by" in read(tmp_path)[1].flagged[0].reason


SHIFTED = np.concatenate([WAVE, WAVE + 0.03])
UNCLEAR = {
    "rows without times": (image_writer(WAVE, TIME), "3 rows, with no time for each"),
    "arrays without times": (
        table_writer(({"WAVE": [WAVE] * 3, "FLUX": SERIES}, TIME)),
        "several spectra of the same wavelengths",
    ),
    "two spectra in one column": (
        lambda folder: write_text(folder, SHIFTED, f"HJD {HJD}", SERIES[:2].ravel()),
        "several spectra of the same wavelengths",
    ),
    "MJD or JD less 2400000": (
        wide_writer({"wave": WAVE} | dict(zip(TIMES - 2400000, SERIES, strict=True))),
        "is not a full JD",
    ),
    "a damaged heading": (
        wide_writer({"wave": WAVE} | dict(zip([*TIMES[:2], "#REF!"], SERIES, strict=True))),
        "'#REF!' is not a time",
    ),
    "a time axis from zero": (
        image_writer(WAVE, linear_axis([0, 0.25], 2) | {"CTYPE2": "TIME"}),
        "is not a full JD",
    ),
    "no calibration": (
        image_writer(None, multispec([[-1, 1, 1, 750, 0, 1, 2]]), flux=FLUX),
        "no wavelength calibration",
    ),
    "frequency": (image_writer(WAVE, TIME | {"CTYPE1": "FREQ"}, flux=FLUX), "FREQ"),
    "another line's velocities": (
        image_writer(VELOCITY, TIME | {"CTYPE1": "VOPT", "RESTWAV": 4.8627e-7}, flux=FLUX),
        "does not cover the line",
    ),
}


@pytest.mark.parametrize(("write", "cause"), UNCLEAR.values(), ids=UNCLEAR)
def test_a_layout_that_is_not_clear_is_refused(tmp_path, write, cause):
    write(tmp_path)
    with pytest.raises(InputError, match=cause):
        read(tmp_path)


def test_a_missing_reference_pixel_is_the_first_and_says_so(tmp_path):
    cards = TIME | {"CRVAL1": WAVE[0], "CDELT1": WAVE[1] - WAVE[0]}
    series, report = read(write_image(tmp_path, None, cards))
    assert dip(series) == pytest.approx(DIP, abs=0.1)
    assert any("CRPIX1 was taken as 1" in warning for warning in report.warnings)


def test_nextend_may_count_the_primary_but_not_in_an_x1d(tmp_path):
    science = {"WAVE": [WAVE], "FLUX": [FLUX]}, TIME
    provenance = {"EXPTIME": [60.0]}, {"EXTNAME": "PROVENANCE"}
    _, report = read(write_table(tmp_path / "a.fits", {"NEXTEND": 3}, science, provenance))
    assert not any("NEXTEND" in warning for warning in report.warnings)
    _, report = read(write_table(tmp_path / "b.fits", {"NEXTEND": 2}, science))
    assert any("NEXTEND" in warning for warning in report.warnings)
    with pytest.raises(InputError, match="truncated"):
        load(write_table(tmp_path / "c.fits", HST | {"NEXTEND": 2}, (x1d_columns(), SPAN)))


@pytest.mark.parametrize("rows", [2, 0])
def test_a_flagged_or_empty_hst_extension_leaves_the_others(tmp_path, rows):
    good = x1d_columns(cos=True)
    lost = {name: np.array(values)[:rows] for name, values in good.items()}
    lost["DQ_WGT"] *= 0
    later = {key: value + 0.1 for key, value in SPAN.items()}
    tables = (lost, SPAN), (good, later | {"EXPFLAG": "INTERRUPTED"})
    series, report = load(write_table(tmp_path / "a_x1d.fits", HST, *tables))
    assert (series.hjd.size, len(report.skipped)) == (1, 1)
    assert "INTERRUPTED" in report.flagged[0].reason

"""Choosing the reader by a file's content, and telling a stray file from a damaged one."""

import re
import warnings
from pathlib import Path

from astropy.io import fits
from astropy.utils.exceptions import AstropyWarning

from spotwind.errors import InputError
from spotwind.observations.exposure import Exposure, Region, Unusable
from spotwind.observations.readers import hst, plain_fits
from spotwind.observations.readers.fits_file import open_fits, word
from spotwind.observations.readers.iue import read_iue
from spotwind.observations.readers.text_table import read_text_spectra
from spotwind.observations.tables.rows import NoSuchTable
from spotwind.observations.text import is_text, read_start

FITS_NAME = re.compile(r"\.(mxhi|mxlo|fits?|fts)(\.gz)?$", re.IGNORECASE)
_ARCHIVE_NAME = re.compile(r"\.(tar|tgz|zip|7z|bz2|xz|z)(\.gz)?$", re.IGNORECASE)
_SPREADSHEET_NAME = re.compile(r"\.(xlsx?|ods|numbers)$", re.IGNORECASE)
_DOCUMENT_NAME = re.compile(r"\.(html?|md|pdf|ps|json|ya?ml|xml|py|sh|log|tex)$", re.IGNORECASE)
_IMAGE_NAME = re.compile(
    r"(\.(ri|li|si|vd)(hi|lo)|_(raw|flt|crj|x2d|sx2|(raw|corr)?tag|counts)(_[ab])?\.fits)(\.gz)?$",
    re.IGNORECASE,
)


def read_file(path: Path, region: Region, is_listed: bool = False) -> list[Exposure]:
    """The spectra in a file, which `is_listed` if the user has given it a time.

    Raises `Unusable` for a file that is not a spectrum or not a suitable one, and `InputError`
    for a spectrum that is damaged: leaving that out would silently change the result.
    """
    if _ARCHIVE_NAME.search(path.name):
        raise Unusable("an archive: unpack it to use the spectra in it")
    if _SPREADSHEET_NAME.search(path.name):
        raise Unusable("a spreadsheet: save it as CSV to use it")
    if _IMAGE_NAME.search(path.name):
        raise Unusable("not a spectrum: a detector image or an event list")
    if _DOCUMENT_NAME.search(path.name):
        raise Unusable("not a spectrum")
    start = read_start(path, 4096)
    if start.startswith(b"SIMPLE  ="):
        return _read_fits(path, region)
    if FITS_NAME.search(path.name):
        problem = "it does not start with a FITS header" if start else "it is empty"
        raise InputError(f"{path} is truncated or damaged: {problem}")
    if not is_listed and not is_text(start):
        raise Unusable("not a spectrum: neither FITS nor text")
    try:
        return read_text_spectra(path, region, is_listed)
    except NoSuchTable as error:
        if is_listed:
            raise
        problem = str(error).removeprefix(str(path))
        if "no header" in problem:
            problem += ", and observations.times does not list it"
        raise Unusable(f"not a spectrum: it{problem}") from None


def _read_fits(path: Path, region: Region) -> list[Exposure]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AstropyWarning)  # old headers break today's standard
        try:
            with open_fits(path) as hdus:
                return _by_layout(hdus, region)
        except InputError:
            raise
        except (OSError, LookupError, TypeError, ValueError, fits.VerifyError) as error:
            raise InputError(f"{path} is damaged, or its layout is not known: {error}") from error


def _by_layout(hdus: fits.HDUList, region: Region) -> list[Exposure]:
    primary = hdus[0].header
    if word(primary, "TELESCOP") == "IUE" and "CAMERA" in primary and not primary["NAXIS"]:
        return read_iue(hdus, region)
    tables = [
        (hdu, {name.upper() for name in hdu.columns.names})
        for hdu in hdus
        if isinstance(hdu, fits.BinTableHDU | fits.TableHDU)
    ]
    if x1d := [hdu for hdu, names in tables if hst.is_x1d(names)]:
        return hst.read_x1d(hdus, x1d, region)
    for hdu, names in tables:
        if {"MJDSTART", "MJDEND", "WAVELENGTH", "FLUX"} <= names:
            return hst.read_time_series(hdus, hdu)
        if "FLUX" in names and names.intersection(plain_fits.WAVELENGTH_NAMES):
            return plain_fits.read_columns(hdus, hdu, region)
    for hdu in hdus:
        if plain_fits.is_1d_image(hdu):
            return plain_fits.read_image(hdus, hdu, region)
    raise Unusable("not a spectrum: a FITS file with no flux against wavelength")

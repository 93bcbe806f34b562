"""Opening a FITS file whole, and reading the common keywords of its headers."""

import io
import math
from collections import ChainMap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from astropy.coordinates import Angle
from astropy.io import fits

from spotwind.constants import DAY
from spotwind.errors import InputError
from spotwind.observations.dates import JD_RANGE, MJD_ZERO, parse_dates
from spotwind.observations.exposure import Exposure, Pixels, Unusable
from spotwind.observations.frames import Position, from_b1950, heliocentric_date
from spotwind.observations.text import read_bytes

Header = Mapping[str, Any]
_LONGEST_EXPOSURE = 1.0


def open_fits(path: Path) -> fits.HDUList:
    """Every HDU of a file, plain or gzipped, having checked that none is cut short."""
    data = read_bytes(path)
    try:
        hdus = fits.open(io.BytesIO(data), lazy_load_hdus=False)
    except (OSError, fits.VerifyError):
        raise InputError(f"{path} is truncated or damaged: a FITS header is incomplete") from None
    last, primary = hdus[-1], hdus[0].header
    place = last.fileinfo()
    is_cut_in_data = place["datLoc"] + last.size > len(data)
    next_header = data[place["datLoc"] + place["datSpan"] :][:8]
    is_cut_in_header = bool(next_header) and b"XTENSION".startswith(next_header)
    announced = max(number(primary, "NEXTEND") or 0, primary.get("NAXIS") == 0)
    if is_cut_in_data or is_cut_in_header or len(hdus) - 1 < announced:
        raise InputError(
            f"{path} is truncated: it ends after {len(data)} bytes, before its data do"
        )
    return hdus


def merged_header(hdus: fits.HDUList, hdu: Any) -> Header:
    """The keywords of an HDU, then those of the primary one."""
    return ChainMap(hdu.header, hdus[0].header)


def _value(header: Header, key: str) -> Any:
    try:
        return header.get(key)
    except fits.VerifyError:  # a malformed card counts as a missing one
        return None


def word(header: Header, *keys: str) -> str:
    """The first of the keywords that holds text, with single spaces; empty if none does."""
    values = (_value(header, key) for key in keys)
    return next((" ".join(v.split()) for v in values if isinstance(v, str) and v.strip()), "")


def number(header: Header, *keys: str) -> float | None:
    """The first of the keywords that holds a number."""
    for key in keys:
        try:
            value = float(_value(header, key))
        except (TypeError, ValueError):
            continue
        if math.isfinite(value):
            return value
    return None


def position_of(header: Header, prefix: str = "") -> Position | None:
    """Where the telescope pointed [degrees, J2000]."""
    ra = number(header, "RA_TARG", "TARG_RA", f"{prefix}RA")
    dec = number(header, "DEC_TARG", "TARG_DEC", f"{prefix}DEC")
    if ra is None or dec is None:
        try:
            ra = Angle(word(header, "RA"), unit="hourangle").degree
            dec = Angle(word(header, "DEC"), unit="degree").degree
        except ValueError:
            return None
    if ra == dec == 0:
        return None
    is_b1950 = number(header, "EQUINOX") == 1950 or word(header, "TELESCOP") == "IUE"
    return from_b1950((ra, dec)) if is_b1950 else (ra, dec)


def _date(header: Header, *keys: str) -> float | None:
    """The first of the keywords that holds a JD or, if its name says so, an MJD."""
    for key in keys:
        value = number(header, key) or 0.0
        is_modified = "MJD" in key or "EXP" in key
        jd = value + MJD_ZERO if is_modified and 0 < value < JD_RANGE[0] else value
        if JD_RANGE[0] < jd < JD_RANGE[1]:
            return jd
    return None


def _start_of(header: Header) -> float | None:
    if start := _date(header, "EXPSTART", "MJD-BEG", "TEXPSTRT", "MJD-OBS", "JD-OBS", "JD", "MJD"):
        return start
    text = word(header, "DATE-BEG", "DATE-OBS")
    if ":" not in text:
        text += " " + word(header, "TIME-OBS", "UT")
    try:
        return parse_dates([text])[0] if ":" in text else None
    except ValueError:
        return None


def exposure_of(
    header: Header, pixels: Pixels, span: tuple[float, float] | None = None
) -> Exposure:
    """Pixels with the time, star and resolution in their header, or with `span` [JD] as time."""
    start, end = span or (_start_of(header), _date(header, "EXPEND", "MJD-END", "TEXPEND"))
    duration = end - start if start and end else (number(header, "EXPTIME", "XPOSURE") or 0) / DAY
    if duration > _LONGEST_EXPOSURE:
        raise Unusable(f"a co-add of exposures spread over {duration:.1f} d, not one epoch")
    position = position_of(header)
    warnings: tuple[str, ...] = ()
    hjd = None if span else _date(header, "MID-HJD", "HJD-MID", "HJD", "BJD")
    middle = None if span else _date(header, "JD-MID", "MJD-AVG", "MJD-MID")
    if hjd is None and (middle := middle or (start and start + duration / 2)):
        hjd = heliocentric_date(middle, position) if position else middle
        if position is None:
            warnings = ("times in files without a position were taken as heliocentric",)
    return Exposure(
        pixels=pixels,
        hjd=hjd,
        duration=duration,
        target=word(header, "TARGNAME", "OBJNAME", "OBJECT") or None,
        position=position,
        resolving_power=number(header, "SPECRES", "SPEC_RES", "SPEC_RP", "SPE_RPOW", "BSS_ITRP"),
        warnings=warnings,
    )

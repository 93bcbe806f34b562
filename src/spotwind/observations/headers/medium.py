"""Whether a file's wavelengths are in air or in vacuum."""

from collections.abc import Iterator

from spotwind.observations.exposure import Finding
from spotwind.observations.headers.header import Header
from spotwind.observations.headers.statements import agreed, comment, media_in

_SWITCHES = {"VACUUM": "vacuum", "VAC": "vacuum", "VACWAVE": "vacuum", "AIR": "air"}
_NAMING = ("AIRORVAC", "AIR_VAC", "AIRVAC", "MEDIUM", "WAVE_MED", "WAVETYPE", "WAVEFRAM", "WAVESYS")
_IN_SPACE = ("HST", "IUE", "JWST", "FUSE")
_IN_VACUUM = ("CARMENES", "ESPRESSO", "NEID", "KPF", "SPIROU")


def medium_of(header: Header, label: str, ucd: str = "") -> Finding | None:
    """The medium by the `label` and `ucd` of the axis, the keywords, or the pipeline's custom."""
    named = [Finding(medium, f"the axis {label!r}") for medium in media_in(label, is_heading=True)]
    if "obs.atmos" in ucd:
        named.append(Finding("air", f"the UCD {ucd}"))
    # A table may have a column in each medium, so a comment need not be about this one.
    remarks = () if named and not header.is_fits else header.remarks
    said = [Finding(medium, comment(line)) for line in remarks for medium in media_in(line)]
    return agreed([*named, *_keywords(header), *said]) or _custom(header, label, ucd)


def medium_in_name(name: str) -> Finding | None:
    """The medium in a file's name like `night1_vac.txt`."""
    media = set(media_in(name.replace(".", " "), is_heading=True))
    return Finding(media.pop(), "their names say so", is_guess=True) if len(media) == 1 else None


def _keywords(header: Header) -> Iterator[Finding]:
    for key, medium in _SWITCHES.items():
        if (is_so := header.switch(key)) is not None:
            other = "air" if medium == "vacuum" else "vacuum"
            yield Finding(medium if is_so else other, header.quoted(key))
    for key in _NAMING:
        for medium in media_in(header.word(key), is_heading=True):
            yield Finding(medium, header.quoted(key))


def _custom(header: Header, label: str, ucd: str) -> Finding | None:
    if ucd.startswith("em.wl"):
        is_eso = "PRODCATG" in header or header.word("ORIGIN") == "ESO"
        return Finding("vacuum", "the UCD is em.wl, without obs.atmos", is_guess=not is_eso)
    if header.word("TELESCOP").upper() in _IN_SPACE:
        return Finding("vacuum", header.quoted("TELESCOP"))
    if "BSS_VHEL" in header:
        return Finding("air", "BeSS holds its spectra so")
    if "PYP_SPEC" in header:
        return Finding("vacuum", "PypeIt writes its spectra so")
    if (instrument := header.word("INSTRUME").upper()) in _IN_VACUUM:
        return Finding("vacuum", f"that is the custom of {instrument}", is_guess=True)
    if label.startswith(("CTYPE WAVE ", "CTYPE WAVE-")) or label == "CTYPE WAVE":
        return Finding("vacuum", "the FITS standard defines CTYPE = WAVE so", is_guess=True)
    return None

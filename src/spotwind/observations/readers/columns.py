"""The usual names of a spectrum's columns and FITS extensions."""

from spotwind.observations.tables.header import TIME_NAMES, Heading
from spotwind.observations.tables.layout import Columns

_WAVELENGTHS = (
    *("wavelength", "wavelengths", "wave", "lambda", "\u03bb", "wl", "wav", "lam", "wvl", "awav"),
    *("wavelen", "spectralaxis", "loglam"),
)
_VELOCITIES = ("velocity", "vel", "velo", "radialvelocity", "vrad", "rv", "vhel", "v")
_FLAGS = (
    *("flag", "flags", "quality", "qual", "qualityflag", "dq", "dataquality", "bad", "mask"),
    *("masked", "badpix", "badpixel", "badpixels", "badpixelmask", "bpm", "isbad", "pixmask"),
    *("andmask", "fluxmask", "fluxflag", "fluxquality", "dqflag", "dqflags", "qflag"),
)
# A file may have several columns of flags, and any of them masks a pixel.
FLAG_ROLES = ("flag", "flag 2", "flag 3")

SPECTRUM = Columns(
    names={
        "wavelength": (*_WAVELENGTHS, *_VELOCITIES),
        "error": (
            *("error", "errors", "err", "errs", "sigma", "sig", "fluxerror", "fluxerr", "eflux"),
            *("errflux", "errorflux", "ferr", "fluxsigma", "sigmaflux", "fluxsig", "sigflux"),
            *("uncertainty", "uncert", "unc", "fluxuncertainty", "fluxunc", "dflux", "staterr"),
            *("noise", "std", "stddev", "errreduced"),
        ),
        "variance": ("variance", "var", "stat", "fluxvar", "varflux", "fluxvariance"),
        "inverse variance": ("ivar", "invvar", "inversevariance", "fluxivar", "ivarflux"),
        "flux": (
            *("flux", "normalisedflux", "normalizedflux", "normflux", "fluxnorm", "nflux", "fnorm"),
            *("fluxnormalised", "fluxnormalized", "relativeflux", "fluxdensity", "intensity"),
            *("flam", "flambda", "ffc", "iic", "fluxreduced", "counts", "sci", "f"),
        ),
        **dict.fromkeys(FLAG_ROLES, _FLAGS),
        "good": ("good", "isgood", "goodpix", "gpm", "valid", "dqwgt", "weight", "weights"),
        "order": ("order", "sporder", "echelleorder", "ordernumber", "segment"),
        "medium": ("medium", "airorvac"),
        "frame": ("frame", "specsys"),
        **TIME_NAMES,
    },
    required=("wavelength", "flux"),
)


def is_velocity(heading: Heading) -> bool:
    """Whether an axis is of velocities, by its name or its unit."""
    return heading.name in _VELOCITIES or not {"km", "kms"}.isdisjoint(heading.words)

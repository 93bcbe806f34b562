"""A synthetic star with a known profile, and its spectra in each format."""

import numpy as np
from astropy.io import fits

from spotwind.observations.series import load_series
from spotwind.observations.settings import ObservationSettings

C = 299792.458
LINE, PARTNER = 1393.76, 1402.77
RADIAL_VELOCITY, V_INF = 41.0, 1500.0
DAC = -1300.0
HJD = 2449731.25
WAVELENGTH = np.round(np.arange(1374.0, 1422.0, 0.05), 2)


def load(files=(), line=LINE, v_inf=V_INF, **settings):
    return load_series(ObservationSettings(files=files, **settings), RADIAL_VELOCITY, line, v_inf)


def velocity_of(wavelength, line=LINE):
    return C * (wavelength / (line * (1 + RADIAL_VELOCITY / C)) - 1)


def profile(velocity, v_inf=V_INF, separation=C * (PARTNER / LINE - 1), dac=DAC):
    """Two P Cygni profiles that end at +-v_inf, and a narrow component."""
    flux = 1 - 0.4 * np.exp(-0.5 * ((velocity - dac) / 25) ** 2)
    for offset in (0, separation):
        x = (velocity - offset) / v_inf
        flux = flux * (1 + np.where(np.abs(x) < 1, 0.5 * np.sin(np.pi * x) ** 3, 0))
    return flux


def flux_at(wavelength, dac=DAC):
    """The profile on a sloping continuum, in physical units."""
    return profile(velocity_of(wavelength), dac=dac) * 3e-9 * (1 - 0.004 * (wavelength - LINE))


def dac_velocity(series, row=0):
    """The centroid of the narrow component."""
    near = np.abs(series.velocity - DAC) < 120
    velocity = series.velocity[near]
    depth = 1 - series.flux[row, near] / profile(velocity, dac=1e9)
    return np.nansum(velocity * depth) / np.nansum(depth)


def long_table(times=(HJD, HJD + 0.5, HJD + 1.125), wavelength=WAVELENGTH[::2]):
    lines = ["hjd,wavelength,flux,error,flag"]
    for index, time in enumerate(times):
        for x, flux in zip(wavelength, flux_at(wavelength, DAC - 20 * index), strict=True):
            lines.append(f"{time:.5f},{x:.2f},{flux:.4e},1.2e-10,{int(abs(x - 1390) < 0.11)}")
    return "\n".join(lines) + "\n"


def write_table(path, header, *tables):
    """A FITS file of a primary header and tables, each given as (columns, header)."""
    hdus = [fits.PrimaryHDU(header=fits.Header(header))]
    for columns, cards in tables:
        arrays = {name: np.asarray(values) for name, values in columns.items()}
        dtype = [(name, values.dtype, values.shape[1:]) for name, values in arrays.items()]
        data = np.rec.fromarrays(list(arrays.values()), dtype=dtype)
        hdus.append(fits.BinTableHDU(data, header=fits.Header(cards)))
    path.parent.mkdir(parents=True, exist_ok=True)
    fits.HDUList(hdus).writeto(path)
    return path


def write_mxhi(path, image=50001, jd=HJD, aperture="LARGE", star="HD  64760", dec=-48.0, **cards):
    """Orders 97 to 101 as NEWSIPS stores them: too blue, with bad red ends and a reseau mark."""
    orders, count, start, step = np.arange(101, 96, -1), 660, 40, 0.0358
    first = 137700 / orders - 8.5
    wavelength = first[:, None] + step * np.arange(count)
    flux = flux_at(wavelength * (1 + 17.7 / C))
    flux[:, -110:] *= 1.3
    quality = np.zeros(flux.shape, np.int16)
    flux[:, -60:], quality[:, -60:] = 0, -2
    is_reseau = np.abs(wavelength - 1390.0) < 0.09
    flux[is_reseau] *= 0.2
    quality[is_reseau] = -4096

    def padded(values):
        return np.pad(values, ((0, 0), (start - 1, 768 - count - start + 1)))

    x = aperture[0]
    header = {"TELESCOP": "IUE", "CAMERA": "SWP", "IMAGE": image, "DISPERSN": "HIGH"}
    header |= {"APERTURE": aperture, "LAMP": "NONE", f"{x}OBJECT": star, f"{x}EXPTIME": 60.0}
    header |= {f"{x}JD-MID": jd - 0.002, f"{x}HELCORR": 0.002, f"{x}RA": 118.0, f"{x}DEC": dec}
    columns = {
        "ORDER": orders.astype(np.uint8),
        "NPOINTS": np.full(5, count, np.int16),
        "WAVELENGTH": first,
        "STARTPIX": np.full(5, start, np.int16),
        "DELTAW": np.full(5, step),
        "NET": padded(flux * 1e11).astype(np.float32),
        "NOISE": padded(np.full(flux.shape, 12.0, np.float32)),
        "QUALITY": padded(quality),
        "ABS_CAL": padded(flux).astype(np.float32),
    }
    return write_table(path, header | cards, (columns, {"EXTNAME": "MEHI"}))


def write_ines(path, image=50001):
    columns = {
        "WAVELENGTH": WAVELENGTH.astype(np.float32),
        "FLUX": flux_at(WAVELENGTH),
        "SIGMA": np.full(WAVELENGTH.size, 1.2e-10),
        "QUALITY": np.zeros(WAVELENGTH.size, np.int16),
    }
    header = {"TELESCOP": "IUE", "CAMERA": "SWP", "IMAGE": image, "DISPERSN": "HIGH"}
    header |= {"APERTURE": "LARGE", "OBJECT": "HD 64760", "HJD-MID": HJD, "EXPTIME": 60.0}
    return write_table(path, header, (columns, {}))

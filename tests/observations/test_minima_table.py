"""A user's own table of minima."""

import numpy as np
import pytest

from spotwind.errors import InputError
from spotwind.observations.minima import load_minima
from spotwind.observations.settings import ObservationSettings

CLEAN = """hjd,dac,velocity_kms,error_kms,depth,fwhm_kms
2449731.25,1,-1346,4.5,0.125,90
2449732.25,1,-1388,3,0.2,
2449732.25,2,-1100,10,0.05,120
"""


def read(folder, text, **settings):
    (folder / "minima.csv").write_text(text)
    return load_minima(ObservationSettings(minima=folder / "minima.csv", **settings))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", ";").replace(".", ",").replace("-", "\u2212"),
        "MJD\tDAC\tVelocity (m/s)\tError [km/s]\tDepth\tFWHM\n"
        "49731.75\tlate\t-1100000\t10\t-0.05\t120\n"
        "49730.75\tmain\t-1346000\t4.5\t-0.125\t90\n"
        "49733.75\tmain\tn/a\t\t\t\n"
        "49731.75\tmain\t-1388000\t3\t-0.2\t-\n",
    ],
)
def test_minima_are_read(tmp_path, text):
    minima, synthetic = read(tmp_path, text)
    assert minima.pop("fwhm_error_kms").isna().all()
    assert ",".join(minima.columns) == CLEAN.split()[0]
    expected = np.genfromtxt(CLEAN.splitlines(), delimiter=",", skip_header=1)
    np.testing.assert_array_equal(minima.to_numpy(), expected)
    assert not synthetic


def test_a_table_that_spotwind_wrote_keeps_its_label(tmp_path):
    header = "hjd,velocity_kms,fwhm_kms,fwhm_error_kms,synthetic,format_version\n"
    minima, synthetic = read(tmp_path, header + "2449731.25,-1346,90,5.5,True,1\n")
    assert minima[["fwhm_kms", "fwhm_error_kms"]].to_numpy().tolist() == [[90, 5.5]]
    assert synthetic


def test_time_and_velocity_are_enough(tmp_path):
    text = "# synthetic\ndate,v\n1995-01-13,-1300\n1995-01-15,-1400\n"
    minima, synthetic = read(tmp_path, text, start="1995-01-14")
    assert minima.iloc[:, :3].to_numpy().tolist() == [[2449732.5, 1, -1400]]
    assert minima["error_kms"].isna().all()
    assert synthetic


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("-1346", "1346"), "line 2.*negative and in km/s"),
        (CLEAN.replace("4.5", "0"), "line 2.*must be positive"),
        (CLEAN.replace("0.125", "12.5"), "line 2.*fraction of the continuum"),
        (CLEAN.replace(",2,", ",1,"), "line 4.*second velocity"),
        (CLEAN.replace(",2,", ",,"), "line 4.*does not name a DAC"),
        ("date;velocity\n1995-01-13;-1,346", "decimal mark or a thousands separator"),
        ("date;velocity\n1995-01-13;-1.346", "negative and in km/s"),
        ("hjd,speed\n2449731,-1346", "no header that names the columns hjd and velocity"),
    ],
)
def test_doubtful_minima_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"minima\.csv.*{cause}"):
        read(tmp_path, text)

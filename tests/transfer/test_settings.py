import subprocess
import sys

import pytest
from pydantic import ValidationError

from spotwind.transfer.settings import ImageSettings, ParameterisedWind, TransferSettings


@pytest.mark.parametrize(
    ("given", "wavelengths"),
    [
        ({}, (1393.76,)),
        ({"line": "siiv", "doublet": True}, (1393.76, 1402.773)),
        ({"line": " N  V"}, (1238.821,)),
        ({"line": "1.1177e3"}, (1117.7,)),
        ({"line": [1128.01, 1117.98]}, (1117.98, 1128.01)),
    ],
)
def test_lines_by_name_or_wavelength(given, wavelengths):
    settings = TransferSettings(**given)
    assert settings.wavelengths == wavelengths
    assert settings.rest_wavelength == wavelengths[0]
    assert TransferSettings.model_validate_json(settings.model_dump_json()) == settings


@pytest.mark.parametrize(
    ("model", "given", "message"),
    [
        (TransferSettings, {"line": "Si V"}, "is not Si IV, C IV, N V"),
        (TransferSettings, {"line": True}, "is not Si IV"),
        (TransferSettings, {"line": -1400}, "is not Si IV"),
        (TransferSettings, {"line": [1, 2, 3]}, "is not Si IV"),
        (TransferSettings, {"line": 1400, "doublet": True}, "two wavelengths"),
        (TransferSettings, {"line": [1238.8, 1548.2]}, "km/s apart"),
        (TransferSettings, {"iteration": {"points": 70}}, "must be odd"),
        (ParameterisedWind, {"spirals": {}, "clump": {}}, "not both"),
        (ParameterisedWind, {"clump": {"distance": 40}}, "outer_radius"),
        (ImageSettings, {"velocity_range": [100, -100]}, "below the second"),
    ],
)
def test_bad_settings_are_refused(model, given, message):
    with pytest.raises(ValidationError, match=message):
        model(**given)


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [("settings", "numba scipy h5py"), ("spectrum", "scipy.optimize h5py astropy matplotlib")],
)
def test_imports_are_light(module, unwanted):
    code = f"import sys, spotwind.transfer.{module}; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not set(loaded.stdout.split()) & set(unwanted.split())

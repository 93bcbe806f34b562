import pytest
from hydro.flows import TWO_SPOTS

from spotwind.hydro.smooth import calibrate
from spotwind.hydro.solver import solve_wind


@pytest.fixture(scope="session")
def smooth(hd64760):
    return calibrate(hd64760)


@pytest.fixture(scope="session")
def two_spot_wind(smooth):
    return solve_wind(smooth, TWO_SPOTS)

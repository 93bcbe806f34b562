from pathlib import Path

import pytest
from hypothesis import settings

from spotwind.paper.models import STAR

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail a test that would be skipped")


def pytest_configure(config):
    config.addinivalue_line(
        "markers", "release: slow pins of release 1; run by `make test-release`"
    )
    if (chosen := config.option.markexpr) and "release" not in chosen:
        config.option.markexpr = f"({chosen}) and not release"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """A target that is asked for by name must not pass because its tests could not run."""
    report = yield
    if report.skipped and item.config.option.no_skips and not hasattr(report, "wasxfail"):
        report.outcome, report.longrepr = "failed", f"could not run. {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the reference data in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def hd64760():
    return STAR

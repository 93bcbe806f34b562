import pytest
from workflow.runs import Folder


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """One tiny run from start to end. Tests only read it."""
    folder = Folder(tmp_path_factory.mktemp("finished")).initialised()
    folder.output = folder.snakemake()
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    """A copy of that run, to be changed."""
    return finished.copy_to(tmp_path / "run")

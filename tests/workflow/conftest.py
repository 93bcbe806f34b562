import pytest
from workflow.holding import Holder
from workflow.runs import Folder


@pytest.fixture(scope="session")
def finished(once):
    """One tiny run from start to end. Tests only read it."""
    path, output = once("finished", lambda path: Folder(path).initialised().snakemake())
    folder = Folder(path)
    folder.output = output
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    """A copy of that run, to be changed."""
    return finished.copy_to(tmp_path / "run")


@pytest.fixture
def held_at(folder, tmp_path):
    """`held_at(step, ...)` starts a run, and gives it and its worker, held at `step`."""
    holder = Holder(folder, tmp_path)
    yield holder
    holder.end_runs()

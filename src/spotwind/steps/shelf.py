"""The models of a fit that is under way, on disk, so that it goes on from them after a kill."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from spotwind.errors import SpotwindError
from spotwind.fit.stages import Stages, Traced
from spotwind.steps.job import Job
from spotwind.storage import Provenance, load, save
from spotwind.storage.layout import PROGRESS


class _Shelf:
    """A file for each spectrum. One that other settings or code have made is not taken."""

    def __init__(self, folder: Path, job: Job) -> None:
        self._folder, self._stamp = folder, job.stamp

    def get(self, key: str) -> Traced | None:
        with suppress(SpotwindError):
            return load(self._folder / f"{key}.h5", Traced, stamp=self._stamp)
        return None

    def put(self, key: str, traced: Traced) -> None:
        save(self._folder / f"{key}.h5", traced, Provenance(stamp=self._stamp))


@contextmanager
def stages_of(job: Job, name: str) -> Iterator[Stages]:
    """Those of the job that is called `name`. Its shelf is cleared once it has ended well."""
    folder = job.layout.shelf(name)
    yield Stages(_Shelf(folder, job), lambda text: print(PROGRESS + text, flush=True))
    shutil.rmtree(folder, ignore_errors=True)

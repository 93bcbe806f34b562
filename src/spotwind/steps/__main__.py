"""`python -m spotwind.steps THREADS ORDER [ARGUMENT]...`, the command of every rule."""

import gc
import os
import sys
from pathlib import Path

from spotwind.errors import SpotwindError


def main(threads: str, order: str, *arguments: str) -> None:
    # numba and OpenBLAS read these as they are imported.
    os.environ.update(NUMBA_NUM_THREADS=threads, OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    # A thread that waits for one without a core would otherwise spin for milliseconds each stage.
    os.environ.setdefault("GOMP_SPINCOUNT", "5000")
    # Imports make many objects and little garbage, so looking for it less often saves time.
    gc.set_threshold(100_000)
    from spotwind.steps.job import Job

    try:
        job = Job(Path(order))
        job.run(*arguments)
    except SpotwindError as error:
        sys.exit(f"spotwind: error: {error}")
    used = job.provenance()
    print(f"spotwind: took {used.cpu_seconds} s of CPU time and {used.peak_memory_mb:.0f} MB")
    sys.stdout.flush()
    sys.stderr.flush()
    # All is on disk, and tearing down numba or matplotlib takes as long as a light step's work.
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Runs whose job stands still, so that no test has to catch it in time."""

import os
import signal
from dataclasses import dataclass, field
from pathlib import Path

import psutil
from workflow.runs import Folder, wait_until

# Each Python of a run starts with this. The worker that opens the file stops, names itself, and
# waits until it is killed or freed.
HOLD = """
import glob, os, signal, sys, time

# A shell starts `make test &` with Ctrl-C ignored, and a run would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

def hold(event, arguments):
    if event == "open" and {opening!r} in str(arguments[0]) and not os.path.exists({freed!r}):
        if len(glob.glob(os.path.join(os.path.dirname(arguments[0]), "*.h5"))) >= {beside}:
            os.symlink(str(os.getpid()), {marker!r})
            deadline = time.monotonic() + 600
            while not os.path.exists({freed!r}) and time.monotonic() < deadline:
                time.sleep(0.02)

if "spotwind.steps.worker" in sys.orig_argv:
    sys.addaudithook(hold)
"""


@dataclass
class Holder:
    """Starts runs in `folder`, and keeps its own files in `home`."""

    folder: Folder
    home: Path
    runs: list = field(default_factory=list)

    def __call__(self, step, *arguments, opening=None, beside=0):
        """A run, and its worker, which stops as it opens the manifest of `step`.

        Or else as it is `opening` another file, `beside` which there lie so many HDF5 files.
        """
        site = self.home / f"hold_{len(self.runs)}"
        site.mkdir()
        marker, opening = site / "worker", opening or f"settings/{step}-"
        files = {"marker": str(marker), "freed": str(self.home / "freed")}
        (site / "sitecustomize.py").write_text(HOLD.format(opening=opening, beside=beside, **files))
        path = os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))
        held = Folder(self.folder.path, variables={"PYTHONPATH": path})
        self.runs.append(held.start("snakemake", "--profile", "local", *arguments))
        wait_until(marker.is_symlink, self.runs[-1])
        return self.runs[-1], psutil.Process(int(marker.readlink().name))

    def free(self):
        (self.home / "freed").touch()

    def end_runs(self):
        for run in self.runs:
            if run.poll() is None:
                os.killpg(run.pid, signal.SIGKILL)
                run.communicate()

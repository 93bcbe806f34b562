"""A step at work: its settings, and reading and writing under their stamp."""

import importlib
import json
import re
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from spotwind.errors import ConvergenceError, SpotwindError
from spotwind.pipeline.layout import Layout
from spotwind.pipeline.orders import Order
from spotwind.storage import FailedResult, Provenance, load, save
from spotwind.values import Progress

Value = TypeVar("Value")

_STATUS = Path("/proc/self/status")


def _peak_memory_mb() -> float:
    """On Linux, getrusage would count the memory of the Snakemake that started the process."""
    with suppress(OSError):
        if found := re.search(rb"^VmHWM:\s*(\d+) kB", _STATUS.read_bytes(), re.MULTILINE):
            return int(found[1]) / 2**10
    bytes_in_a_unit = 1 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_in_a_unit / 2**20


class Job:
    """Carries out the order in a file `results/NAME/settings/STAMP.json`."""

    def __init__(self, order_file: Path, progress: Progress = None) -> None:
        self.order = Order(**json.loads(order_file.read_bytes()))
        self.settings = self.order.settings
        self.layout = Layout(order_file.parents[1])
        self.progress = progress
        self.synthetic = "simulate" in self.settings

    def run(self, *arguments: str) -> None:
        module, _, name = self.order.function.partition(":")
        getattr(importlib.import_module(f"spotwind.{module}"), name)(self, *arguments)

    def load(self, path: str | Path, kind: type[Value], made_by: str, part: str = "/") -> Value:
        """Read a result of the earlier step `made_by`, unless other settings made it."""
        return load(path, kind, stamp=self.order.stamps[made_by], part=part)

    def save(self, path: str | Path, value: Any) -> None:
        save(path, value, self.provenance())

    def provenance(self) -> Provenance:
        return Provenance(
            settings=self.settings,
            stamp=self.order.stamp,
            synthetic=self.synthetic,
            cpu_seconds=round(time.process_time(), 2),
            peak_memory_mb=round(_peak_memory_mb()),
        )

    @contextmanager
    def recording_failure(self, output: str) -> Iterator[None]:
        """Store a failure that another attempt would only repeat, so that the run can go on."""
        try:
            yield
        except MemoryError:
            raise  # On a cluster, the next attempt has more.
        except SpotwindError as error:
            status = "not_converged" if isinstance(error, ConvergenceError) else "failed"
            status = error.status if isinstance(error, FailedResult) else status
            print(f"spotwind: {status}: {error}", file=sys.stderr)
            save(output, {}, replace(self.provenance(), status=status, reason=str(error)))

"""The DAC tracks of one cell."""

from pathlib import Path

from spotwind.analysis.model_minima import model_minima
from spotwind.spectra import DifferenceSpectrum
from spotwind.steps.job import Job
from spotwind.storage import FailedResult
from spotwind.storage.tables import save_table


def track(job: Job, output: str, difference: str) -> None:
    try:
        spectrum = job.load(difference, DifferenceSpectrum, "subtract")
    except FailedResult as failure:
        columns, rows = ["status", "reason"], [{"status": failure.status, "reason": str(failure)}]
    else:
        columns, rows = model_minima(spectrum).table("time_d")
    save_table(Path(output), columns, rows, job.provenance())

"""The dynamic spectrum of one cell."""

from spotwind.steps.job import Job
from spotwind.transfer.settings import TransferSettings
from spotwind.transfer.spectrum import dynamic_spectrum
from spotwind.wind import EquatorialWind


def trace(job: Job, output: str, wind_file: str) -> None:
    settings = TransferSettings(**job.settings["transfer"])
    with job.recording_failure(output):
        wind = job.load(wind_file, EquatorialWind, "hydro")
        job.save(output, dynamic_spectrum(wind, settings, job.progress))

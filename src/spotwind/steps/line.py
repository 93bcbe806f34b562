"""The line that the cells are traced in, from the mean profile of the spectra."""

from spotwind.config.transfer import TransferSection
from spotwind.fit.line.fitting import fit_line
from spotwind.fit.settings import FitSettings
from spotwind.spectra import ObservedSeries
from spotwind.steps.job import Job
from spotwind.wind import SmoothWind


def fit(job: Job, smooth_file: str) -> None:
    series = job.load(job.layout.observed("series.h5"), ObservedSeries, "read")
    smooth = job.load(smooth_file, SmoothWind, "hydro")
    section, job.synthetic = TransferSection(**job.settings["transfer"]), series.synthetic
    settings = FitSettings(**job.settings["fit"])
    job.save(job.layout.line, fit_line(series, smooth, section.numbers(), settings, section.free))

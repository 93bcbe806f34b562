"""The line and the spots that the fit has found, in which the cell of `joint/` is traced."""

from spotwind.config.transfer import TransferSection
from spotwind.fit.result import FittedModels
from spotwind.steps.job import Job


def probe(job: Job) -> None:
    fitted = job.load(job.layout.fitted, FittedModels, "collect")
    given = TransferSection(**job.settings["transfer"]).numbers()
    transfer = fitted.line.transfer if fitted.line else given
    job.synthetic = job.load(job.layout.best_fit, dict, "collect")["synthetic"]
    job.save(job.layout.probe, {"transfer": transfer, "pattern": fitted.pattern})

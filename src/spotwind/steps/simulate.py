"""A synthetic campaign of a known model, written as a table like a user's."""

from spotwind.analysis.settings import CampaignSettings
from spotwind.analysis.simulation import campaign_table, simulate_series
from spotwind.errors import InputError
from spotwind.spectra import DynamicSpectrum
from spotwind.steps.job import Job
from spotwind.storage import FailedResult
from spotwind.storage.atomic import write_text
from spotwind.transfer.settings import TransferSettings


def simulate(job: Job, spectra: str) -> None:
    try:
        step = "true_transfer" if "true_transfer" in job.order.stamps else "transfer"
        truth = job.load(spectra, DynamicSpectrum, step)
    except FailedResult as failure:
        raise InputError(f"the model in `simulate` failed: {failure}") from failure
    campaign = {key: job.settings["simulate"][key] for key in CampaignSettings.model_fields}
    table = campaign_table(
        simulate_series(truth, CampaignSettings(**campaign)),
        job.settings["star"]["radial_velocity"],
        TransferSettings(line=job.settings["transfer"]["line"]).rest_wavelength,
    )
    write_text(job.layout.simulated_spectra, table)

"""The observed DACs, from the time series or from a user's table of minima."""

from typing import Any

from spotwind.analysis.observe import analyse_minima, analyse_series, summarise
from spotwind.observations.settings import ObservationSettings
from spotwind.spectra import ObservedSeries
from spotwind.star import Star
from spotwind.steps.job import Job
from spotwind.storage.tables import save_table


def observe(job: Job) -> None:
    settings = ObservationSettings(**job.settings["observations"])
    star, path = Star(**job.settings["star"]), job.layout.observed
    files: dict[str, Any]
    if settings.minima:
        from spotwind.observations.minima import load_minima

        table, synthetic = load_minima(settings)
        campaign = analyse_minima(
            {name: table[name] for name in table.columns}, star, settings, synthetic
        )
        files = {"skipped": [], "flagged": [], "warnings": []}
        path("series.h5").unlink(missing_ok=True)
    else:
        series = job.load(path("series.h5"), ObservedSeries, "read")
        campaign = analyse_series(series, star, settings)
        files = job.load(path("files.json"), dict, "read")
    summary = summarise(campaign, star)
    warnings = [*files["warnings"], *summary["warnings"]]
    job.synthetic = campaign.synthetic
    job.save(path("campaign.h5"), campaign)
    save_table(path("minima.csv"), *campaign.minima.table("hjd"), job.provenance())
    job.save(path("summary.json"), summary | files | {"warnings": warnings})

"""The dry run of a large grid, which gives only the number of jobs of each rule."""

import logging
from typing import Any

from snakemake.logging import logger
from snakemake.settings.enums import Quietness

from spotwind.pipeline.study import Study

# Listing every job takes half of a dry run, and of a large grid only the counts can be read.
MOST_LISTED_CELLS = 1000


def shorten_dry_run(workflow: Any, study: Study) -> None:
    if _gives_only_counts(workflow, study):
        workflow.output_settings.quiet = {Quietness.RULES, Quietness.PROGRESS}


def _gives_only_counts(workflow: Any, study: Study) -> bool:
    wishes, size = workflow.output_settings, sum(block.size for block in study.config.blocks)
    return bool(wishes.dryrun and not wishes.printshellcmds and size > MOST_LISTED_CELLS)


def count_new_cells(workflow: Any, study: Study) -> None:
    """Cells that have never been begun all need the same jobs, so Snakemake need plan only one.

    Call it as the default target's inputs are sought: only then are the user's targets known.
    """
    if study.unplanned or not _gives_only_counts(workflow, study):
        return
    choices = "targets", "target_jobs", "batch", "forcerun", "until", "omit_from", "allowed_rules"
    if any(getattr(workflow.dag_settings, choice) for choice in choices):
        return
    homes = [each.layout.folder / "cells" for each in (study, *study.lines.values())]
    begun = {path.name for home in homes for path in home.glob("*")}
    study.unplanned = set([cell for cell in study.cells([]) if cell not in begun][1:])
    lines, count = len(study.each_line), len(study.unplanned)
    more = {step: count * (1 if step == "hydro" else lines) for step in study.cell_steps}
    if count:
        logger.info(f"{count} new cells are counted, but not planned one by one (see -p).")
        logger.addFilter(_WithMoreJobs(more))


class _WithMoreJobs(logging.Filter):
    """Adds to Snakemake's table of jobs."""

    def __init__(self, more: dict[str, int]) -> None:
        super().__init__()
        self._more = more | {"total": sum(more.values())}

    def filter(self, record: logging.LogRecord) -> bool:
        if stats := getattr(record, "stats", None):
            stats.update({rule: count + self._more.get(rule, 0) for rule, count in stats.items()})
            width = max(map(len, stats))
            rows = [("job", "count"), ("-" * width, "-" * 7), *stats.items()]
            record.msg = "Job stats:\n" + "".join(f"{a:{width}}  {b:>7}\n" for a, b in rows)
        return True

# The plan of the run, and the functions with which rules find their inputs and resources.

import gc
import inspect
from pathlib import Path

from snakemake.api import ExecutorPluginRegistry
from snakemake.settings.enums import Quietness

from spotwind.pipeline import outcome, retries, stages
from spotwind.pipeline import resources as needs
from spotwind.pipeline.executor import WatchfulExecutor
from spotwind.pipeline.plan import Plan, plain_errors

# The graph of a large grid is millions of objects, and searching them for garbage finds none.
gc.set_threshold(200_000, 50, 100)

PLAN = Plan.of(workflow)

# Under the plugin's name, so that every profile with `executor: slurm` gets it.
ExecutorPluginRegistry().get_plugin("slurm").executor = WatchfulExecutor

# Groups and resources are a quarter of the bookkeeping, so a run that cannot use them has none.
IS_RATIONED = (
    workflow.resource_settings.nodes is not None
    or "mem_mb" in workflow.global_resources
    or not workflow.is_main_process
)
CELL_GROUP = "cell" if IS_RATIONED else None

# Listing every job takes half of a dry run, and of a large grid only the counts can be read.
MOST_LISTED_CELLS = 1000
if workflow.output_settings.dryrun and not workflow.output_settings.printshellcmds:
    if sum(block.size for block in PLAN.main.config.grid) > MOST_LISTED_CELLS:
        workflow.output_settings.quiet = {Quietness.RULES, Quietness.PROGRESS}

# Recorded with each result. Jobs run in the Python that runs Snakemake and need no --sdm conda.
ENVIRONMENT = "../../environment.yml"


wildcard_constraints:
    folder=r"results/[^/]+(?:/(?!(?:cells|joint|truth|logs|observed|wind)/)[^/]+)?",
    kind="cells|joint|truth",
    cell=r"n\d+_v[^/]+",
    stamp=r"[a-z_]+-[0-9a-f]+",


def run_step(arguments=""):
    """The command that carries out a rule's order."""
    step = '"$SPOTWIND_PYTHON" -m spotwind.steps {threads} {input.order:q}'
    return f"exec >{{log:q}} 2>&1; {step} {arguments}"


def end_run_well():
    with plain_errors():
        outcome.say_last(outcome.after_success(PLAN.main, PLAN.started) + PAPER.last_lines())


def end_run_badly():
    scheduler = workflow.scheduler
    logs = [Path(log) for job in scheduler.failed for log in job.log]
    is_complete = not scheduler.running and not list(scheduler.open_jobs)
    with plain_errors():
        outcome.say_last(outcome.after_error(PLAN.main, logs, is_complete))


def study(wildcards):
    if wildcards.folder not in PLAN.studies:
        raise SystemExit(
            f"spotwind: error: {wildcards.folder} does not belong to this config, whose "
            f"results are in {PLAN.main.layout.folder}: name its own with --configfile"
        )
    return PLAN.studies[wildcards.folder]


def signed(function):
    """Snakemake inspects a function anew for each job, unless it carries its signature."""
    function.__signature__ = inspect.signature(function)
    return function


def order(step):
    return signed(lambda wildcards: study(wildcards).order_file(step))


def order_text(wildcards):
    return study(wildcards).order(wildcards.stamp.partition("-")[0]).to_json()


def cores_for(step):
    return signed(lambda wildcards: needs.need(study(wildcards).config, step).threads)


def resources_for(step):
    if not IS_RATIONED:
        return {}
    return {
        "mem_mb": lambda wildcards, attempt: needs.memory(study(wildcards).config, step, attempt),
        "runtime": lambda wildcards, attempt: needs.minutes(study(wildcards).config, step, attempt),
    }


@signed
def smooth_wind_of_cell(wildcards):
    return study(wildcards).smooth_wind


@signed
def wind_of_cell(wildcards):
    return study(wildcards).files([wildcards.cell], ["hydro"], wildcards.kind)


@signed
def step_limit(wildcards, output):
    """hydro.max_steps. Taking `output` keeps Snakemake from redoing every wind when it changes."""
    limit = study(wildcards).config.hydro.max_steps
    if workflow.is_main_process and retries.had_fewer_steps(Path(output[0]), limit):
        workflow.dag.forcefiles.add(output[0])
    return limit


@signed
def order_of_transfer(wildcards):
    this = study(wildcards)
    return this.order_file(this.transfer_step(wildcards.kind))


@signed
def line_of_cell(wildcards):
    return study(wildcards).line_files(wildcards.kind)


@signed
def is_unequal(wildcards):
    return study(wildcards).is_unequal(wildcards.cell)


def spectra_of_truth(wildcards):
    this = study(wildcards)
    return this.files([this.config.simulate.cell.name], ["transfer"], "truth")


def observed_files(wildcards):
    """Their contents are in the stamp of the order, so their dates need not count."""
    this = study(wildcards)
    if this.config.simulate:
        return str(this.layout.simulated_spectra)
    return [ancient(str(path)) for path in this.data_files("read")]


def observed_series(wildcards):
    this = study(wildcards)
    if this.config.observations.minima:
        return observed_files(wildcards)
    return [str(this.layout.observed(name)) for name in ("series.h5", "files.json")]


def await_stage(this, stage):
    getattr(checkpoints, f"choose_{stage}").get(folder=str(this.layout.folder))
    return str(this.layout.stage(stage))


def grid_files(this, steps, without=None):
    """The files of `steps` for every cell, once the checkpoints have chosen theirs."""
    wanted = [stage for stage in stages.grid_stages(this.config) if stage != without]
    chosen = [await_stage(this, stage) for stage in reversed(wanted)]
    return [*chosen, *this.files(this.cells(wanted), steps)]


def probe_file(wildcards):
    this = study(wildcards)
    return [str(this.layout.probe)] * stages.has_probe(this.config)


def joint_files(this, before=""):
    """The files of the joint models, up to the checkpoint `before`."""
    wanted = stages.joint_stages(this.config, before)
    chosen = [await_stage(this, stage) for stage in reversed(wanted)]
    names = [cell.name for stage in wanted for cell in stages.chosen_cells(this.layout, stage)]
    steps = ["hydro", "transfer", "subtract", "minima"]
    return [*chosen, *this.files(names, steps, "joint")]


def scores(without=None):
    return lambda wildcards: grid_files(study(wildcards), ["score"], without)


def results_to_draw(wildcards):
    this = study(wildcards)
    if this.config.has_data:
        layout = this.layout
        return list(map(str, (layout.fit_table, layout.best_fit, layout.samples, layout.fitted)))
    return grid_files(this, ["minima"])


def results_of(this):
    """Snakemake misses a deleted file of a cell unless it is listed here."""
    files = []
    if this.config.grid:
        files += joint_files(this) + grid_files(this, this.cell_steps)
        files.append(str(this.layout.figures))
    if this.config.grid and this.config.has_data:
        files += map(str, (this.layout.fit_table, this.layout.best_fit, this.layout.samples))
        files += [str(this.layout.observed(n)) for n in ("minima.csv", "summary.json")]
        files.append(str(this.layout.report))
        if not this.config.observations.minima:
            files.append(str(this.layout.observed("series.h5")))
    if this.config.wind:
        names = ("spectra.h5", "image.h5", "figures")
        files += [str(this.layout.folder / "wind" / name) for name in names]
    return files


def grid_results(wildcards):
    """What must not wait for a checkpoint, which would else run on what older orders made."""
    this = PLAN.main
    orders = [this.order_file(step) for step in this.steps()]
    return orders + this.files(this.cells(after=[]), this.cell_steps)


def other_results(wildcards):
    listed = set(grid_results(wildcards))
    return [file for file in results_of(PLAN.main) if file not in listed]

import shutil

import pytest
from workflow.runs import STRONG, WEAK, WITH_SLURM, Folder

from spotwind.pipeline.slurm import status_problem

# Runs the literal command, does MEANWHILE once the first job runs, and lists all jobs at the end.
SCRIPT = """
{snakemake} --profile slurm {options} &
while kill -0 $! && [ -z "$(squeue --noheader --states=running)" ]; do sleep 0.1; done
{meanwhile}
wait $!
status=$?
squeue --noheader --states=all --sort=i --format='%T %a %P %m %l' >jobs.txt
exit $status
"""


def on_cluster(folder, *cluster, options="", meanwhile="", succeeds=True):
    """The output of the run, and the state, account, partition, memory and time of each job."""
    script = SCRIPT.format(
        snakemake=folder.programs / "snakemake", options=options, meanwhile=meanwhile
    )
    output = folder.run(WITH_SLURM, *cluster, "bash", "-c", script, succeeds=succeeds)
    return output, [line.split() for line in (folder.path / "jobs.txt").read_text().splitlines()]


@pytest.mark.slurm
def test_a_cluster_gives_the_local_table_though_the_config_is_spoilt_meanwhile(finished, tmp_path):
    folder = Folder(tmp_path).initialised()
    profile = tmp_path / "profiles/slurm/config.yaml"
    text = profile.read_text().replace("# slurm_account: my_account", "slurm_account: winds")
    profile.write_text(text.replace("# slurm_partition: my_partition", "slurm_partition: long"))
    _, jobs = on_cluster(
        folder,
        "--accounting",
        options="--configfile config/config.yaml",
        meanwhile="echo 'star: [' >config/config.yaml",
    )
    assert folder.table() == finished.table()
    # One job for each of the two cells, and one for the model behind the simulated data.
    assert [job[:3] for job in jobs] == [["COMPLETED", "winds", "long"]] * 3


@pytest.mark.slurm
def test_without_accounting_a_lost_job_is_tried_again_with_more_of_each(folder, finished):
    shutil.rmtree(folder.results / "cells" / WEAK)
    _, (first, second) = on_cluster(folder, meanwhile="scancel --user=root")
    assert folder.table() == finished.table()
    assert (first[0], second[0]) == ("CANCELLED", "COMPLETED")
    assert int(second[3].removesuffix("M")) == 2 * int(first[3].removesuffix("M"))
    assert int(second[4].removesuffix(":00")) == 2 * int(first[4].removesuffix(":00"))


@pytest.mark.slurm
def test_a_cell_that_is_lost_for_good_costs_only_itself(folder):
    shutil.rmtree(folder.results / "cells" / WEAK)
    output, _ = on_cluster(
        folder, options="--retries 0", meanwhile="scancel --user=root", succeeds=False
    )
    rows = [(row["cell"], row["status"]) for row in folder.table()]
    assert rows == [(STRONG, "ok"), (WEAK, "failed")]
    assert "1 of 2 cells failed" in output


@pytest.mark.slurm
def test_checkpoints_work_on_a_cluster(folder, finished, tmp_path):
    local = finished.copy_to(tmp_path / "local")
    for each in (folder, local):
        each.configure(fit__refine=True)
    local.snakemake()
    _, jobs = on_cluster(folder)
    assert folder.table() == local.table()
    assert len(jobs) == len(local.table()) - 2 > 0


@pytest.mark.slurm
def test_a_blind_status_command_is_refused_at_once(folder):
    shutil.rmtree(folder.results / "cells" / WEAK)
    output, jobs = on_cluster(folder, options="--slurm-status-command sacct", succeeds=False)
    assert "spotwind: error: this Slurm keeps no accounts" in output
    assert jobs == []


@pytest.mark.parametrize(
    ("storage", "age", "refused"),
    [("none", 300, False), ("none", 10, True), ("slurmdbd", 10, False)],
)
def test_a_site_that_forgets_its_jobs_too_soon_is_refused(storage, age, refused):
    shown = f"AccountingStorageType = accounting_storage/{storage}\nMinJobAge   = {age} sec\n"
    assert ("MinJobAge" in status_problem(shown, "squeue")) == refused

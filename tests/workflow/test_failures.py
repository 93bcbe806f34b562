import os
import signal
import time
from contextlib import suppress

import psutil
import pytest
from workflow.runs import CELL_RULES, STAR, STRONG, TINY, UP_TO_TABLE, WEAK, Folder, wait_until

from spotwind.storage import Provenance, save
from spotwind.storage.layout import CELL_FILES

# Each Python of a run starts with this. The worker that is given the step stops as it opens the
# manifest, names itself, and waits to be killed.
HOLD = """
import os, signal, sys, time

# A shell starts `make test &` with Ctrl-C ignored, and a run would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

def hold(event, arguments):
    if event == "open" and "settings/{step}-" in str(arguments[0]):
        os.symlink(str(os.getpid()), {marker!r})
        time.sleep(600)

if "spotwind.steps.worker" in sys.orig_argv:
    sys.addaudithook(hold)
"""


@pytest.fixture
def held_at(folder, tmp_path):
    """`held_at(step, ...)` starts a run, and gives it and its worker, which never ends `step`."""
    runs = []

    def held_at(step, *arguments):
        site = tmp_path / f"hold_{len(runs)}"
        site.mkdir()
        marker = site / "worker"
        (site / "sitecustomize.py").write_text(HOLD.format(step=step, marker=str(marker)))
        path = os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))
        held = Folder(folder.path, variables={"PYTHONPATH": path})
        runs.append(held.start("snakemake", "--profile", "local", *arguments))
        wait_until(marker.is_symlink, runs[-1])
        return runs[-1], psutil.Process(int(marker.readlink().name))

    yield held_at
    for run in runs:
        if run.poll() is None:
            os.killpg(run.pid, signal.SIGKILL)
            run.communicate()


def ends(process):
    """Whether it ends within a minute. In a container, nothing may collect an orphan."""
    deadline = time.monotonic() + 60
    with suppress(psutil.NoSuchProcess):
        while process.status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > deadline:
                return False
            time.sleep(0.02)
    return True


def test_a_run_killed_at_every_step_resumes_and_ends_with_the_same_table(folder, held_at):
    table, other = folder.table(), folder.dates(STRONG)
    files = {"collect": folder.results / "fit_table.csv"}
    files |= {step: folder.results / "cells" / WEAK / CELL_FILES[step] for step in CELL_RULES[::-1]}
    for step, file in files.items():
        file.unlink()
        run, worker = held_at(step, *UP_TO_TABLE)
        # Ctrl-C must not pass for a failed cell, which would be collected without it.
        os.killpg(run.pid, signal.SIGINT if step == "transfer" else signal.SIGKILL)
        output, _ = run.communicate(timeout=120)
        assert ends(worker), f"the job of {step} outlived its run"
        assert run.returncode != 0, (step, output)
        assert not file.exists() and not files["collect"].exists(), (step, output)
    assert list((folder.path / ".snakemake/locks").iterdir())
    folder.snakemake(*UP_TO_TABLE)
    assert folder.table() == table
    assert folder.dates(STRONG) == other


def test_a_crash_costs_only_its_cell_and_the_next_run_tries_it_again(folder, held_at):
    folder.configure(fit__least_gradient_factor=2)
    (folder.results / "cells" / STRONG / "spectra.h5").unlink()
    run, worker = held_at("transfer")
    worker.kill()
    ending = "\n".join(run.communicate()[0].splitlines()[-3:])
    assert run.returncode != 0
    rows = folder.table()
    assert [(row["cell"], row["status"]) for row in rows] == [(WEAK, "ok"), (STRONG, "failed")]
    assert "transfer job" in rows[1]["reason"]
    assert rows[1]["sigma_kms"] == ""
    assert "1 of 2 cells failed" in ending
    assert STRONG in ending
    assert "transfer job" in (folder.results / "report.html").read_text()
    assert folder.json("best_fit.json")["image"]["least_gradient_scale"] > 0
    planned = folder.planned()
    assert (planned["transfer"], planned["collect"], "hydro" in planned) == (1, 1, False)


def test_a_wind_that_does_not_converge_costs_only_its_cell(folder):
    wild = "n1_v0.4_A1000000_Phi35"
    folder.configure(grid=[TINY["grid"][0] | {"A_sp": [0.1, 0.3, 1e6]}])
    ending = "\n".join(folder.snakemake(*UP_TO_TABLE).splitlines()[-2:])
    rows = folder.table()
    assert [row["status"] for row in rows] == ["ok", "ok", "not_converged"]
    assert rows[2]["cell"] == wild
    assert f"{wild}: not_converged: {rows[2]['reason']}" in ending
    assert [state["cell"] for state in folder.status()["failed"]] == [wild]
    assert f"Redoing from hydro: {wild}\n" in folder.run(
        "spotwind", "rerun", "--failed", "--", "-n"
    )


def test_a_run_needs_no_hooks(folder):
    score = folder.results / "cells" / WEAK / "score.json"
    score.unlink()
    folder.snakemake(str(score.relative_to(folder.path)), "--no-hooks")
    assert score.exists()
    assert not list((folder.path / ".snakemake/spotwind").glob("*.json"))


def test_a_file_made_with_other_settings_is_not_collected(folder):
    path = folder.results / "cells" / WEAK / "score.json"
    save(path, folder.json(f"cells/{WEAK}/score.json"), Provenance(stamp="score-0123456789ab"))
    folder.snakemake(*UP_TO_TABLE)
    assert [row["status"] for row in folder.table()] == ["ok", "stale"]


def test_a_config_of_ones_own_inherits_nothing_from_the_demo(tmp_path):
    folder = Folder(tmp_path)
    folder.run("spotwind", "init", ".")
    star = {key: value for key, value in STAR.items() if key != "mdot"}
    (tmp_path / "mine.yaml").write_text(f"star: {star}\ngrid: {TINY['grid']}")
    output = folder.snakemake("--configfile", "mine.yaml", succeeds=False)
    assert output.endswith("spotwind: error: mine.yaml: star.mdot: is required\n")
    assert "Traceback" not in output


def test_a_truncated_spectrum_is_named_in_the_last_lines(folder):
    (folder.path / "cut.csv.gz").write_bytes(b"\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\x4b")
    folder.configure(simulate=None, observations__files="cut.csv.gz")
    output = folder.snakemake(succeeds=False)
    assert output.splitlines()[-1].startswith("spotwind: error: cut.csv.gz is truncated")
    assert "Traceback" not in output

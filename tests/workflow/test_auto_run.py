"""A run of `grid: auto`, as far as its choice."""

import shutil

import pytest
from workflow.runs import RESULTS, TINY, changed

from spotwind.config.loading import load_config

AUTO = changed(
    TINY, grid="auto", simulate=None, observations={"files": "spectra.csv"}, transfer__doublet=False
)


@pytest.fixture
def folder(folder):
    shutil.move(folder.results / "truth/synthetic_campaign.csv", folder.path / "spectra.csv")
    shutil.rmtree(folder.results)
    folder.configure(AUTO)
    return folder


def test_before_the_choice_there_is_a_checkpoint_and_no_cell(folder):
    planned = folder.planned()
    assert (planned["choose_auto"], planned["chosen_config"], "hydro" in planned) == (1, 1, False)
    assert (folder.status()["to_do"], folder.status()["stages"]) == ([], ["auto"])
    assert "has not yet chosen" in folder.run("spotwind", "status")
    assert "has not yet chosen" in folder.run("spotwind", "rerun", "--A-sp", "0.1", succeeds=False)


def test_the_choice_is_a_config_whose_cells_are_planned_and_can_be_redone(folder):
    assert "the data have yet to choose the cells" in folder.snakemake(f"{RESULTS}/chosen.yaml")
    chosen = load_config(folder.results / "chosen.yaml")
    cells = [entry["cell"] for entry in folder.json("stages/auto.json")["cells"]]
    assert {cell.name for cell in chosen.grid_cells()} < set(cells)  # Others await `v_sp: auto`.
    assert chosen.blocks[0].v_sp == ("corotating",) and chosen.hydro.spot_profile == "cap"
    assert (
        list(chosen.observations.dac_window)
        == folder.json("observed/summary.json")["dac_window_kms"]
    )
    status = folder.status()
    assert (sorted(status["to_do"]), status["stages"]) == (sorted(cells), [])
    planned = folder.planned()
    assert planned["hydro"] == planned["score"] == len(cells)
    assert planned["fit_family"] >= len(chosen.blocks) and planned["collect"] == 1
    output = folder.run("spotwind", "rerun", cells[0], "--", "--dry-run")
    assert f"Redoing from hydro: {cells[0]}\n" in output

"""Runs whose cells depend on the data. A table of minima stands in for the spectra."""

import csv

import pytest
from workflow.runs import RESULTS, STAR, STRONG, TINY, UP_TO_TABLE, WEAK, changed

from spotwind.cells import Cell
from spotwind.star import Star

RECURRENCE = Star(**STAR).rotation_period / 0.4


def write_minima(finished, path):
    """Three DACs, one recurrence apart, that follow those of the two cells in turn."""
    lines = ["hjd;dac;velocity_kms;error_kms"]
    for dac, cell in enumerate((STRONG, WEAK, STRONG)):
        with (finished.results / "cells" / cell / "minima.csv").open() as file:
            rows = [row for row in csv.DictReader(file) if float(row["time_d"]) < 9]
        for row in rows[::3]:
            hjd = 2450000 + dac * RECURRENCE + float(row["time_d"])
            lines.append(f"{hjd};{dac + 1};{row['velocity_kms']};3")
    path.write_text("\n".join(lines))


@pytest.fixture(scope="module")
def staged(finished, tmp_path_factory):
    folder = finished.copy_to(tmp_path_factory.mktemp("staged") / "run")
    write_minima(finished, folder.path / "minima.csv")
    block = {"n_spots": 2, "v_sp": "auto", "A_sp": [0.1, 0.3], "Phi_sp": 35, "unequal": True}
    folder.config = changed(TINY, simulate=None, observations__minima="minima.csv", grid=[block])
    folder.config["fit"]["v_inf_error"] = 0
    folder.configure(folder.config)
    folder.snakemake()
    return folder


def test_the_speed_follows_from_the_recurrence(staged):
    assert not (staged.results / "observed/series.h5").exists()
    speeds = [float(row["v_sp"]) for row in staged.table()]
    assert speeds == pytest.approx([0.2, 0.2], abs=0.02)


def test_a_joint_cell_holds_the_fitted_spots(staged):
    best = staged.json("best_fit.json")
    names = [staged.json(f"stages/{name}.json")["cells"][0]["cell"] for name in ("joint", "rejoin")]
    assert {path.name for path in (staged.results / "joint").iterdir()} == set(names)
    joint = Cell.from_name(names[-1])
    fitted = [spot["A_sp"] for spot in best["minima"]["spots"]]
    assert [strength for strength, _ in joint.spots] == pytest.approx(fitted, abs=0.02)
    assert joint == Cell.of(
        best["joint"]["v_sp"], [(spot["A_sp"], spot["Phi_sp"]) for spot in best["joint"]["spots"]]
    )
    assert not joint.is_equal
    assert best["joint"]["sigma_kms"] > 0


@pytest.mark.campaign
def test_a_lost_file_of_a_chosen_cell_is_made_again(staged, tmp_path):
    folder = staged.copy_to(tmp_path / "run")
    lost, other = (row["cell"] for row in folder.table())
    before = folder.dates(other)
    (folder.results / "cells" / lost / "spectra.h5").unlink()
    folder.snakemake(*UP_TO_TABLE)
    assert (folder.results / "cells" / lost / "spectra.h5").exists()
    assert folder.dates(other) == before
    assert folder.table() == staged.table()


def test_the_cells_that_the_refinement_chooses_are_planned(folder):
    folder.configure(fit__refine=True)
    folder.snakemake(f"{RESULTS}/stages/refine.json")
    added = {entry["cell"] for entry in folder.json("stages/refine.json")["cells"]} - {WEAK, STRONG}
    assert added and all(0.1 < Cell.from_name(name).spots[0][0] < 0.6 for name in added)
    planned = folder.planned()
    assert (planned["hydro"], planned["score"], planned["collect"]) == (len(added), len(added), 1)


@pytest.mark.campaign
def test_refinement_adds_cells_between_the_nodes_and_keeps_the_others(folder):
    before = folder.dates(STRONG)
    folder.configure(fit__refine=True)
    folder.snakemake(*UP_TO_TABLE)
    added = [row for row in folder.table() if row["cell"] not in (WEAK, STRONG)]
    assert added
    assert all(row["status"] == "ok" and 0.1 < float(row["A_sp"]) < 0.6 for row in added)
    assert folder.dates(STRONG) == before
    assert folder.planned() == {"figures": 1, "report_page": 1}

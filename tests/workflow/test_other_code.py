"""The main job, with its defaults, on a synthetic campaign that an independent code made."""

import pytest
from workflow.runs import STAR, TINY, UP_TO_TABLE, Folder

pytestmark = pytest.mark.campaign


def test_the_spots_and_their_recurrence_are_recovered(shared_data, tmp_path):
    observations = {
        "files": str(shared_data / "synthetic" / "two_spot_campaign.csv.gz"),
        "synthetic": True,
        "dac_window": [-1600, -1000],
        "mirror": "auto",
    }
    axes = {"A_sp": [0.05, 0.1, 0.2, 0.3], "Phi_sp": [10, 20, 30, 40]}
    grid = [{"n_spots": 2, "v_sp": "auto", "unequal": True, **axes}]
    config = {"name": TINY["name"], "star": STAR, "observations": observations, "grid": grid}
    folder = Folder(tmp_path).initialised(config)
    folder.snakemake(*UP_TO_TABLE)
    assert folder.json("observed/summary.json")["mirror_axis_kms"] == pytest.approx(-930, abs=30)
    fit = folder.json("best_fit.json")["image"]
    assert fit["recurrence_d"] == pytest.approx(10.5, abs=0.3)
    assert [spot["A_sp"] for spot in fit["spots"]] == pytest.approx([0.2, 0.08], abs=0.03)
    assert [spot["Phi_sp"] for spot in fit["spots"]] == pytest.approx([20, 30], abs=5)

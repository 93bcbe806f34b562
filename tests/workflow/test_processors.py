"""Clusters mix processors, whose round-off differs."""

import pytest
from workflow.runs import TINY, UP_TO_TABLE, Folder, changed

pytestmark = pytest.mark.campaign


def test_kernels_for_a_plainer_processor_give_the_same_estimates(tmp_path):
    spots = [{"A_sp": 0.24, "Phi_sp": 28}, {"A_sp": 0.13, "Phi_sp": 38}]
    axes = {"A_sp": [0.1, 0.3], "Phi_sp": [22, 45]}
    config = changed(
        TINY,
        simulate={"v_sp": 0.2, "spots": spots, "n_spectra": 80, "line": {"doppler_width": 30}},
        grid=[{"n_spots": 2, "v_sp": 0.2, "unequal": True, **axes}],
        transfer={"ray_spacing": 0.2, "velocity_step": 10},
        fit={"resolution": "draft"},
    )
    fits = []
    for name, variables in {"native": {}, "plain": {"NUMBA_CPU_NAME": "generic"}}.items():
        folder = Folder(tmp_path / name, variables=variables).initialised(config)
        folder.snakemake(*UP_TO_TABLE)
        fits.append(folder.json("best_fit.json"))
    native, plain = ([*f["image"]["spots"], *f["minima"]["spots"], f["line"]] for f in fits)
    assert native != plain
    for one, other in zip(native, plain, strict=True):
        for key in [key for key in one if one.get(f"{key}_error")]:
            assert abs(one[key] - other[key]) < one[f"{key}_error"] / 5, (key, one, other)

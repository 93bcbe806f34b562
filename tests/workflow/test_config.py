import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from workflow.runs import CHECKOUT, STAR

from spotwind.config.document import read_assignment
from spotwind.config.loading import load_config
from spotwind.config.model import Config
from spotwind.errors import InputError
from spotwind.pipeline.plan import check_runnable
from spotwind.pipeline.study import Study

CLEAN = """\
name: δ Ori
star:
  teff: 24600
  luminosity: 1.55e5
  radius: 22
  mass: 20
  v_rot: 265
  v_inf: 1500
  mdot: 9e-7
observations:
  files: spectra/
  dac_window: [-1600, -1000]
  mirror: off
grid:
  - {n_spots: 1, v_sp: [0.4], A_sp: [0.1, 0.2, 0.3], Phi_sp: [30, 40, 50]}
  - {n_spots: 2, v_sp: [0.2], A_sp: [0.1, 0.2], Phi_sp: [20, 30], unequal: true}
resolution: draft
"""
GRID = CLEAN[CLEAN.index("grid:") : CLEAN.index("resolution")]


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text, encoding="utf-8"):
        Path("star.yaml").write_bytes(text.encode(encoding))
        return load_config("star.yaml")

    return read


def test_a_complete_config(read):
    config = read(CLEAN)
    assert (config.star.mdot, config.star.luminosity) == (9e-7, 155000)
    assert (config.observations.mirror, config.simulate) == ("off", None)
    cells = {cell.name: unequal for cell, unequal in config.grid_cells().items()}
    assert len(cells) == 13
    assert (cells["n1_v0.4_A0.1_Phi50"], cells["n2_v0.2_A0.2_Phi30"]) == (False, True)
    assert Config.model_validate(config.model_dump(mode="json")) == config


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_files_saved_on_windows(read, encoding):
    assert read(CLEAN.replace("\n", "\r\n"), encoding) == read(CLEAN)


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("  ", "\t"),
        (": ", ":\N{NO-BREAK SPACE}"),
        ("-1600", "\N{MINUS SIGN}1600"),
        ("[30, 40, 50]", "[030, 40.0, 5e1, 50]"),
        ("[30, 40, 50]", "[30,40,50]"),
        ("[0.1, 0.2, 0.3]", "{start: 0.1, stop: 0.3, step: 0.1}"),
        ("[0.4]", "0.4"),
        ("true", "yes"),
        ("draft", "Draft\nfit:\n---"),
    ],
)
def test_other_spellings_give_the_same_config(read, clean, typed):
    assert read(CLEAN.replace(clean, typed)) == read(CLEAN)


@pytest.mark.parametrize(
    ("clean", "typed", "message"),
    [
        ("v_rot:", "vrot:", "star.vrot: unknown key (did you mean v_rot?)"),
        ("resolution", "resolutoin", "resolutoin: unknown key (did you mean resolution?)"),
        ("A_sp: [0.1, 0.2],", "a_sp: 1,", "grid[1].a_sp: unknown key (did you mean A_sp?)"),
        ("265", "500", "critical rotation"),
        ("v_rot:", "vsini:", "star.vsini: unknown key (did you mean v_sin_i?)"),
        ("v_rot:", "v_sin_i: 300\n  v_rot:", "star.v_sin_i = 300 contradict each other"),
        (GRID, "grid: automatic\n", "grid: should be 'auto', not 'automatic'"),
        ("[-1600, -1000]", "wide", "dac_window must be auto or a list"),
        ("1.55e5", "5.19", "looks like log L"),
        ("mirror: off", "exclude: [6552, 6553, 6574]", "observations.exclude: give rising windows"),
        ("265", "0", "star.v_rot must be above 0"),
        ("1.55e5", "1.55e6", "Gamma"),
        ("9e-7", ".nan", "star.mdot: should be a valid number"),
        ("9e-7", "9,5e-7", "star.mdot: should be a valid number, not '9,5e-7'"),
        ("radius: 22", "radius: true", "star.radius: should be a valid number, not 'true'"),
        ("0.1, 0.2, 0.3", "0.1, -1", "grid[0].A_sp[1]: should be greater than -1"),
        ("0.1, 0.2, 0.3", "0,1, 0,2", "line 15: '0,1' in A_sp could be one number or two"),
        ("30, 40, 50", "30,5, 40", "'30,5' in Phi_sp"),
        ("[0.4]", "[0,4]", "'0,4' in v_sp"),
        ("[0.4]", "[0]", "grid[0].v_sp: must not be 0"),
        ("[0.4]", "fast", "grid[0].v_sp[0]: should be a valid number, not 'fast', or should be"),
        ("[30, 40, 50]", "[]", "grid[0].Phi_sp: the axis has no values, so the grid is empty"),
        ("[30, 40, 50]", "{start: 1, stop: 90, step: 1e-9}", "more than 100000 values"),
        ("[30, 40, 50]", "{start: 1, stop: 90}", "grid[0].Phi_sp.step: is required"),
        ("  mass: 20\n", "  mass: 20\n  mass: 30\n", "line 7: 'mass' is given twice"),
        ("δ Ori", "../up", "name: '../up' must be"),
        ("draft", "draft\nsimulate: {v_sp: 1, spots: [{A_sp: 1, Phi_sp: 9}]}", "remove simulate"),
        ("draft", "[draft", "star.yaml, line 18"),
    ],
)
def test_a_mistake_gets_one_line_that_names_it(read, clean, typed, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        read(CLEAN.replace(clean, typed))
    assert str(caught.value).startswith("star.yaml")
    assert len(str(caught.value).splitlines()) == 1
    assert "at least 1 item" not in str(caught.value)


def test_v_sin_i_gives_v_rot_at_the_inclination(read):
    text = CLEAN.replace("v_rot: 265", "v_sin_i: 132.5") + "transfer: {inclination: 30}\n"
    config = read(text)
    assert config.star.v_rot == pytest.approx(265)
    assert Config.model_validate(config.model_dump(mode="json")) == config
    for inclination, cause in ((15, "critical rotation.*v_sin_i"), (0, "between 0 and 180")):
        with pytest.raises(InputError, match=cause):
            read(text.replace("inclination: 30", f"inclination: {inclination}"))


def test_a_list_of_times_alone_is_data(read):
    Path("a.txt").touch()
    Path("times.csv").write_text("file,hjd\na.txt,2449731.04\n")
    study = Study(read(CLEAN.replace("files: spectra/", "times: times.csv")))
    assert {"read", "score", "report"} <= set(study.steps())
    assert study.config.transfer.T_tot == "auto"


def test_a_code_page_is_not_guessed_where_it_matters(read):
    plain = CLEAN.replace("δ", "delta")
    assert read(f"# Göttingen\n{plain}", "cp1252") == read(plain)
    with pytest.raises(InputError, match="save it as UTF-8"):
        read(CLEAN, "cp1253")


@pytest.mark.parametrize(
    ("text", "message"), [(CLEAN.replace(GRID, ""), "grid is empty"), (CLEAN, "spectra")]
)
def test_a_run_that_cannot_work_is_refused_before_it_starts(read, text, message):
    with pytest.raises(InputError, match=message):
        check_runnable(Study(read(text)))


@pytest.mark.parametrize(
    ("name", "folder"), [("007", "007"), ("no", "no"), ("<b>{x}</b>", "_b__x___b_"), ("", "star")]
)
def test_a_name_stays_text_and_gives_a_safe_folder(read, name, folder):
    config = read(CLEAN.replace("δ Ori", name))
    assert (config.name, config.folder) == (name or "star", Path("results", folder))


def test_data_are_looked_for_in_the_working_folder_and_then_beside_the_config(read):
    Path("far/spectra").mkdir(parents=True)
    Path("far/star.yaml").write_text(CLEAN)
    assert load_config(Path("far/star.yaml").absolute()).observations.files == ("far/spectra",)
    Path("spectra").mkdir()
    assert load_config("far/star.yaml").observations.files == ("spectra",)


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(["", "e", "E", "g"]))
def test_a_number_is_read_however_it_is_formatted(number, style):
    text = format(number, style)
    assert read_assignment(f"a.b={text}") == {"a": {"b": float(text)}}


def test_the_shipped_configs_are_valid():
    configs = {path.stem: load_config(path) for path in (CHECKOUT / "config").glob("*.yaml")}
    demo = configs["config"]
    assert demo.star.model_dump(include=set(STAR)) == STAR
    assert len(demo.grid_cells()) >= 12
    assert demo.simulate.cell not in demo.grid_cells()

"""The real astroquery against a local stand-in for MAST. No other host can be reached."""

import gzip
import shutil
import socket
import threading
from pathlib import Path

import pytest
from observations.campaign import HJD, load, write_mxhi
from observations.mast_stand_in import StandIn
from typer.testing import CliRunner

from spotwind.cli.app import app
from spotwind.errors import InputError, SpotwindError
from spotwind.observations import fetch
from spotwind.observations.files import find_files
from spotwind.observations.settings import ObservationSettings

NAMES = [f"swp5000{day}.mxhi.gz" for day in range(3)]


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    paths = [write_mxhi(folder / str(day), 50000 + day, HJD + day) for day in range(3)]
    files = {name: gzip.compress(p.read_bytes()) for name, p in zip(NAMES, paths, strict=True)}
    return files | {"swp50000.rihi.gz": b"image", "swp50000.gif": b"preview"}


@pytest.fixture
def mast(archive, monkeypatch):
    look_up = socket.getaddrinfo

    def loopback_only(host, *args, **options):
        if host != "127.0.0.1":
            pytest.fail(f"tried to reach {host}")
        return look_up(host, *args, **options)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)
    monkeypatch.setenv("no_proxy", "*")
    portal = pytest.importorskip("astroquery.mast.discovery_portal").PortalAPI
    server = StandIn(dict(archive))
    for name in ("MAST_REQUEST_URL", "COLUMNS_CONFIG_URL", "MAST_DOWNLOAD_URL"):
        monkeypatch.setattr(portal, name, server.url)
    monkeypatch.setattr(portal, "_column_configs", {})
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


@pytest.fixture
def settings(tmp_path):
    star = {"ra": 118.3257, "dec": -48.1029}
    return ObservationSettings(
        files=tmp_path / "spectra", fetch=star, start="1995-01-12", end="1995-01-30"
    )


def test_the_query_and_its_spectra(mast, settings):
    with pytest.raises(InputError, match="spotwind fetch"):
        find_files(settings)
    fractions = []
    assert fetch.fetch_spectra(settings, fractions.append) == find_files(settings)
    assert mast.downloads == NAMES
    assert fractions[-1] == 1
    query = mast.queries[0]["params"]
    assert list(map(float, query["position"].split(","))) == pytest.approx(
        [118.3257, -48.1029, 1 / 60]
    )
    assert {entry["paramName"]: entry["values"] for entry in query["filters"]} == {
        "obs_collection": ["IUE"],
        "instrument_name": ["SWP"],
        "t_min": [{"min": 49729, "max": 49748}],
    }
    assert load(settings.files)[0].hjd.size == 3


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("drop", "downloading swp50001.*cannot be reached"),
        ("stall", "downloading swp50001.*did not answer in time"),
        ("page", "did not deliver 1 of 3 files, first swp50001.*not a whole FITS file"),
        (404, "did not deliver 1 of 3 files, first swp50001.*404"),
    ],
)
def test_a_failed_download_is_explained_and_resumed(mast, settings, monkeypatch, fault, cause):
    mast.faults[NAMES[1]] = fault
    with monkeypatch.context() as patch:
        if fault == "stall":
            patch.setattr(fetch, "_SILENCE_SECONDS", 0.4)
        with pytest.raises(SpotwindError, match=cause):
            fetch.fetch_spectra(settings)
    assert not list(find_files(settings)[0].parent.glob("swp50001*"))
    mast.faults.clear()
    assert [path.name for path in fetch.fetch_spectra(settings)] == NAMES
    assert mast.downloads.count(NAMES[0]) == 1


def test_the_command_fetches_the_1995_campaign(mast, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = shutil.copy(Path(__file__).parents[2] / "config" / "hd64760.yaml", tmp_path)
    result = CliRunner().invoke(app, ["fetch", config])
    assert result.exit_code == 0, result.output
    assert sorted(path.name for path in tmp_path.glob("data/hd64760/*")) == NAMES
    # The first and last spectrum of Lobel & Blomme (2008).
    (dates,) = mast.queries[0]["params"]["filters"][-1]["values"]
    assert dates["min"] < 49730.54 < 49746.05 < dates["max"]


def test_a_damaged_file_is_fetched_again(mast, settings):
    first = fetch.fetch_spectra(settings)[0]
    first.write_bytes(first.read_bytes()[:-100])
    fetch.fetch_spectra(settings)
    assert mast.downloads == [*NAMES, NAMES[0]]
    assert first.read_bytes() == mast.files[NAMES[0]]


@pytest.mark.parametrize(("fault", "cause"), [(503, "reported an error.*503"), ("page", "login")])
def test_a_failed_search_is_explained(mast, settings, fault, cause):
    mast.faults["search"] = fault
    with pytest.raises(SpotwindError, match=f"searching MAST failed.*{cause}"):
        fetch.fetch_spectra(settings)


def test_no_network_is_explained(mast, settings, monkeypatch):
    def no_network(*_):
        raise socket.gaierror("no network")

    monkeypatch.setattr(socket, "getaddrinfo", no_network)
    with pytest.raises(SpotwindError, match="MAST cannot be reached; check the network"):
        fetch.fetch_spectra(settings)


def test_an_empty_answer_names_the_settings(mast, settings):
    mast.files.clear()
    with pytest.raises(InputError, match=r"no high-dispersion SWP spectrum.*observations\.fetch"):
        fetch.fetch_spectra(settings)

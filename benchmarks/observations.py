"""How the time and memory of reading grow from 150 to 1500 synthetic spectra.

    python benchmarks/observations.py [SRC]

SRC is the `src` folder of another version, which is then timed in turn with this one. Each case
runs in a fresh process, and its best run counts. Time is CPU time, and memory is the growth of the
process's peak resident size; neither counts the imports.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

sys.path.pop(0)  # or this file would hide the tests' folder of the same name
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from observations.campaign import HJD, WAVELENGTH, load, long_table, write_mxhi

COUNTS = (150, 1500)
REPEATS = (4, 2)


def write_folder(folder: Path, count: int) -> None:
    for index in range(count):
        write_mxhi(folder / f"swp{50000 + index}.mxhi", 50000 + index, HJD + index / 8)


def write_long_table(folder: Path, count: int) -> None:
    header, *rows = long_table([HJD], WAVELENGTH).splitlines(keepends=True)
    with (folder / "series.csv").open("w") as file:
        file.write(header)
        for index in range(count):
            file.write("".join(rows).replace(f"{HJD:.5f}", f"{HJD + index / 8:.5f}"))


def peak_megabytes() -> float:
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def measure(folder: Path, count: int) -> tuple[float, float]:
    start, before = time.process_time(), peak_megabytes()
    series, _ = load(folder)
    assert series.hjd.size == count
    return time.process_time() - start, peak_megabytes() - before


def package_file() -> Path:
    return Path(sys.modules["spotwind"].__file__).resolve()


def in_fresh_process(folder: Path, count: int, source: Path | None) -> tuple[float, float]:
    """Measure with the package under `source`, or else with the installed one."""
    usual = list(sys.path)
    sys.path[1:1] = [str(source)] if source else []  # a spawned process inherits this path
    try:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            used = pool.apply(package_file)
            assert source is None or used.is_relative_to(source), f"{used} was imported"
            return pool.apply(measure, (folder, count))
    finally:
        sys.path[:] = usual


def main() -> None:
    sources = [None, *(Path(name).resolve() for name in sys.argv[1:2])]
    for name, write in (("MXHI files", write_folder), ("long table", write_long_table)):
        results = []
        for count, repeats in zip(COUNTS, REPEATS, strict=True):
            with tempfile.TemporaryDirectory() as folder:
                write(Path(folder), count)
                rounds = [
                    [in_fresh_process(Path(folder), count, source) for source in sources]
                    for _ in range(repeats)
                ]
            (seconds, megabytes), *others = map(min, zip(*rounds, strict=True))
            ratio = f", {seconds / others[0][0]:.2f} times the other" if others else ""
            print(f"{name}: {count:5d} spectra {seconds:6.2f} s {megabytes:6.0f} MB{ratio}")
            results.append((seconds, megabytes))
        (few_s, few_mb), (many_s, many_mb) = results
        print(f"{name}: time x {many_s / few_s:.1f}, memory x {many_mb / few_mb:.1f}")


if __name__ == "__main__":
    main()

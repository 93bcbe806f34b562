"""How the time and memory of reading grow from 150 to 1500 synthetic spectra.

    python benchmarks/observations.py

Each case runs in a fresh process. Time is CPU time, and memory is the growth of the process's
peak resident size; neither counts the imports.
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


def main() -> None:
    for name, write in (("MXHI files", write_folder), ("long table", write_long_table)):
        results = []
        for count in COUNTS:
            with tempfile.TemporaryDirectory() as folder:
                write(Path(folder), count)
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    seconds, megabytes = pool.apply(measure, (Path(folder), count))
            print(f"{name}: {count:5d} spectra {seconds:6.2f} s {megabytes:6.0f} MB")
            results.append((seconds, megabytes))
        (few_s, few_mb), (many_s, many_mb) = results
        print(f"{name}: time x {many_s / few_s:.1f}, memory x {many_mb / few_mb:.1f}")


if __name__ == "__main__":
    main()

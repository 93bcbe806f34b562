"""The bias of `mirror: auto`, and how often its error holds the true axis.

    python benchmarks/mirror_axis.py [--campaigns 20] [--seed 0] [--cache FOLDER]

Each model of campaigns.py is observed in so many synthetic campaigns, first without modulations
and then with them.
"""

import argparse
from pathlib import Path

import numpy as np
from campaigns import MODELS, Model, modulate, observe, spectrum

from spotwind.analysis.observe import analyse_series
from spotwind.analysis.settings import AnalysisSettings

AUTO = AnalysisSettings(mirror="auto")


def trial(model: Model, seed: list[int], folder: Path | None) -> tuple[float, float, float]:
    """Whether DACs alone gave an axis; and with modulations, the miss and the error, or NaN."""
    random = np.random.default_rng(seed)
    series, _ = observe(spectrum(model, folder), random)
    false = analyse_series(series, model.star, AUTO).mirror_axis is not None
    series, axis = modulate(series, model.star, random)
    found = analyse_series(series, model.star, AUTO)
    if found.mirror_axis is None:
        return false, np.nan, np.nan
    return false, found.mirror_axis - axis, found.mirror_axis_error


def row(name: str, trials: list[tuple[float, float, float]]) -> str:
    false, miss, error = np.array(trials).T
    miss, error = miss[np.isfinite(miss)], error[np.isfinite(miss)]
    size = np.abs(miss)
    return (
        f"| {name} | {len(trials)} | {false.sum():.0f} | {len(miss)} | {miss.mean():+.1f} | "
        f"{np.median(size):.1f} | {size.max():.0f} | {np.sum(size > 30)} | "
        f"{np.mean(size < error):.0%} | {np.mean(size < 2 * error):.0%} | "
        f"{np.max(size / error):.1f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--campaigns", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cache", type=Path, help="an existing folder that keeps the models")
    options = parser.parse_args()
    print(
        "| model | campaigns | false axes | found | bias | median miss | worst "
        "| over 30 km/s | within 1 error | within 2 | worst in errors |\n" + "|---" * 11 + "|"
    )
    every = []
    for number, model in enumerate(MODELS):
        seeds = ([options.seed, number, n] for n in range(options.campaigns))
        trials = [trial(model, seed, options.cache) for seed in seeds]
        print(row(model.name, trials))
        every += trials
    print(row("all", every))


if __name__ == "__main__":
    main()

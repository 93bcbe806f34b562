"""How far the time between DACs lies from the time between their spots.

    python benchmarks/recurrence_bias.py [--pairs 40] [--cache FOLDER]

Random pairs of spots on two stars are each observed in three synthetic campaigns of two DACs.
The last row is of the broad lines of campaigns.py, with equal spots, in campaigns of any length.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from campaigns import HD64760, MODELS, O_GIANT, Model, observe, spectrum

from spotwind.analysis.observe import analyse_series
from spotwind.analysis.settings import AnalysisSettings, CampaignSettings
from spotwind.analysis.simulation import simulate_series

BROAD = [m for m in MODELS if m.line.doublet and len(set(m.spots)) == 1]
PATTERN_SPEEDS = [(HD64760, 0.2), (HD64760, 0.2), (HD64760, 0.35), (O_GIANT, 0.5)]


def misses(seed: int, equal: bool, folder: Path | None) -> list[tuple[float, float]]:
    """The relative miss of the recurrence time and its stated error, for one pair of spots."""
    random = np.random.default_rng([seed, equal])
    star, v_sp = PATTERN_SPEEDS[seed % len(PATTERN_SPEEDS)]
    spots = np.exp(random.uniform(np.log([0.06, 15]), np.log([0.35, 50]), (2, 2))).tolist()
    model = spectrum(Model(star, (tuple(spots[0]), tuple(spots[not equal])), v_sp), folder)
    true, found = model.period / 2, []
    for _ in range(3):
        settings = CampaignSettings(
            seed=int(random.integers(10**6)),
            facing_time=random.uniform(-0.1, 0.2) * true,
            duration=random.uniform(1.4, 1.9) * true,
            n_spectra=int(random.integers(90, 160)),
            signal_to_noise=random.uniform(18, 40),
        )
        campaign = analyse_series(simulate_series(model, settings), star, AnalysisSettings())
        if campaign.recurrence is not None:
            found.append((campaign.recurrence / true - 1, campaign.recurrence_error / true))
    return found


def broad_misses(seed: int, folder: Path | None) -> list[tuple[float, float]]:
    """The same, for three campaigns of a model with a broad line."""
    random, model = np.random.default_rng(seed), BROAD[seed % len(BROAD)]
    truth = spectrum(model, folder)
    true = truth.period / len(model.spots)
    runs = [
        analyse_series(observe(truth, random)[0], model.star, AnalysisSettings()) for _ in range(3)
    ]
    return [(c.recurrence / true - 1, c.recurrence_error / true) for c in runs if c.recurrence]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pairs", type=int, default=40)
    parser.add_argument("--cache", type=Path, help="an existing folder that keeps the models")
    options = parser.parse_args()
    print("| spots | timed | median miss | nine in ten within | held by the error |")
    print("|---|---|---|---|---|")
    kinds = {
        "equal": partial(misses, equal=True),
        "unequal": partial(misses, equal=False),
        "equal, broad lines": broad_misses,
    }
    for name, kind in kinds.items():
        found = [x for seed in range(options.pairs) for x in kind(seed, folder=options.cache)]
        miss, error = np.abs(found).T
        print(
            f"| {name} | {len(found)} of {3 * options.pairs} | {np.median(miss):.1%} | "
            f"{np.quantile(miss, 0.9):.1%} | {np.mean(miss < error):.0%} |"
        )


if __name__ == "__main__":
    main()

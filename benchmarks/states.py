"""False and missed states in sequences of layers that depend on their neighbours."""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from common import RESULTS, publish, table
from sequences import FORMS, draw, signals, verdict

import nx_twist

VERDICTS = ["right", "false states", "missed states"]
MEMORIES = [0, 0.5, 0.8, 0.9]


def judged(seed):
    warnings.simplefilter("ignore", UserWarning)
    found = draw(seed)
    result = nx_twist.detect(found.layers, ordered=True, n_jobs=1)
    return found.shape | {"verdict": verdict(found, result.layer_labels)}


def in_stationary_signals(seed):
    """Whether states were reported, and the share of the steps in which a node moves."""
    warnings.simplefilter("ignore", UserWarning)
    rng = np.random.default_rng(seed)
    window = int(rng.choice([30, 60]))
    step = window // int(rng.choice([1, 3]))
    labels = np.arange(rng.integers(40, 81)) % rng.integers(3, 7)
    labels = np.tile(labels, (window + step * rng.integers(11, 40), 1))
    series = signals(rng, labels, MEMORIES[seed % len(MEMORIES)], rng.uniform(0.8, 1.5))
    layers = nx_twist.correlation_layers(series, window, step)
    result = nx_twist.detect(layers, ordered=True, n_jobs=1)
    flexibility = nx_twist.track(layers, result, n_jobs=1).flexibility
    return len(result.layer_classes) > 1, np.mean(list(flexibility.values()))


def rates(draws, title):
    return [title, len(draws), *(f"{(draws.verdict == x).mean():.1%}" for x in VERDICTS)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=24_000)
    parser.add_argument("--draws", type=int, default=120)
    parser.add_argument("--out", type=Path, default=RESULTS)
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.draws)
    with ProcessPoolExecutor() as pool:
        draws = pd.DataFrame(pool.map(judged, seeds))
        noise = pd.DataFrame(pool.map(in_stationary_signals, seeds), seeds)
    rows = [rates(draws[draws.states == 1], "No states"), rates(draws[draws.states > 1], "States")]
    rows += [rates(draws[draws.form == form], form.capitalize()) for form in FORMS]
    by_memory = [
        [MEMORIES[i], len(own), *(f"{x:.1%}" for x in own.mean())]
        for i, own in noise.groupby(noise.index % len(MEMORIES))
    ]
    publish(
        args.out,
        "states",
        "States in time",
        "states.py",
        f"The sequences are those of `tests/support/sequences.py`, from seed {args.first_seed:,} "
        "on. Half have two to four true states, and in all, each layer is like its neighbours. "
        "`detect` gets `ordered=True` and no counts.",
        table(["Sequences", "Draws", *map(str.capitalize, VERDICTS)], rows),
        "## Slow signals without any states",
        "Windows of 30 or 60 rows slide over stationary signals of 40 to 80 nodes. The slower the "
        "signal, the fewer independent steps a window is worth: at 0.9, only 3 to 6.",
        table(
            ["Correlation of consecutive rows", "Draws", "False states", "False moves"], by_memory
        ),
    )


if __name__ == "__main__":
    main()

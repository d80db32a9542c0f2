"""False and missed findings on random networks whose answer is beyond doubt."""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd
from common import RESULTS, publish, table
from random_networks import FORMS, RIGHT, detected, draw, is_beyond_doubt, verdict

FAULTS = ["false classes", "false communities", "missed classes", "missed communities"]


def judged(seed):
    warnings.simplefilter("ignore", UserWarning)
    network = draw(seed)
    if not is_beyond_doubt(network):
        return None
    return network.shape | {"seed": seed, "verdict": verdict(network, detected(network))}


def rates(draws, title):
    shares = [(draws.verdict == verdict).mean() for verdict in ["right", *FAULTS]]
    return [title, len(draws), *(f"{share:.1%}" for share in shares)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=100_000)
    parser.add_argument("--draws", type=int, default=1050)
    parser.add_argument("--out", type=Path, default=RESULTS)
    args = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        rows = pool.map(judged, range(args.first_seed, args.first_seed + args.draws))
        draws = pd.DataFrame(filter(None, rows))
    for row in draws[draws.verdict != "right"].to_dict("records"):
        print({key: value for key, value in row.items() if value})

    header = ["Networks", "Draws", "Right", *map(str.capitalize, FAULTS)]
    truths = {"nothing": "No structure", "alike": "One class", "classes": "Several classes"}
    by_truth = [rates(draws[draws.truth == key], title) for key, title in truths.items()]
    by_form = [rates(draws[draws.form == form], form.capitalize()) for form in FORMS]
    traits = ["ordered", "rare class", "hubs", "uneven", "absent", "copy"]
    by_trait = [rates(draws[draws[trait]], trait.capitalize()) for trait in traits]
    method = (
        f"{args.draws:,} networks were drawn by `tests/support/random_networks.py`, from seed "
        f"{args.first_seed:,} on, with 30 to 1,200 nodes and 1 to 3,000 layers. Those are kept in "
        "which 99% of the nodes are linked most closely to their own community. `detect` gets no "
        "counts. It is right if it finds the true number of classes, no communities where there "
        f"are none, and all labels at an adjusted mutual information of {RIGHT} or more. A wrong "
        "answer is *false* if it has too many groups, and otherwise *missed*."
    )
    traits_are = (
        "A *rare class* has one layer in 200, or a single one. *Uneven* layers differ threefold in "
        "density, and with *absent* nodes each layer lacks 15% of them. With a *copy*, one layer "
        "is included twice."
    )
    parts = [method, table(header, [rates(draws, "All"), *by_truth])]
    parts += ["## By kind of network", table(header, by_form)]
    parts += ["## By trait", traits_are, table(header, by_trait)]
    publish(args.out, "sweep", "False and missed findings", "sweep.py", *parts)


if __name__ == "__main__":
    main()

"""The paper's study of malaria var genes: which highly variable regions (HVRs) are alike?

The folder holds HVR_1.txt to HVR_9.txt, from the GitHub repository
dblarremore/data_malaria_PLOSCompBiology_2013
(Larremore, Clauset and Buckee, PLoS Comput Biol 9, e1003268, 2013).
"""

import argparse
from pathlib import Path

import nx_twist


def study(folder):
    """Group the nine regions, then find four communities of genes in the largest group."""
    regions = nx_twist.read_layers(Path(folder, f"HVR_{i}.txt") for i in range(1, 10))
    return nx_twist.detect(
        regions,
        r=15,
        m=3,
        n_classes=4,
        n_local=4,
        nodes="intersection",
        method=nx_twist.Paper(local="subtensor"),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    result = study(parser.parse_args().folder)
    print(f"{len(result.nodes)} genes are in all nine regions, which group as:")
    for regions in result.layer_classes:
        print("  " + ", ".join(regions))
    print("Communities of genes in the first group:", list(map(len, result.local_communities[0])))
    print("The hierarchy, from the closest pair up:")
    branches = [name.removeprefix("HVR_") for name in result.layers]
    for left, right, distance, _ in result.layer_linkage():
        branches.append(f"({branches[int(left)]} {branches[int(right)]})")
        print(f"  {distance:.3f}  {branches[-1]}")

"""From 32 mouse connectomes to the regions that tell four genotypes apart, and a new mouse's class.

The folder has an edge list for each mouse and participants.csv: the mice data set of graspologic.
"""

import sys

import nx_twist


def study(folder):
    mice = nx_twist.read_layers(folder)  # participants.csv gives each graph its genotype
    new_mouse = mice.pop(list(mice)[-1])
    genotypes = [graph.graph["genotype"] for graph in mice.values()]
    model = nx_twist.LayerClustering(known_classes=genotypes).fit(mice)
    regions = nx_twist.explain(mice, model.result_, top=3).nodes
    predicted = model.result_.class_names[model.predict([new_mouse])[0]]
    return regions, predicted, new_mouse.graph["genotype"], model.score_samples([new_mouse])[0]


if __name__ == "__main__":
    regions, predicted, genotype, fit = study(sys.argv[1])
    print(regions[["class_name", "node", "effect", "in_class", "elsewhere"]].round(1))
    print(f"The held-out mouse, a {genotype}, is placed in {predicted} with a fit of {fit:+.1f}.")

"""Find planted communities, and write quickstart.gexf for Gephi and a picture, quickstart.png."""

from importlib.util import find_spec

import nx_twist

# Twelve layers over 300 nodes, of two classes. Each class groups the nodes in its own way.
planted = nx_twist.mmsbm_graphs(300, 12, 2, n_local=[2, 3], mean_degree=8, out_in=0.12, seed=3)
graphs = {f"layer {i}": graph for i, graph in enumerate(planted.graphs)}

result = nx_twist.detect(graphs)
print(result.summary())
print(
    f"Misplaced nodes: {nx_twist.misclustering_rate(planted.node_labels, result.node_labels):.1%}"
)
print("Node 0 in layer 0:", graphs["layer 0"].nodes[0])

nx_twist.write_gexf(graphs, result, "quickstart.gexf")
print("Wrote quickstart.gexf")

if find_spec("matplotlib"):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(14, 4.2), layout="constrained")
    left, middle, right = figure.subplots(1, 3)
    nx_twist.plot.layer_dendrogram(result, ax=left)
    nx_twist.plot.community_flow(result, ax=middle)
    nx_twist.plot.network(graphs, result, ax=right)
    figure.savefig("quickstart.png", dpi=100)
    print("Wrote quickstart.png")

"""The paper's study of the food trade in 2010: two classes of products, and their trading blocs.

The folder holds fao_trade_multiplex.edges, fao_trade_nodes.txt and fao_trade_layers.txt, from
https://manliodedomenico.com/data.php (De Domenico, Nicosia, Arenas and Latora, Nat Commun 6,
6864, 2015; ODbL 1.0).
"""

import argparse
from pathlib import Path

import networkx as nx

import nx_twist


def widely_traded(folder):
    """Keep flows above 8, and the products whose largest component then has 150 countries."""
    products = {}
    for name, flows in nx_twist.read_layers(Path(folder, "fao_trade_multiplex.edges")).items():
        graph = nx.Graph(
            (u, v) for u, v, value in flows.edges(data="weight") if value > 8 and u != v
        )
        giant = max(nx.connected_components(graph), key=len, default=())
        if len(giant) >= 150:
            products[name] = graph.subgraph(giant).copy()
    return products


def study(folder):
    """Split the products in two; then decompose each class on its own, with a 4 x 4 x 1 core."""
    return nx_twist.detect(
        widely_traded(folder),
        r=20,
        m=2,
        n_local=4,
        nodes="intersection",
        method=nx_twist.Paper(local="subtensor"),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    result = study(parser.parse_args().folder)
    print(f"{len(result.layers)} products over {len(result.nodes)} countries")
    for products, blocs in zip(result.layer_classes, result.local_communities, strict=True):
        print(f"\n{len(products)} products: {'; '.join(products)}")
        for bloc in blocs:
            print(f"  {len(bloc)} countries: {'; '.join(sorted(bloc))}")

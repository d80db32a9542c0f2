"""Who changes group at a primary school, from two days of face-to-face contacts.

The folder has edges.csv.gz, with a layer for each ten minutes, and nodes.csv, with each child's
school class as its label: from SocioPatterns (Stehle et al., PLoS ONE 6, e23176, 2011).
"""

import argparse

import nx_twist


def study(folder, report="school.html"):
    layers = nx_twist.read_layers(folder)
    result = nx_twist.detect(layers, ordered=True)
    tracks = nx_twist.track(layers, result)
    nx_twist.write_html(layers, result, report, title="Two days at a school", tracks=tracks)
    return tracks


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    tracks = study(parser.parse_args().folder)
    moves = tracks.moves()
    print(tracks.summary())
    print("When most children move:", moves.layer.value_counts().head().to_string(), sep="\n")
    print("Who moves most often:", moves.node.value_counts().head().to_string(), sep="\n")
    print("Wrote school.html")

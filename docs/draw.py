"""Draw the pictures in docs/pictures again: ``python docs/draw.py``."""

import doctest
import os
import shutil
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from nx_twist.appearance.palette import hex_colour

DOCS = Path(__file__).resolve().parent
CLASS_COLOURS = ["#e8eef7", "#fdf0e0"]
STEPS = {
    (0, 1): (
        "Make counts",
        "Heavy weights are compressed,\nand each layer is scaled\nby its noise",
    ),
    (1, 1): ("Propose classes", "TWIST, a tree of the layers,\ntheir squares, and the\nworst fits"),
    (2, 1): ("Propose communities", "In each class, from the\nspectrum and by Leiden"),
    (3, 1): (
        "Choose by evidence",
        'The fit, less the cost of the\nlabels. "No structure"\nalso competes',
    ),
    (3, 0): ("The best model", "The layer classes, and\ntheir local communities"),
    (2, 0): ("Global communities", "The intersection of the local\nones, or those of all layers"),
    (1, 0): ("Result", "Labels, notes, other counts,\nand the fitted model"),
}


def run(page):
    """Run a page's examples, and return the names that they define."""
    names = {}
    for example in doctest.DocTestParser().get_examples((DOCS / page).read_text("utf-8")):
        exec(example.source, names)
    return names


def draw_graph(ax, graph, colours, title, size):
    angle = 2 * np.pi * np.arange(60) / 15
    corners = np.repeat([(-1, 1), (-1, -1), (1, 1), (1, -1)], 15, axis=0)
    pos = dict(enumerate(corners + 0.6 * np.c_[np.cos(angle), np.sin(angle)]))
    nx.draw_networkx_edges(graph, pos, ax=ax, width=0.4, alpha=60 / graph.size())
    nx.draw_networkx_nodes(graph, pos, range(60), size, colours, ax=ax)
    ax.set_title(title, fontsize=11)
    ax.spines[:].set_visible(False)


def draw_design(graphs, result):
    figure = Figure(figsize=(11, 6), layout="constrained")
    top, bottom = figure.subfigures(2, 1, height_ratios=[1, 2])
    top.suptitle("Your layers, shaded by their layer class", weight="bold")
    for ax, name, j in zip(top.subplots(1, 7), graphs, result.layer_labels, strict=True):
        draw_graph(ax, graphs[name], "#555555", name, 6)
        ax.set_facecolor(CLASS_COLOURS[j])
    *panels, last = bottom.subplots(1, 3)
    for j, ax in enumerate(panels):
        names = result.layer_classes[j]
        colours = [
            hex_colour(4 + result.local_tracks[j][k]) for k in result.local_labels[j].values()
        ]
        title = f"Local communities, {names[0]} to {names[-1]}"
        draw_graph(ax, graphs[names[0]], colours, title, 55)
        ax.set_facecolor(CLASS_COLOURS[j])
    colours = list(map(hex_colour, result.node_labels.values()))
    draw_graph(last, nx.compose_all(graphs.values()), colours, "Global communities", 55)
    figure.savefig("design.png", dpi=90)


def draw_method():
    ax = Figure(figsize=(11, 4.6), layout="constrained").add_subplot()
    for (x, y), (title, text) in STEPS.items():
        fill = CLASS_COLOURS[title.startswith("Choose")]
        ax.add_patch(FancyBboxPatch((x - 0.36, y - 0.3), 0.72, 0.6, "round,pad=0.04", fc=fill))
        ax.text(x, y + 0.23, title, ha="center", va="center", weight="bold", size=10)
        ax.text(x, y - 0.05, text, ha="center", va="center", size=9, linespacing=1.4)
    arrows = [((0.4, 1), (0.6, 1)), ((1.4, 1), (1.6, 1)), ((2.4, 1), (2.6, 1))]
    arrows += [((3, 0.66), (3, 0.34)), ((2.6, 0), (2.4, 0)), ((1.6, 0), (1.4, 0))]
    for start, end in arrows:
        ax.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": "black"})
    again = {"arrowstyle": "-|>", "color": "black", "connectionstyle": "arc3,rad=0.2"}
    ax.annotate("", (1, 1.35), (3, 1.35), arrowprops=again)
    ax.text(2, 1.47, "again, while the evidence rises", ha="center", size=9, style="italic")
    ax.set(xlim=(-0.45, 3.45), ylim=(-0.38, 1.68))
    ax.set_axis_off()
    ax.figure.savefig("method.png", dpi=90)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        tutorial = run("tutorial.md")
        draw_design(tutorial["graphs"], tutorial["result"])
        draw_method()
        for study in [*DOCS.glob("study-*.md"), DOCS / "overlap.md"]:
            run(study.name)
        for picture in Path().glob("*.png"):
            shutil.copy(picture, DOCS / "pictures")
        os.chdir(DOCS)

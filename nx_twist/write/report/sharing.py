"""The section of the report on nodes in two communities."""

from collections.abc import Iterator
from html import escape

import numpy as np

from ... import plot
from ...cover import Cover, headline, shared_members, titles_of
from ...plot._common import colour_numbers, names_of
from ...plot._html import figure
from ...result import Result
from ...text.found import class_title
from ...text.words import counted
from .parts import MAX_ROWS, aside, badge, long_table, members


def section(result: Result, cover: Cover) -> Iterator[str]:
    where = ""
    if cover.layer_class is not None:
        where = f" of class {escape(class_title(result, cover.layer_class))}"
    yield f"<h2>Nodes in two communities{where}</h2><p>{headline(cover)}.</p>"
    yield from (f'<p class="note">{escape(note)}</p>\n' for note in cover.notes)
    colours, titles = colour_numbers(result, cover.layer_class), titles_of(cover)
    rows = [
        [
            " and ".join(badge(colours[label], titles[label]) for label in pair),
            counted(len(own), "node"),
            members(names_of(result, np.array(own)), [False] * len(own)),
        ]
        for pair, own in list(shared_members(cover).items())[:MAX_ROWS]
    ]
    if rows:
        yield figure(
            "Each line counts the members of both communities.", plot.overlap, cover, result
        )
        yield aside("The surest members come first.")
        yield long_table(["Communities", "Shared", "Members"], rows, 2, "pairs")

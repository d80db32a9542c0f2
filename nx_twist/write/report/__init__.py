"""One HTML file that says what was found, who is in each group, and last how it was found."""

from collections.abc import Hashable, Iterator, Mapping
from html import escape
from typing import Any

from ... import __version__
from ...cover import Cover, check_cover
from ...describe.nesting import Levels, level_table
from ...explanation import ChanceOptions, Subjects
from ...graphs.network import Graphs
from ...graphs.result_layers import layers_of
from ...result import Result
from ...runtime.validation import PathLike, Seed
from ...text.summary import headline
from ...text.words import printable
from ...tracking import Tracks, check_tracks
from ..atomic import replacing
from .study import Study

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 1100px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h1 { margin-bottom: 0 } h2 { margin-top: 2em; border-bottom: 1px solid #ccc }
.lead, .verdict { font-size: 1.1em; max-width: 50em } h1 + p { margin-top: 0 }
figcaption, footer, .aside { color: #555; font-size: .9em }
.row { display: grid; gap: 1em;
       grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)) }
figure { margin: 1em 0; max-width: 640px } img { width: 100%; display: block }
.picture div { position: relative } svg { position: absolute; inset: 0; width: 100%; height: 100% }
svg * { fill: transparent } svg :hover { stroke: #222; stroke-width: 1 } td b { font-weight: 600 }
figure.wide { max-width: none } summary h3 { display: inline-block; margin: .5em 0 }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .4em .6em; border-top: 1px solid #e3e3e3 }
th, .fit { white-space: nowrap; width: 1% } thead th { color: #555; font-weight: 500; width: auto }
.note { border-left: 4px solid #edc948; background: #fdf9e8; padding: .4em .8em }
.scroll { overflow-x: auto } .scroll td:not(.fit) { min-width: 12em }
.dot { display: inline-block; width: .8em; height: .8em; border-radius: 50%; margin-right: .4em }
i { color: #777 } summary { cursor: pointer; color: #2a5d8f } footer { margin-top: 3em }
.verdict { border-left: 4px solid #4e79a7; background: #eef3f8; padding: .4em .8em }
@media (max-width: 700px) {
  thead { display: none } table, tbody, tr, td { display: block }
  tr { border-top: 1px solid #ccc; padding: .5em 0 } td:empty { display: none }
  td, .scroll td:not(.fit) { border: 0; padding: .15em 0; min-width: 0 }
  td.fit { display: inline-block; width: auto; white-space: normal; margin-right: 1.2em }
  td::before { content: attr(data-title); display: block; color: #555; font-size: .8em }
  figure.wide .picture { overflow-x: auto }
  figure.wide .picture div { min-width: 720px }
  .lead + figure.wide .picture div { min-width: 0 }
}
"""


def write_html(
    graphs: Graphs,
    result: Result,
    path: PathLike,
    *,
    title: str = "Multilayer communities",
    tracks: Tracks | None = None,
    hierarchy: Levels | None = None,
    overlap: Cover | None = None,
    pos: Mapping[Hashable, Any] | None = None,
    permutations: int = 999,
    groups: Subjects = None,
    seed: Seed = 0,
) -> None:
    """Write a report that needs no other file, script or connection. Needs the extra ``[plot]``.

    Parameters
    ----------
    graphs : iterable of layers, or mapping from name to layer
        The layers that were given to `detect`.
    result : Result
    path : str or path
        Replaced only once the new file is whole.
    title : str, optional
    tracks : Tracks, optional
        Adds a section on who moves.
    hierarchy : list of partitions, optional
        What `nx_twist.hierarchy` returned. Adds a section on these levels.
    overlap : Cover, optional
        What `nx_twist.overlap` returned. Adds a section on the nodes in two communities.
    pos : mapping from node to (x, y), optional
        Your own places for the picture of the network.
    permutations, groups, seed
        For the tests against chance, as in `explain`.

    See Also
    --------
    explain : The tables behind the report.
    write_gexf, write_tables : Exports for Gephi and for spreadsheets.

    Examples
    --------
    >>> import pathlib, tempfile, networkx as nx, nx_twist
    >>> graphs = {"friends": nx.barbell_graph(5, 0)}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "report.html")
    ...     nx_twist.write_html(graphs, nx_twist.detect(graphs), path, title="Two cliques")
    ...     "<h1>Two cliques</h1>" in path.read_text("utf-8")
    True
    """
    layers = layers_of(graphs, result)
    check_tracks(tracks, result)
    check_cover(overlap, result)
    if hierarchy is not None:
        level_table(hierarchy, result.nodes)  # refuses what does not fit
    test = ChanceOptions.of(graphs, layers, result, permutations, groups, seed)
    study = Study.of(layers, result, test, tracks)
    with replacing(path) as (file,):
        file.writelines(_page(study, escape(printable(title)), pos, hierarchy, overlap))


def _page(
    study: Study,
    title: str,
    pos: Mapping[Hashable, Any] | None,
    hierarchy: Levels | None,
    cover: Cover | None,
) -> Iterator[str]:
    # These need matplotlib.
    from . import classes, communities, method, moves, nesting, opening, pictures, sharing

    gallery = pictures.Gallery(study, pos)
    result = study.result
    yield (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style></head><body>\n"
        f'<h1>{title}</h1><p class="aside">{escape(headline(result))}</p>\n'
    )
    yield from opening.section(study, gallery)
    if len(result.local_labels) > 1:
        yield from classes.section(study, gallery)
    if study.tracks is not None:
        yield from moves.section(study, study.tracks, gallery)
    yield from communities.global_communities(study, gallery)
    if cover is not None:
        yield from sharing.section(result, cover)
    if hierarchy is not None:
        yield from nesting.section(study, hierarchy)
    if len(result.local_labels) > 1:
        yield from communities.local_communities(study, gallery)
    yield from method.section(study)
    yield (
        f"<footer>Made with nx_twist {__version__}. The method builds on Jing, Li, Lyu and Xia, "
        "arXiv:2002.04457.</footer></body></html>\n"
    )

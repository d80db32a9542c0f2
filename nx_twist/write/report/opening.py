"""The top of the report: the finding, the picture that shows it, and the reasons for caution."""

from collections.abc import Iterator
from html import escape

from ...details import details_of
from ...explanation import verdict_of
from ...text.explained import agreement_text, notable, titles_in
from ...text.finding import on_layers, on_nodes
from ...text.found import n_communities
from ...text.steps import next_step
from ...text.summary import on_windows
from ...text.words import counted
from .pictures import Gallery
from .study import Study


def section(study: Study, gallery: Gallery) -> Iterator[str]:
    result = study.result
    if verdict := verdict_of(study.why):
        yield f'<p class="verdict">{escape(verdict)}</p>\n'
    paragraphs = [on_layers(result), [on_nodes(result), *_on_moves(study), *_on_attributes(study)]]
    for sentences in map(" ".join, paragraphs):
        if sentences:
            yield f'<p class="lead">{escape(sentences)}</p>\n'
    yield gallery.finding()
    yield from (f'<p class="aside">{escape(sentence)}</p>\n' for sentence in on_windows(result))
    for note in study.worth_saying(result.notes):
        if note not in details_of(result).method_notes:
            yield f'<p class="note">{escape(note)}</p>\n'
    if study.tracks is None and n_communities(result) == len(result.local_labels) == 1:
        yield from (f"<p>{escape(step)}</p>\n" for step in next_step(result))


def _on_moves(study: Study) -> Iterator[str]:
    if study.tracks is None:
        return
    if count := study.n_movers:
        verb = "changes" if count == 1 else "change"
        yield f"{counted(count, 'node')} {verb} community at least once."
    elif len(study.result.layers) > 1 and n_communities(study.result) > 1:
        yield "No node changes its community."


def _on_attributes(study: Study) -> Iterator[str]:
    rows = notable(study.why)
    for i, row in enumerate(rows.itertuples()):
        scale = "" if i else ", where 0 is chance and 1 is the same groups"
        yield f"{agreement_text(row, titles_in(study.why))}{scale}."

"""The last section of the report: how the result was found."""

from collections.abc import Iterator
from html import escape

from ...details import details_of
from ...plot._html import LOW, figure, row
from ...plot._scores import scores
from ...text.summary import on_windows, remarks
from ...text.words import printable
from .study import Study

# The scores of fewer counts make no curve.
FEWEST_COUNTS = 3
_COUNTED = {"n_classes": "classes", "n_communities": "communities"}


def section(study: Study) -> Iterator[str]:
    result = study.result
    said = {*result.notes, *on_windows(result)}.difference(details_of(result).method_notes)
    lines = study.worth_saying(line for line in remarks(result) if line not in said)
    if result.proposed_by and len(result.local_labels) > 1:
        lines.append(f"Of the searches for classes, the best was that by {result.proposed_by}.")
    given = [f"{x}={printable(repr(y), 60)}" for x, y in result.settings.items() if y is not None]
    if given:
        lines.append(f"Settings: {', '.join(given)}.")
    yield f'<h2>How this was found</h2><ul class="aside"><li>{"<li>".join(map(escape, lines))}</ul>'
    caption = "The score of each number of {} that was tried. On a flat top, none stands out."
    yield row(
        *(
            figure(caption.format(_COUNTED[name]), scores, result, name, size=LOW)
            for name, own in details_of(result).scores.items()
            if len(own) >= FEWEST_COUNTS and max(own.values()) > 0
        )
    )

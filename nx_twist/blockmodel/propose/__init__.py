"""Proposals for the classes of the layers. None decides anything: `choose` scores them all.

A proposer is a file with ``proposals(problem, best)``, which yields changes to the best model so
far, and a line in `PROPOSERS`.
"""

from . import merges, squares, twist, ward, worst

# Chosen: the quickest come first. The names are those that the result records.
PROPOSERS = {
    "joining classes": merges.proposals,
    "Ward's tree": ward.proposals,
    "the layers that fit worst": worst.proposals,
    "TWIST": twist.proposals,
    "squared residuals": squares.proposals,
}

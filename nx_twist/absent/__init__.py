"""Scores for the pairs that have no edge: `features` describes them, and `learning` ranks them."""

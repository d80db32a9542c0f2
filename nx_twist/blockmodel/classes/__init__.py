"""Layer classes: from the evidence of whole models, or from the edges that layers share.

This is section 8 of docs/algorithms.md. `by_edges` cuts the layers by their cosines and tests that
against chance, and `choose` lets all proposals compete as a `mixture`. `search` puts the outcome
into one `Grouping`, and `placing` serves new layers.
"""

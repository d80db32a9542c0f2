"""The Tucker factors that go with the default method's labels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ..tensor import Array, Tensor
from ..tensor.stack import membership
from ..twist.counts import Counts, largest_m
from ..twist.linalg import left_singular_vectors, unit_rows
from ..twist.power import Factors, fix_signs, layer_factor, power_iterations
from .inference.spectrum import ROUGH_TOLERANCE
from .propose.twist import of_equal_noise

# Budget: the embedding takes memory in nodes times r, so an estimated r stops here.
MOST_ESTIMATED_R = 24
# Budget: the start is close already, and only columns past the data's rank go on turning.
ITERATIONS = 4
# Budget: further directions of the layers hardly turn the node factor, and cost time in their
# square.
MOST_MIXED = 6
# Chosen: the length of the random columns that complete a start, against 1 for a community's.
SPARE_LENGTH = 0.02


def ranks(
    counts: Counts, n_classes: int, n_layers: int, local: Sequence[Array], nodes: Array
) -> tuple[int, int]:
    """Return the Tucker ranks r and m: as given, or else those that the labels imply."""
    m = counts.m or counts.n_classes or n_classes
    fewest = int(np.ceil((np.sqrt(8 * m + 1) - 1) / 2))
    implied = max(_membership_rank(local, nodes), counts.largest_local or 1)
    r = counts.r or min(len(nodes), max(min(implied, MOST_ESTIMATED_R), fewest))
    return r, min(m, largest_m(r, n_layers))


def embedding(
    counts: Tensor, local: Sequence[Array], r: int, m: int, rng: np.random.Generator
) -> Factors:
    """Return the factors of TWIST on the tensor of equation 10.1, started from the local labels.

    The start spans the communities of all classes, with random columns where those are too few.
    """
    even = of_equal_noise(counts)
    length = even.scale_rows(even.degree[:, None])[:, 0]
    members = sp.hstack([membership(labels, labels.max() + 1, length) for labels in local])
    mixing = (
        np.eye(members.shape[1])
        if members.shape[1] <= 2 * r
        else rng.normal(size=(members.shape[1], r))
    )
    start = [unit_rows((members @ mixing).T).T.astype(np.float32)]
    if r > members.shape[1] - len(local) + 1 or len(local) > 1:
        start.append(
            rng.standard_normal((even.n, r), np.float32) * np.float32(SPARE_LENGTH / even.n**0.5)
        )
    nodes = left_singular_vectors(np.hstack(start), r)
    # Among many more communities than r, no axes stand out that further iterations could turn to.
    steps = ITERATIONS if members.shape[1] <= 2 * r else 1
    factors = power_iterations(even, nodes, min(m, MOST_MIXED), max_iter=steps, tol=ROUGH_TOLERANCE)
    # Each slice is then scaled to a form of length 1, so that density does not place a layer.
    forms = unit_rows(factors.forms.reshape(even.n_layers, -1)).reshape(factors.forms.shape)
    return replace(factors, layers=fix_signs(layer_factor(forms, m)), forms=forms)


def _membership_rank(local: Sequence[Array], nodes: Array) -> int:
    """Return the paper's r: the rank of all classes' membership matrices side by side."""
    largest = max(int(labels.max()) + 1 for labels in local)
    if largest >= MOST_ESTIMATED_R:
        return largest
    # Each community's commonest labels stand for it, so that mislabelled nodes add no dimension.
    grouped = membership(
        np.where(nodes < MOST_ESTIMATED_R**2, nodes, -1), min(nodes.max() + 1, MOST_ESTIMATED_R**2)
    )
    tables = [(grouped.T @ membership(labels, labels.max() + 1)).toarray() for labels in local]
    usual = [np.eye(x.shape[1])[x.argmax(axis=1)] * x.any(axis=1, keepdims=True) for x in tables]
    return int(max(np.linalg.matrix_rank(np.hstack(usual)), largest))

"""What the layers show one by one, against dense and literal versions."""

import dense
import numpy as np
import pytest
from numpy.testing import assert_allclose

from nx_twist.blockmodel.communities.own_matrices import _field
from nx_twist.blockmodel.inference.squares import residual_axes, square_axes

FORMS = pytest.mark.parametrize("form", [*dense.FORMS, "directed"])


@FORMS
def test_4_5_the_squared_residuals(form):
    layers = dense.layers_of(dense.draw(form, n=24)[0], form == "directed")
    squares = plain = 0
    for layer in dense.slices(layers.pooled.tensor):
        mean, flow = (layer + layer.T) / 2, (layer - layer.T) / 2
        degree = np.abs(mean).sum(axis=0)
        usual = degree[degree > 0].mean()
        scale = np.outer(*[np.sqrt(usual / (degree + usual))] * 2)
        residual = scale * (
            mean - mean.sum() / degree.sum() * dense.proportional_null(mean, layers.side)
        )
        diagonal = np.sum(scale**2 * (mean**2 + flow**2), axis=0)
        squares += residual @ residual + (scale * flow) @ (scale * flow).T - np.diag(diagonal)
        plain += residual
    rng = np.random.default_rng(0)
    found = square_axes(layers.pooled, 2, rng).vectors, residual_axes(layers.pooled, 2, rng)
    for axes, matrix in zip(found, (squares, plain), strict=True):
        assert_allclose(np.diag(axes.T @ matrix @ axes), np.linalg.eigvalsh(matrix)[:-3:-1], 1e-3)


@FORMS
def test_5_6_the_field_under_a_matrix_for_each_layer(form):
    stack, labels = dense.draw(form)
    layers, beliefs = dense.layers_of(stack, form == "directed"), dense.soft_beliefs(labels, 3)
    expected = 0
    for layer in dense.slices(layers.counts):
        for arcs in [np.maximum(layer, 0), np.maximum(-layer, 0)][: 1 + (form == "signed")]:
            degree = (arcs + arcs.T).sum(axis=0) / 2
            reached = degree * dense.allowed(layers.side)
            exposure = degree[:, None] * (reached / reached.sum(axis=1, keepdims=True)) @ beliefs
            for way in (arcs, arcs.T):
                omega = (beliefs.T @ way @ beliefs + 1 / 3) / (beliefs.T @ exposure + 1 / 3)
                expected += (way @ beliefs @ np.log(omega).T - exposure @ omega.T) / 2
    shared = layers.side, form == "signed", form == "directed", beliefs.T.astype("f")
    assert_allclose(layers.counts.sweep_stacks(_field, *shared)[0].T, expected, atol=1e-3)

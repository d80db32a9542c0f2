"""A class's block matrix, and how far the matrices of its layers deviate from it.

The deviations are a random effect. Layers that are alike pay nothing for it. Layers that share only
their communities each gain what a matrix of their own would, less what it takes to state that.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import kl_div

from ...tensor import Array
from ...twist.linalg import left_singular_vectors, unit_rows
from .probability import parameter_cost
from .score import EPSILON
from .tables import Table, with_rows_of

# Budget: the steps that fit a class's affinities. The first is exact for layers of like degrees.
STEPS = 3
# Budget: the directions in which the layers of a class may deviate more than in all others.
MOST_DIRECTIONS = 3
# Chosen: layers are never quite alike, or the least bias would split a large enough network. They
# differ by this share of the class's contrast in its strength, and by a quarter of it otherwise.
LEAST_DEVIATION = 0.05


@dataclass(frozen=True, eq=False)
class Residuals:
    """How the layers of a table differ from one block matrix (equation 3.9)."""

    cells: Array  # whose squares add up to the deviance: (L, cells)
    own_gain: Array  # each layer's gain under a matrix of its own: (L,)
    edges: Array  # (L,)
    freedom: Array  # the number of cells that are free to vary in each layer: (L,)

    @classmethod
    def of(cls, table: Table, affinity: Array) -> "Residuals":
        """Return the residuals under the (rows, columns) ``affinity``."""
        fitted = with_rows_of(table.seen, table.expected * affinity)
        cells = _deviations(table.seen, fitted).reshape(len(fitted), -1)
        own_gain = kl_div(table.seen, table.expected).sum(axis=(1, 2))
        possible = np.count_nonzero(table.expected, axis=(1, 2))
        freedom = table.n_parameters * possible / max(possible.max(), 1)
        return cls(cells, own_gain, table.edges, freedom)

    @cached_property
    def squares(self) -> Array:
        """Each layer's deviance, of shape (L,)."""
        return np.einsum("lc,lc->l", self.cells, self.cells)


@dataclass(frozen=True, eq=False)
class ClassMatrix:
    """The block matrix of a class, and the variance of its layers around it, per edge."""

    form: int  # which of the partition's tables it belongs to
    affinity: Array  # (rows, columns)
    variance: float  # in most directions
    directions: Array  # those that have a variance of their own: (cells, q)
    variances: Array  # in each of those: (q,)

    def log_likelihood(
        self, residuals: Residuals, n_members: float = np.inf, n_fitted: int = 0
    ) -> Array:
        """Return each layer's log-likelihood over its own null model (equation 3.10): (L,).

        If the matrix was fitted to these ``n_members`` layers, it and each of ``n_fitted``
        directions have used up one layer's worth of their deviations.
        """
        q = len(self.variances)
        along = (residuals.cells @ self.directions) ** 2
        wide = 1 + np.outer(residuals.edges, self.variances)
        narrow = 1 + residuals.edges * self.variance
        misfit = np.sum(along / wide, axis=1) + (residuals.squares - along.sum(axis=1)) / narrow
        stated = (1 - 1 / n_members) * np.log(wide).sum(axis=1)
        stated += (
            (1 - (1 + n_fitted) / n_members) * np.maximum(residuals.freedom - q, 0) * np.log(narrow)
        )
        return residuals.own_gain - (misfit + stated) / 2

    def predict(self, tables: Sequence[Table]) -> Array:
        """Return the (L,) `log_likelihood` of any layers, from their tables."""
        return self.log_likelihood(Residuals.of(tables[self.form], self.affinity))


@dataclass(frozen=True, eq=False)
class ClassFit:
    """A class's matrix, and what it gains on the layers that it was fitted to."""

    matrix: ClassMatrix
    residuals: Residuals
    by_layer: Array  # the log-likelihoods: (members,)
    cost: float  # that of the parameters

    @cached_property
    def gain(self) -> float:
        """The log-likelihood less the cost of the parameters."""
        return float(self.by_layer.sum() - self.cost)

    @cached_property
    def deviating_share(self) -> float:
        """The share of the log-likelihood that the layers owe to their deviations."""
        if_alike = np.sum(self.residuals.own_gain - self.residuals.squares / 2)
        return float(1 - if_alike / max(self.by_layer.sum(), EPSILON))


def fit_class(tables: Iterable[Table]) -> ClassFit:
    """Return the best fit to the layers of one class, over the block models of a partition."""
    fits = (fit for form, table in enumerate(tables) for fit in _fits(table, form))
    return max(fits, key=lambda fit: fit.gain)


def class_affinity(table: Table) -> Array:
    """Return the (rows, columns) affinities under which the layers' sum is as seen (equation 3.9).

    Each row gets half an edge more, spread evenly, so that no layer is impossible.
    """
    prior = 0.5 / table.seen.shape[2]
    seen = table.seen.sum(axis=0) + prior
    affinity = seen / (table.expected.sum(axis=0) + prior)
    for _ in range(STEPS - 1):
        fitted = with_rows_of(table.seen, table.expected * affinity).sum(axis=0)
        affinity = seen / (fitted / affinity + prior)
    return affinity


def _deviations(seen: Array, fitted: Array) -> Array:
    """Return a vector from each fitted row towards the seen one, with the deviance as its square.

    The roots of a row lie on a sphere. Along it, layers that differ in strength form a line.
    """
    deviance = 2 * np.maximum(kl_div(seen, fitted).sum(axis=-1, keepdims=True), 0)
    closeness = np.sqrt(seen * fitted).sum(axis=-1, keepdims=True)
    towards = np.sqrt(seen) * fitted.sum(axis=-1, keepdims=True) - np.sqrt(fitted) * closeness
    length = np.maximum(np.linalg.norm(towards, axis=-1, keepdims=True), EPSILON)
    return towards / length * np.sqrt(deviance)


def _fits(table: Table, form: int) -> Iterator[ClassFit]:
    """Yield fits with ever more directions, while the deviations cost more than one would."""
    affinity = class_affinity(table)
    residuals = Residuals.of(table, affinity)
    edges = residuals.edges
    size = len(edges)
    # A row's parameters are estimated from that row's edges.
    price = parameter_cost(
        table.n_parameters, edges.sum() / np.count_nonzero(table.seen.any(axis=(0, 2)))
    )
    in_strength = LEAST_DEVIATION**2 * 2 * residuals.own_gain.sum() / edges.sum()
    least = in_strength / 16 / max(table.n_parameters, 1)
    # In thin layers the deviance exceeds its freedom by chance, which Pearson's statistic does not.
    fitted = with_rows_of(table.seen, table.expected * affinity)
    pearson = np.sum((table.seen - fitted) ** 2 / np.maximum(fitted, EPSILON))
    unbiased = min(pearson / max(residuals.squares.sum(), EPSILON), 1)

    def variance(squares: Array, freedom: Array) -> float:
        if freedom @ edges <= 0:
            return least
        return max(float((unbiased * squares.sum() - freedom.sum()) / (freedom @ edges)), least)

    def fit_with(directions: Array, n_fitted: int) -> ClassFit:
        q = directions.shape[1]
        along = (residuals.cells @ directions) ** 2
        freedom = np.maximum(residuals.freedom - q, 0) * (1 - (1 + n_fitted) / size)
        rest = variance(residuals.squares - along.sum(axis=1), freedom)
        variances = np.array([variance(own, np.full(size, 1 - 1 / size)) for own in along.T])
        if q > n_fitted:
            variances[0] = in_strength
        matrix = ClassMatrix(form, affinity, rest, directions, variances)
        by_layer = matrix.log_likelihood(residuals, size, n_fitted)
        return ClassFit(matrix, residuals, by_layer, price * (1 + n_fitted))

    # Layers that are alike still differ a little in strength.
    strength = unit_rows(_deviations(table.expected.sum(axis=0), fitted.sum(axis=0)).reshape(1, -1))
    yield fit_with(strength.T, 0)
    even = fit_with(strength.T[:, :0], 0)
    rest = even.matrix.variance
    if rest * table.n_parameters <= in_strength:
        return
    yield even
    most = int(min(MOST_DIRECTIONS, table.n_parameters - 1, size - 2))
    if most >= 1 and residuals.freedom @ np.log(1 + rest * edges) > 2 * price:
        directions = leading_directions(residuals, rest, most)
        yield from (fit_with(directions[:, :q], q) for q in range(1, directions.shape[1] + 1))


def leading_directions(residuals: Residuals, variance: float, count: int) -> Array:
    """Return the (cells, count) directions in which the layers deviate most."""
    even = residuals.cells / np.sqrt(1 + variance * residuals.edges)[:, None]
    return left_singular_vectors(even.T, min(count, *even.shape))

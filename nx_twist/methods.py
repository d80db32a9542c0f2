"""The options of the two methods."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

from .runtime.validation import check_choice, check_integer


@dataclass(frozen=True, kw_only=True)
class Paper:
    """TWIST as Jing, Li, Lyu and Xia published it [1]_, with the choices that they leave open.

    Parameters
    ----------
    start : {"sum", "hosvd"} or pair of arrays, default "sum"
        The leading eigenvectors of the summed layers; those of the summed squares, which also
        serve disassortative layers; or factors of shapes ``(n, r)`` and ``(L, m)``, with rows
        in the order of `Result.nodes` and `Result.layers`.
    delta : float or pair of floats, optional
        Bounds on the row norms of the node and layer factors. By default they come from the
        degrees, as in the paper. ``float("inf")`` turns the regularisation off.
    max_iter : int, default 100
        The most power iterations. With 0, the factors are the start.
    tol : float, default 1e-5
        Stop when neither factor's span turns by more than this, as the sine of the angle.
    layer_clustering : {"kmeans", "supnorm"} or scikit-learn estimator, default "kmeans"
        How layers are grouped. ``"supnorm"`` is the paper's Algorithm 2.
    local : {"sum", "subtensor"}, default "sum"
        Whether local communities come from a class's summed layers, or from a ``(K, K, 1)``
        decomposition of its sub-tensor.
    clusterer : {"kmeans", "score"} or scikit-learn estimator, default "kmeans"
        How nodes are grouped. An estimator is cloned, gets the count as its ``n_clusters`` or
        ``n_components`` if it has one, and sees columns of mean square 1. Rows that it calls
        noise join their nearest group.

    References
    ----------
    .. [1] B.-Y. Jing, T. Li, Z. Lyu and D. Xia, "Community detection on mixture multi-layer
       networks via regularized tensor decomposition", arXiv:2002.04457.

    Examples
    --------
    >>> import nx_twist
    >>> planted = nx_twist.mmsbm_graphs(100, 6, 2, out_in=0.1, seed=1)
    >>> method = nx_twist.Paper(start="hosvd", layer_clustering="supnorm")
    >>> result = nx_twist.detect(planted.graphs, r=3, m=2, method=method)
    >>> nx_twist.misclustering_rate(planted.layer_labels, result.layer_labels)
    0.0
    """

    start: Any = "sum"
    delta: float | tuple[float, float] | None = None
    max_iter: int = 100
    tol: float = 1e-5
    layer_clustering: Any = "kmeans"
    local: str = "sum"
    clusterer: Any = "kmeans"

    def __post_init__(self) -> None:
        if not (isinstance(self.start, tuple | list) and len(self.start) == 2):
            check_choice("start", self.start, ["sum", "hosvd"], "a pair of factors")
        deltas = self._deltas()
        if deltas and not (len(deltas) == 2 and all(_above(delta, 0) for delta in deltas)):
            raise ValueError(f"delta must be a positive number or two, not {self.delta!r}")
        check_integer("max_iter", self.max_iter, 0)
        if self.tol != 0 and not _above(self.tol, 0):
            raise ValueError(f"tol must be a number of at least 0, not {self.tol!r}")
        check_choice("local", self.local, ["sum", "subtensor"])
        for name, special in (("layer_clustering", "supnorm"), ("clusterer", "score")):
            value = getattr(self, name)
            if isinstance(value, type) or not hasattr(value, "fit_predict"):
                check_choice(name, value, ["kmeans", special], "a scikit-learn estimator")

    def _deltas(self) -> Any:
        if self.delta is None:
            return None
        return tuple(self.delta) if isinstance(self.delta, tuple | list) else (self.delta,) * 2


@dataclass(frozen=True, kw_only=True)
class Refined:
    """The default method: TWIST and other searches propose, and a block model's score chooses.

    Parameters
    ----------
    n_trials : int, optional
        The most proposals for the layer classes that may be fitted in vain. By default 12 on small
        networks, falling to 3 on the largest, and at most 1 where edges recur. With 0, a proposal
        is fitted only if it wins under the communities that are known already.
    weight_power : float, optional
        Weights are raised to this power, between 0 and 1, and keep their sign. By default it is
        0.5, or less if a few edges would still outweigh the rest; `Result.summary` gives it.
    min_size : int, optional
        No local or global community has fewer nodes, unless it is a whole connected component.
        Smaller ones join the neighbour that they are most linked to, even if a count was given.

    Examples
    --------
    >>> import nx_twist
    >>> planted = nx_twist.mmsbm_graphs(100, 6, 2, out_in=0.1, seed=1)
    >>> result = nx_twist.detect(planted.graphs, method=nx_twist.Refined(n_trials=50))
    >>> len(result.communities)
    4
    """

    n_trials: int | None = None
    weight_power: float | None = None
    min_size: int | None = None

    def __post_init__(self) -> None:
        if self.min_size is not None:
            check_integer("min_size", self.min_size, 1)
        if self.n_trials is not None:
            check_integer("n_trials", self.n_trials, 0)
        power = self.weight_power
        if power is not None and not (power == 0 or (_above(power, 0) and power <= 1)):
            raise ValueError(f"weight_power must be a number from 0 to 1, not {power!r}")


def resolve(method: object) -> Paper | Refined:
    if isinstance(method, Paper | Refined):
        return method
    check_choice("method", method, ["refined", "paper"], "an instance of Refined or Paper")
    return Paper() if method == "paper" else Refined()


def _above(value: Any, bound: float) -> bool:
    return isinstance(value, Real) and float(value) > bound

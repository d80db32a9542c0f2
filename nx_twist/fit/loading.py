"""The user's layers as a tensor, here or on a cluster."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import numpy as np

from ..blockmodel.model.sums import Layers
from ..blockmodel.model.weights import as_counts, at_power
from ..details import FittedModel, details_of
from ..graphs.edges import Weight
from ..graphs.fingerprint import fingerprints, warn_of_changes
from ..graphs.network import Network, build_network, is_remote
from ..methods import Refined
from ..result import Result, weight_of
from ..runtime.progress import Progress
from ..runtime.validation import check_layer_weights
from ..tensor import Array
from ..tensor.store import Threads


def loaded(
    layers: dict[Hashable, Any],
    weight: Weight,
    nodes: str | Iterable[Hashable],
    threads: Threads,
    bar: Progress,
    directed: bool = False,
) -> AbstractContextManager[Network]:
    """What a cluster holds for the network is released when the block ends."""
    if any(map(is_remote, layers.values())):
        from ..remote.network import remote_network

        return remote_network(layers, weight, nodes, threads, bar.tick, directed)
    return nullcontext(build_network(layers, weight, nodes, threads, bar.tick, directed))


@contextmanager
def loaded_as_for(
    result: Result, layers: dict[Hashable, Any], threads: Threads, bar: Progress
) -> Iterator[Network]:
    """With the result's nodes, weights and direction. It warns of layers that have changed."""
    details = details_of(result)
    with loaded(layers, weight_of(result), result.nodes, threads, bar, details.directed) as network:
        if not network.tensor.entries.any():
            raise ValueError(
                "graphs has no edge between the result's nodes; is it the same network?"
            )
        found = fingerprints(network.tensor, network.alignment.asked)
        warn_of_changes(dict(enumerate(found)), details.fingerprints, result.layers)
        yield network


def model_for(result: Result, network: Network) -> FittedModel | None:
    """The result's model, if it has one, with the nodes in the order of the network's tensor."""
    model = details_of(result).model
    asked = network.alignment.asked
    return model and model.reordered(None if asked is None else np.argsort(asked))


def layers_as_fitted(result: Result, network: Network, members: Array) -> tuple[Layers, float]:
    """The layers at these positions as the result's model saw them, and the power of the weights.

    A result without a model has its power and its sides found from the network.
    """
    model = model_for(result, network)
    if model is None:
        counts, power = as_counts(network.tensor, weight_power(result))
        return Layers.of(counts.select(members)), power
    counts = at_power(network.tensor, model.power, model.capped)
    return Layers.of(counts.select(members), model.layout.side), model.power


def layers_of_class(result: Result, network: Network, layer_class: int | None) -> Layers:
    """The layers of one class, or all that have edges, as fitted and with the user's weights."""
    classes = np.array(result.layer_labels)
    members = classes >= 0 if layer_class is None else classes == layer_class
    used = np.flatnonzero(members & (network.tensor.entries > 0))
    layers = layers_as_fitted(result, network, used)[0]
    weights = check_layer_weights(result.settings.get("layer_weights"), result.layers)
    return layers if weights is None else layers.weighted(weights[used])


def refined_options(result: Result) -> Refined:
    """The options of the default method, as the user gave them or else by default."""
    method = result.settings.get("method")
    return method if isinstance(method, Refined) else Refined()


def weight_power(result: Result) -> float | None:
    """The power of the weights, if the user set one."""
    return refined_options(result).weight_power

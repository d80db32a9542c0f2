"""The distance between two groupings."""

from collections.abc import Hashable, Iterable, Mapping, Set
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import min_weight_full_bipartite_matching


def misclustering_rate(truth: Iterable[Any], found: Iterable[Any]) -> float:
    """Return the share of items in the wrong group, under the best matching of labels.

    Parameters
    ----------
    truth, found : sequence of labels, mapping from item to label, or list of sets
        Two groupings of the same items; a sequence labels the items ``0..n-1``. The numbers of
        groups may differ. -1 is a label like any other.

    Returns
    -------
    float
        0 for the same grouping, and always below 1.

    See Also
    --------
    mmsbm_graphs : Networks whose true labels are known.

    Examples
    --------
    >>> from nx_twist import misclustering_rate
    >>> misclustering_rate([0, 0, 1, 1], ["b", "b", "a", "b"])
    0.25
    >>> misclustering_rate({"x": 0, "y": 0, "z": 1}, [{"z"}, {"x", "y"}])
    0.0
    """
    first = _as_mapping(truth)
    second = _as_mapping(found)
    if first.keys() != second.keys():
        odd = next(iter(first.keys() ^ second.keys()))
        raise ValueError(
            f"truth and found must label the same items, but they have {len(first)} and "
            f"{len(second)}, and only one of them has {odd!r}"
        )
    if not first:
        raise ValueError("truth and found are empty; at least 1 item is needed")
    cells = _codes(first.values()), _codes(second[item] for item in first)
    table = sp.csr_array((np.ones(len(first)), cells))
    # A spare column per row lets a group go unmatched; the offset keeps its cell stored.
    table.data += 1
    padded = sp.hstack([table, sp.identity(table.shape[0])], format="csr")
    padded.indices = padded.indices.astype(np.int32)
    padded.indptr = padded.indptr.astype(np.int32)
    rows, columns = min_weight_full_bipartite_matching(padded, maximize=True)
    return float((len(first) - padded[rows, columns].sum() + len(rows)) / len(first))


def _as_mapping(grouping: Iterable[Any]) -> Mapping[Hashable, Hashable]:
    if hasattr(grouping, "items"):
        return dict(grouping.items())
    listed = list(grouping)
    if not all(isinstance(group, Set) for group in listed):
        return dict(enumerate(listed))
    labels = {item: label for label, group in enumerate(listed) for item in group}
    if len(labels) != sum(map(len, listed)):
        raise ValueError("an item stands in more than one group")
    return labels


def _codes(labels: Iterable[Hashable]) -> list[int]:
    seen: dict[Hashable, int] = {}
    return [seen.setdefault(label, len(seen)) for label in labels]

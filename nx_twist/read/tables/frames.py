"""A pandas DataFrame of edges."""

from collections.abc import Hashable, Iterator
from typing import Any

import networkx as nx
import numpy as np

from ...graphs.build import BETWEEN_LAYERS, LeftOut, check_weights, graphs_from_columns
from .events import BATCH, Events
from .names import find_column, layer_columns, other_end


class EdgeFrame:
    """A DataFrame of edges, and the positions of its columns."""

    def __init__(self, frame: Any, given: dict[str, Hashable], by: Any, time: Any) -> None:
        self.frame, header = frame, list(frame.columns)
        self.at = {role: find_column(header, role, name) for role, name in given.items()}
        self.layers = layer_columns(header, None if by == "layer" and by not in header else by)
        self.as_tuples = isinstance(by, list)
        times = [] if time is None else time if isinstance(time, list) else [time]
        self.times = [find_column(header, "time", name) for name in times]
        self.layers = [at for at in self.layers if at not in self.times]
        if not len(frame) or not (self.layers or self.times):
            raise ValueError(
                "the table has no rows or no layer column among "
                f"{', '.join(map(repr, header[:20]))}, so it has no layers; "
                "set by to one, or time and window"
            )
        self.other = other_end(header, self.layers[0]) if len(self.layers) == 1 else None
        named = [("source", self.at["source"]), ("target", self.at["target"])]
        for role, at in named + [("layer", at) for at in self.layers]:
            if (missing := frame.iloc[:, at].isna()).any():
                raise ValueError(
                    f"row {missing.idxmax()!r} has no {role}; if it is a name such as NA, "
                    "read the file with read_layers or with keep_default_na=False"
                )

    def leave_out(self, left: LeftOut, drop_missing_weights: bool) -> None:
        frame, kept = self.frame, np.ones(len(self.frame), bool)
        if self.other is not None:
            kept = (frame.iloc[:, self.layers[0]] == frame.iloc[:, self.other]).to_numpy(copy=True)
            ends = frame.iloc[~kept, [self.at["source"], self.at["target"]]]
            for row, source, target in ends.itertuples(name=None):
                if not left.crossing(source, target):
                    raise ValueError(f"row {row!r}: {BETWEEN_LAYERS}")
        if drop_missing_weights and self.at["weight"] is not None:
            missing = kept & frame.iloc[:, self.at["weight"]].isna().to_numpy()
            left.weightless, kept = int(missing.sum()), kept & ~missing
        if not kept.any():
            raise ValueError("every row of the table was left out, so it has no layers")
        left.report("the table")
        self.frame = frame if kept.all() else frame[kept]

    def batches(self) -> Iterator[Events]:
        for first in range(0, len(self.frame), BATCH):
            yield self._events(self.frame.iloc[first : first + BATCH])

    def split(self, directed: bool | None) -> dict[Hashable, nx.Graph]:
        sources, targets, _, layers, weights, _ = self._events(self.frame)
        used = {*self.at.values(), *self.layers, self.other}
        others = [
            i for i, name in enumerate(self.frame.columns) if i not in used and name != "weight"
        ]
        extras = self.frame.iloc[:, others].to_dict("records") if others else None
        return graphs_from_columns(sources, targets, layers or [], weights, extras, directed)

    def _events(self, part: Any) -> Events:
        sources, targets, weights = (
            None if at is None else part.iloc[:, at].tolist() for at in self.at.values()
        )
        assert sources is not None and targets is not None
        columns = [part.iloc[:, at].tolist() for at in self.layers]
        layers = list(zip(*columns, strict=True)) if self.as_tuples else next(iter(columns), None)
        check_weights(sources, targets, layers, weights or [])
        fields = [part.iloc[:, at] for at in self.times]
        times = (
            fields[0]
            if len(fields) == 1
            else list(map(" ".join, zip(*(x.astype(str) for x in fields), strict=True)))
        )

        def refuse(row: int, cause: str) -> Exception:
            return ValueError(f"row {part.index[row]!r}: {cause}")

        return Events(sources, targets, times, layers, weights, refuse)

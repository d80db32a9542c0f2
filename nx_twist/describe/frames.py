"""Users' names in pandas, which is imported only when a table is asked for."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

_SURROGATE = re.compile("[\ud800-\udfff]")


def as_index(names: Sequence[Hashable]) -> Any:
    """Tuples stay whole, and names of mixed types are not converted to one."""
    import pandas as pd

    kinds = set(map(type, names))
    # The text columns of pandas cannot hold the stray bytes of a file name that is not UTF-8.
    is_plain = kinds == {int} or (
        kinds == {str} and not _SURROGATE.search("".join(map(str, names)))
    )
    return pd.Index(list(names), dtype=None if is_plain else object, tupleize_cols=False)


def frame_of(columns: Mapping[str, Sequence[Any]]) -> Any:
    """A DataFrame in which users' names stay as they are."""
    import pandas as pd

    def column(values: Sequence[Any]) -> Any:
        return values if all(type(x) is float for x in values) else as_index(values)

    return pd.DataFrame({name: column(values) for name, values in columns.items()})

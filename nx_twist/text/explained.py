"""An `Explanation` in words, for its summary and for the report."""

from typing import Any

import numpy as np

from ..describe.significance import SIGNIFICANCE, Verdict
from .words import printable

# An attribute that agrees at least this well with some labels is worth a sentence.
NOTABLE = 0.2
MAX_CLASSES = 12
MAX_LISTED = 5
ON_ONE_CHANGE = (
    "That is weak evidence: one change in one sequence is hard to tell from a slow drift. "
    "A design that changes back, or several subjects, would show more."
)
ON_DEPENDENCE = (
    "The test took the layers for independent, but those next to each other are alike, so the "
    "p-values may be far too small. Give groups, or for layers in time, ordered=True in detect."
)


def p_text(p_value: float) -> str:
    """Rounded up, so that it never looks smaller than it is."""
    scale = 10 ** (1 - np.floor(np.log10(p_value)))
    return f"p = {np.ceil(p_value * scale - 1e-9) / scale:.2g}"


def verdict_text(verdict: Verdict) -> str:
    test = f"{p_text(verdict.p_value)} in {verdict.n_labellings:,} {verdict.design}"
    if verdict.least_p_value >= SIGNIFICANCE:
        return (
            "There are too few layers, subjects or permutations to tell the classes from chance: "
            f"with {verdict.design}, no data could give less than {p_text(verdict.least_p_value)}."
        )
    if verdict.p_value >= SIGNIFICANCE:
        caveat = f" {ON_ONE_CHANGE}" if verdict.is_one_change else ""
        return f"The classes differ no more than chance would make them ({test}).{caveat}"
    how = ", but only in the layers' total weight" if verdict.only_in_strength else ""
    return f"The classes differ by more than chance ({test}){how}."


def telling(rows: Any, layer_class: int) -> Any:
    """The first nodes or edges of a class that are significant or, if untested, differ at all."""
    rows = rows[rows.layer_class == layer_class]
    is_telling = rows.q_value < SIGNIFICANCE
    return rows[is_telling | (rows.q_value.isna() & (rows.effect != 0))].head(MAX_LISTED)


def notable(attributes: Any) -> Any:
    """Each attribute's best agreement, if that is large and not put down to chance."""
    best = attributes.drop_duplicates("attribute")
    return best[(best.agreement >= NOTABLE) & ~(best.p_value >= SIGNIFICANCE)].head(MAX_LISTED)


def agreement_text(row: Any) -> str:
    return f"{row.agreement:.2f}" + ("" if np.isnan(row.p_value) else f" ({p_text(row.p_value)})")


def change_text(row: Any) -> str:
    """A node's change in strength, with its sign."""
    if hasattr(row, "change_in"):
        return f"in {_percent(row.change_in)}, out {_percent(row.change_out)}"
    return _percent(row.change)


def _percent(change: float) -> str:
    if np.isnan(change):
        return "none"
    if np.isinf(change):
        return "only here"
    return f"{round(100 * change):+}%" if change < 9 else f"{1 + change:,.0f} times"


def summary_lines(why: Any, verdict: str | None) -> list[str]:
    lines = [] if verdict is None else [verdict]
    has_changes = False
    for j, rows in list(why.layers.groupby("layer_class"))[:MAX_CLASSES]:
        name = f" ({printable(rows.class_name.iloc[0], 28)})" if "class_name" in rows else ""
        typical = ", ".join(printable(layer, 28) for layer in rows.layer[:3])
        lines.append(f"Class {j}{name}: typical layers {typical}")
        if len(nodes := telling(why.nodes, j)):
            listed = (f"{printable(x.name, 28)} ({change_text(x)})" for x in nodes.itertuples())
            lines.append(f"  differs most in {', '.join(listed)}")
            has_changes = True
    if has_changes:
        lines.append(
            "In brackets is a node's strength in the class against elsewhere. Near 0%, the node "
            "has other neighbours but no more or less weight."
        )
    for row in notable(why.attributes).itertuples():
        name = printable(row.attribute, 28)
        lines.append(f"{name} agrees with {row.labels} at {agreement_text(row)}.")
    return [*lines, *why.notes]

"""An `Explanation` in words, for its summary and for the report."""

from typing import Any

import numpy as np

from ..appearance.palette import class_name
from ..describe.significance import SIGNIFICANCE, Verdict
from .words import printable

# An attribute that agrees at least this well with some labels is worth a sentence.
NOTABLE = 0.2
# A smaller change in a node's strength is not what makes it differ.
SAME_STRENGTH = 0.05
# Effects within this share of each other are equal.
ROUNDING = 1e-6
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


def titles_in(why: Any) -> dict[int, str]:
    """The name of each class of an `Explanation`."""
    rows = why.layers.drop_duplicates("layer_class")
    if "class_name" not in rows:
        return {j: class_name(j) for j in rows.layer_class.tolist()}
    return {x.layer_class: printable(x.class_name, 28) for x in rows.itertuples()}


def comparisons(why: Any) -> dict[int, str]:
    """Each class to describe, and what it is set against. Of two, one mirrors the other."""
    titles = titles_in(why)
    if len(titles) == 2:
        (_, first), (second, _) = titles.items()
        return {second: first}
    return dict.fromkeys(titles, "the others") if len(titles) > 2 else {}


def leading(rows: Any, layer_class: int, most: int) -> Any:
    """A class's first nodes or edges. Untested ones must differ more than all that are left out.

    Among equals, only the order of their names would choose.
    """
    rows = rows[rows.layer_class == layer_class]
    size = rows.effect.abs()
    left_out = size.iloc[most:].max() if len(rows) > most else 0
    return rows[rows.q_value.notna() | (size > (1 + ROUNDING) * left_out)].head(most)


def telling(rows: Any, layer_class: int) -> Any:
    """The `leading` ones, unless a test puts them down to chance."""
    rows = leading(rows, layer_class, MAX_LISTED)
    return rows[~(rows.q_value >= SIGNIFICANCE)]


def notable(why: Any) -> Any:
    """Each attribute's best agreement, if that is large and not put down to chance."""
    best = why.attributes.drop_duplicates("attribute")
    if "class_name" in why.layers:  # the attribute that gave the classes is no finding
        best = best[(best.labels != "layer classes") | (best.agreement < 1 - ROUNDING)]
    return best[(best.agreement >= NOTABLE) & ~(best.p_value >= SIGNIFICANCE)].head(MAX_LISTED)


def agreement_text(row: Any, titles: dict[int, str]) -> str:
    """A sentence without its end, on a row of `Explanation.attributes`."""
    labels = {"layer classes": "layer classes", "global": "global communities"}.get(row.labels)
    if labels is None:
        labels = f"communities of class {titles[int(row.labels.split()[1])]}"
    test = "" if np.isnan(row.p_value) else f" ({p_text(row.p_value)})"
    name = printable(row.attribute, 40)
    return f'The {labels} agree with "{name}" at {row.agreement:.2f}{test}'


def change_text(row: Any) -> str:
    """What a node does in a class against elsewhere, as the rest of a sentence."""
    ways = {"is": row.change}
    if hasattr(row, "change_in") and -1 < row.change < np.inf:
        ways = {"receives": row.change_in, "sends": row.change_out}
    told = [_change_in_words(verb, x) for verb, x in ways.items() if abs(x) >= SAME_STRENGTH]
    return " and ".join(told) or "is about as strong, but has other neighbours"


def _change_in_words(verb: str, change: float) -> str:
    is_strength = verb == "is"
    if np.isinf(change):
        return "has edges only here" if is_strength else f"{verb} only here"
    if change == -1:
        return "has no edges here" if is_strength else f"{verb} nothing here"
    more, less, much = ("stronger", "weaker", "strong") if is_strength else ("more", "less", "much")
    if change >= 1:
        return f"{verb} {_number(1 + change)} times as {much}"
    if change > 0:
        return f"{verb} {change:.0%} {more}"
    return f"{verb} {min(-change, 0.99):.0%} {less}"


def edge_text(row: Any) -> str:
    """The same for an edge."""
    if not row.elsewhere:
        return "is there only here"
    if not row.in_class:
        return "is never there"
    return f"has the mean weight {_number(row.in_class)}, against {_number(row.elsewhere)}"


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 10 else f"{value:.2g}"


def summary_lines(why: Any, verdict: str | None) -> list[str]:
    lines = [] if verdict is None else [verdict]
    titles = titles_in(why)
    against = comparisons(why)
    for j, rows in list(why.layers.groupby("layer_class"))[:MAX_CLASSES]:
        typical = ", ".join(printable(layer, 28) for layer in rows.layer[:3])
        lines.append(f"Class {titles[j]}: typical layers {typical}")
        if j in against and len(nodes := telling(why.nodes, j)):
            told = (f"{printable(x.name, 28)} {change_text(x)}" for x in nodes.itertuples())
            lines.append(f"  Against {against[j]}, node {'; '.join(told)}.")
    lines += [f"{agreement_text(row, titles)}." for row in notable(why).itertuples()]
    return [*lines, *why.notes]

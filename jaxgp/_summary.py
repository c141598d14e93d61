"""The table that `Result.summary` gives, as text and as HTML."""

import html
import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

_MOST_ROWS = 20
"""Of a table. Past this many, it shows the limits in conflict and those with the highest prices."""
_LONGEST_NAME = 48

Table = list[list[str]]
"""The header comes first."""


@dataclass(frozen=True)
class Summary:
    heading: Sequence[str]
    tables: Sequence[Table]

    def __repr__(self) -> str:
        return "\n\n".join(["\n".join(self.heading), *map(_as_text, self.tables)])

    def _repr_html_(self) -> str:
        heading = "<br>".join(map(html.escape, self.heading))
        return f"<div><p>{heading}</p>{''.join(map(_as_html, self.tables))}</div>"


def _as_text(table: Table) -> str:
    first, *widths = (max(map(len, column)) for column in zip(*table, strict=True))
    lines = ([name.ljust(first), *map(str.rjust, cells, widths)] for name, *cells in table)
    return "\n".join("  ".join(line).rstrip() for line in lines)


def _as_html(table: Table) -> str:
    def row(cells: list[str], tag: str) -> str:
        name, *others = map(html.escape, cells)
        rest = "".join(f"<{tag}>{cell}</{tag}>" for cell in others)
        return f'<tr><{tag} style="text-align: left">{name}</{tag}>{rest}</tr>'

    body = "".join(row(cells, "td") for cells in table[1:])
    return f"<table><thead>{row(table[0], 'th')}</thead><tbody>{body}</tbody></table>"


def summarize(
    heading: list[str], columns: dict[str, Any], like: Any, solved: np.ndarray
) -> Summary:
    """Each column, and `like`, is a pair of trees: for the variables, and for the rows."""
    if solved.ndim:
        some = "those that converged" if solved.any() else "all"
        heading = [*heading, f"{solved.size} instances; medians and shares over {some}"]
    tables = []
    for part, title in enumerate(("variable", "constraint")):
        own = {
            name: _entries(trees[part], solved, name == "conflict")
            for name, trees in columns.items()
            if jax.tree.leaves(trees[part])
        }
        if own and (count := len(own["binds"])):
            shown, names = _chosen(own, count), Names(like[part], solved.ndim, title)
            cells = ([_cell(key, own[key][k], solved.ndim > 0) for key in own] for k in shown)
            rows = [[names[k], *line] for k, line in zip(shown, cells, strict=True)]
            rest = [[f"and {count - len(shown):,} more", *[""] * len(own)]] * (count > len(shown))
            tables.append([[title, *own], *rows, *rest])
    return Summary(heading, tables)


def _entries(tree: Any, solved: np.ndarray, of_failures: bool) -> np.ndarray:
    """One number for each, which over a batch is a median, or the share for which it is true."""
    leaves = map(np.asarray, jax.tree.leaves(tree))
    table = np.hstack([a.reshape(solved.size, math.prod(a.shape[solved.ndim :])) for a in leaves])
    counted = solved.ravel() != of_failures
    table = table[counted] if counted.any() else table
    with warnings.catch_warnings(action="ignore"):
        return (np.mean if table.dtype == bool else np.nanmedian)(table, axis=0)


def _chosen(columns: dict[str, np.ndarray], count: int) -> Sequence[int]:
    keys = [
        np.abs(np.nan_to_num(columns[key]))
        for key in ("shadow price", "conflict")
        if key in columns
    ]
    return sorted(np.lexsort([-np.arange(count), *keys])[-_MOST_ROWS:])


def _cell(column: str, number: Any, batch: bool) -> str:
    if column in ("binds", "conflict"):
        return "" if not number else f"{number:.0%}" if batch else "yes"
    number = number if np.imag(number) else np.real(number)
    return "" if column == "shadow price" and number == 0 else f"{number + 0:.6g}"


class Names:
    """Such as `feed.corn` and `stage[2, 0]`, by their places among all the entries of a tree."""

    def __init__(self, tree: Any, batch_axes: int, title: str) -> None:
        found = jax.tree.leaves_with_path(tree)
        self._root = "x" if title == "variable" else "constraints"
        self._paths, self._shapes = (
            [path for path, _ in found],
            [a.shape[batch_axes:] for _, a in found],
        )
        self._starts = np.cumsum([0, *map(math.prod, self._shapes)])

    def __getitem__(self, index: int) -> str:
        leaf = int(np.searchsorted(self._starts, index, "right")) - 1
        name = "".join(_steps(self._paths[leaf]))
        name = name[1:] if name.startswith(".") else self._root + name
        name = name if len(name) <= _LONGEST_NAME else "..." + name[3 - _LONGEST_NAME :]
        place = np.unravel_index(index - self._starts[leaf], self._shapes[leaf])
        return f"{name}[{', '.join(map(str, place))}]" if place else name


def _steps(path: Sequence[Any]) -> Iterator[str]:
    for key in path:
        word = getattr(key, "key", getattr(key, "name", None))
        yield "." + " ".join(word.split()) if isinstance(word, str) else str(key)

"""Watching a solve step by step: its history, and the table that `verbose` prints."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxgp._base.arrays import choose, largest
from jaxgp._engine.shared.outcome import Outcome, Row
from jaxgp._engine.shared.problem import Problem
from jaxgp._engine.shared.state import State

_HEADER = f"{'step':>5} {'objective':>17} {'violation':>10} {'optimality':>10} {'length':>10} mask"


def _row(problem: Problem, state: State) -> Row:
    violation = largest(problem.excess(problem.rows(state.x, state.values)))
    fixed = problem.equality & (np.arange(len(state.side)) < problem.size)  # padding among them
    size = jnp.sum((state.side != 0) | fixed, dtype=jnp.int32)
    return Row(state.counts.steps, state.x, state.values[0], violation, state.optimality, size)


class Log(NamedTuple):
    last: Row
    history: Row | None


class Watch(NamedTuple):
    """What to keep and show. It is fixed at compile time."""

    history_rows: int = 0
    verbose: bool = False
    sign: float = 1.0
    padding: int = 0
    """How many rows of the mask are not the user's."""
    route: str = ""
    history_points: int = 0
    """The rows that the history has for x. Each later step takes the place of the last."""

    def begin(self, problem: Problem, state: State) -> Log:
        row, rows = _row(problem, state), self.history_rows
        lengths = (self.history_points if column is row.x else rows for column in row)
        pairs = zip(row, lengths, strict=True)
        history = Row(*(jnp.broadcast_to(column, (n, *column.shape)) for column, n in pairs))
        return Log(row._replace(step=jnp.int32(-1)), history if rows else None)

    def note(self, problem: Problem, log: Log, state: State) -> Log:
        row = _row(problem, state)

        def write(column: Array, entry: Array) -> Array:
            return lax.dynamic_update_index_in_dim(column, entry, row.step, 0)

        return Log(row, log.history and jax.tree.map(write, log.history, row))

    def show(self, before: Any, row: Any) -> None:
        """Print the row, on the host, if a step has been taken since the row `before`."""
        before, row = jax.device_get((before, row))
        if row.step > before.step:
            figures = row.violation, row.optimality, abs(row.x - before.x).max()
            cells = " ".join(f"{figure:10.2e}" for figure in figures)
            mask = row.basis_size - self.padding
            line = f"{row.step:5d} {self.sign * row.value:17.10g} {cells} {mask:4d}"
            print(line if row.step else f"{_HEADER} {self.route}\n{line}", flush=True)

    def observe(self, problem: Problem, log: Log | None, state: State) -> Log | None:
        """`note` and `show`, within a compiled program."""
        if log is None:
            return None
        new = self.note(problem, log, state)
        if self.verbose:
            jax.debug.callback(self.show, log.last, new.last)
        return new

    @property
    def active(self) -> bool:
        return self.verbose or self.history_rows > 0


def ending_at(history: Row, end: Outcome) -> Row:
    """The rows up to the answer, which is then repeated."""
    size = jnp.sum(end.side != 0, dtype=jnp.int32)
    last = Row(end.counts.steps, end.x, end.value, end.violation, end.optimality, size)

    def fill(column: Array, entry: Array) -> Array:
        rows = jnp.arange(len(column), dtype=jnp.int32)
        later = rows >= jnp.minimum(end.counts.steps, len(column) - 1)
        return jax.vmap(choose, (0, None, 0))(later, entry, column)

    return jax.tree.map(fill, history, last)


def followed_by(history: Row, steps: Array, new: Outcome) -> Row:
    """A history of so many steps, then the new one. If both do not fit, the first is cut short."""

    def joined(first: Array, second: Array) -> Array:
        rows = jnp.arange(len(first), dtype=jnp.int32)
        start = jnp.clip(len(rows) - 1 - new.counts.steps, 0, steps)
        return jax.vmap(choose)(rows > start, second[jnp.maximum(rows - start, 0)], first)

    return jax.tree.map(joined, history, new.history)

"""What `run` returns. Pickles name these classes by this module's path, so it must stay."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from enum import IntEnum
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from jaxgp._base.carried import Carried
from jaxgp._base.numbers import is_spread, is_traced
from jaxgp._status import (
    CAUSES,
    FLOAT32_ADVICE,
    MEANINGS,
    SWITCHES,
    UNKNOWN_ENDING,
    Route,
    Stamp,
    Status,
    Verdict,
)
from jaxgp._summary import Summary, summarize

_MAY_NEED_FLOAT64 = (Status.MAX_STEPS, Status.INFEASIBLE, Status.NON_FINITE, Status.STALLED)
_MOST_NAMED = 12
_BAD_STARTS = (Verdict.NON_FINITE_START, Verdict.NON_FINITE_RESIDUAL)


class PerConstraint(NamedTuple):
    """One entry for each bound, in the tree of `x0`, and for each row of each constraint."""

    bounds: Any
    constraints: Any
    """Shaped like each constraint's value: a tuple, or a dict if they were given as one."""


class Optima(NamedTuple):
    """The distinct optima of a search, best first, along a leading axis with a row for each start.

    The rows that are left over have no hits, and are NaN.
    """

    x: Any
    fun: Array
    hits: Array
    """How many starts led to each."""


class History(NamedTuple):
    """`max_steps + 1` rows: the start, one after each step, and then the last one repeated.

    On the matrix-free route `x` has only as many as fit in 2²² entries. Its last is the answer.
    """

    x: Any
    fun: Array
    violation: Array
    basis_size: Array


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The answer to one problem or, under `vmap`, to a batch.

    It is a pytree, and can be pickled. With the `flatbuffers` package, `jax.export` can serialize a
    function that returns one.

    Examples:
        >>> result = jaxgp.run(lambda x: x @ x, [3.0, 3.0], bounds=jaxgp.Bounds([1.0, -1.0]))
        >>> print(jaxgp.Status(int(result.status)).name, result.active.bounds)
        CONVERGED [ True False]
        >>> print(result.multipliers.bounds.round(3))  # d(fun)/d(each bound)
        [2. 0.]
    """

    x: Any
    """The final point, in the structure of `x0`. After a failure it is the best point seen."""
    fun: Array
    """The objective at `x`, in the user's sign and units."""
    status: Array
    """An integer from `Status`."""
    violation: Array
    """The largest violation of a constraint, in the user's units."""
    optimality: Array
    """The scaled Kuhn-Tucker residual, which `tol` bounds."""
    multipliers: PerConstraint
    """Shadow prices: d(fun)/d(the binding limit), and zero where slack."""
    active: PerConstraint
    """The equalities, and the inequalities in the final active set."""
    steps: Array
    """The moves that were tried, up to the ending that is returned."""
    linearizations: Array
    """The points at which the problem was linearized."""
    evaluations: Array
    """The points at which the functions were evaluated."""
    history: History | None
    """Every step, if `history=True` was passed."""
    _verdict: Array
    """A packed `Stamp`."""
    _culprit: Array
    """The row that the message names, counting bounds first and then constraints in order."""
    constraints: Any = field(default=None, kw_only=True)
    """Their values at `x`, in the structure of `multipliers.constraints`."""
    conflict: PerConstraint = field(default=None, kw_only=True)  # type: ignore[assignment]
    """After `INFEASIBLE`, limits that cannot hold together; otherwise none."""
    optima: Optima | None = field(default=None, kw_only=True)
    """What a search from several `starts` found; otherwise None."""
    _carried: Carried | None = field(default=None, kw_only=True)
    """What `x` holds besides variables. It is hidden from JAX, which could not return it."""

    @property
    def success(self) -> Array:
        """Whether the status is `CONVERGED`."""
        return self.status == int(Status.CONVERGED)

    @property
    def route(self) -> Array:
        """An integer from `Route`: the algorithm that gave this answer."""
        return Stamp.unpack(self._verdict).route

    @property
    def message(self) -> str:
        """What happened and what to try. For a batch, one line for each kind of ending.

        Of a batch that is spread over processes, each speaks of the instances that it holds.
        """
        if is_traced(self._verdict):
            raise TypeError("message needs concrete values: read it outside jit, or use status")
        own, rows = self._held_here()
        verdicts, where_held = np.asarray(own._verdict), "" if own is self else " in this process"
        if verdicts.ndim == 0:
            return own._explain(())
        lines = []
        for verdict in np.unique(verdicts):
            where = np.argwhere(verdicts == verdict)
            index = tuple(map(int, where[0]))
            place = [int(rows[index[0]]), *index[1:]]
            lead = f"{len(where)} of {verdicts.size} instances{where_held}, first at {place}"
            lines.append(f"{lead}: {own._explain(index)}")
        return "\n".join(lines)

    def summary(self) -> Summary:
        """A table of the variables and rows by name: values, which bind, and shadow prices."""
        if is_traced(self):
            raise TypeError("summary needs concrete values: call it outside jit")
        own = self._held_here()[0]
        heading = [f"{_tally(Status, own.status)}, on the route {_tally(Route, own.route)}"]
        if own.status.ndim == 0:
            heading.append(f"objective {float(own.fun):.8g} after {int(own.steps)} steps")
        if np.any(np.asarray(own._verdict) // 1000) or not np.all(own.success):
            heading += own.message.splitlines()[:_MOST_NAMED]
        columns = {
            "value": (own.x if own._carried is None else own._carried.strip(own.x), own.constraints)
        }
        columns |= {name: (tree, None) for name, tree in own._of_variables().items()}
        columns |= {"binds": own.active, "shadow price": own.multipliers}
        if own.conflict is not None and np.any(own.status == int(Status.INFEASIBLE)):
            columns["conflict"] = own.conflict
        return summarize(heading, columns, own.active, np.asarray(own.success))

    def _of_variables(self) -> dict[str, Any]:
        """Further columns for the summary."""
        return {}

    def _held_here(self) -> tuple["Result", Sequence[int]]:
        """The instances that this process can read without the others, and their places."""
        leaves, structure = jax.tree.flatten(self)
        count = len(self.status) if np.ndim(self.status) else 0
        if not any(map(is_spread, leaves)):
            return self, range(count)
        arrays, held = zip(*map(_readable, leaves), strict=True)
        rows = np.flatnonzero(np.all(held, axis=0))
        return jax.tree.unflatten(structure, [array[rows] for array in arrays]), rows.tolist()

    def _explain(self, index: tuple[int, ...]) -> str:
        verdict, route, untried, cause = Stamp.unpack(int(self._verdict[index]))
        optimality, culprit = float(self.optimality[index]), int(self._culprit[index])
        noisy, linear = verdict == Verdict.NOISY, verdict == Verdict.LINEAR_CONFLICT
        row = "" if noisy else self._row_name(verdict, culprit)
        text = MEANINGS.get(verdict, UNKNOWN_ENDING).message.format(
            steps=int(self.steps[index]),
            optimality="unknown" if np.isnan(optimality) else f"{optimality:.1e}",
            violation=float(self.violation[index]),
            noise=10 ** (culprit / 100) if noisy else 0,
            row=row,
            conflict=self._about_conflict(index) or f" The most violated is {row}." * linear,
        )
        text += CAUSES[cause]
        if verdict != Verdict.CONVERGED:
            text += _about_routes(Route(route), Route(untried))
        doubt = self.status[index] in _MAY_NEED_FLOAT64 and verdict not in _BAD_STARTS
        return text + FLOAT32_ADVICE if doubt and self.fun.dtype == np.float32 else text

    def _about_conflict(self, index: tuple[int, ...]) -> str:
        bounds, rows = (
            np.hstack([[], *(np.asarray(leaf)[index].ravel() for leaf in jax.tree.leaves(part))])
            for part in self.conflict or (None, None)
        )
        marked = [*(len(bounds) + np.flatnonzero(rows)), *np.flatnonzero(bounds)]
        if not marked:
            return ""
        names = [name_entry(self.conflict._asdict(), k, len(index)) for k in marked[:_MOST_NAMED]]
        names += [f"{len(marked) - len(names)} more, which conflict marks"] * (
            len(marked) > len(names)
        )
        return f" These cannot hold together: {'; '.join(names)}."

    def _row_name(self, verdict: int, row: int) -> str:
        return name_entry(self.multipliers._asdict(), row, self.status.ndim)

    def __repr__(self) -> str:
        # Tracing or a tree map can put anything in the fields, such as shapes or axis numbers.
        concrete = isinstance(self.status, jax.Array | np.ndarray) and not is_traced(self)
        if not concrete or self.status.dtype != np.int32:
            return f"Result(status={self.status}, fun={self.fun}, x={self.x})"
        own, rows = self._held_here()
        lines = [f"status: {_tally(Status, own.status)}", f"route: {_tally(Route, own.route)}"]
        if own is not self:
            lines.insert(0, f"in this process: {len(rows)} of {len(self.status)}")
        with np.printoptions(precision=6, threshold=24, edgeitems=2):
            for name in ("fun", "x", "violation", "steps"):
                text = f"{name}: {jax.tree.map(np.asarray, getattr(own, name))}"
                lines.append(text.replace("\n", "\n" + " " * (len(name) + 4)))
        return "Result(\n  " + "\n  ".join(lines) + "\n)"


def _readable(array: Any) -> tuple[np.ndarray, np.ndarray]:
    """With zeros for the rows of other processes, which take no memory; and which are its own."""
    if not is_spread(array):
        return np.asarray(array), np.ones(len(array), bool)
    whole, held = np.zeros(array.shape, array.dtype), np.zeros(len(array), bool)
    for shard in array.addressable_shards:
        whole[shard.index] = shard.data
        held[shard.index[0]] |= shard.data.shape[1:] == array.shape[1:]
    return whole, held


def _tally(kinds: type[IntEnum], codes: Array) -> str:
    counts = {kind.name: np.sum(np.asarray(codes) == kind) for kind in kinds}
    return ", ".join(f"{n} {name}" if codes.ndim else name for name, n in counts.items() if n)


def _about_routes(route: Route, untried: Route) -> str:
    if route == Route.UNKNOWN:
        return ""
    text = f" The route was {route.name}."
    if untried not in SWITCHES:
        return text
    return f"{text} {untried.name} was not tried: pass {SWITCHES[untried]} to take it."


def name_entry(trees: dict[str, Any], index: int, batch_axes: int) -> str:
    """The place of the entry with this index, counting through the named trees in turn."""
    for root, tree in trees.items():
        for path, leaf in jax.tree.leaves_with_path(tree):
            name, shape = root + jax.tree_util.keystr(path), leaf.shape[batch_axes:]
            for _ in range(1 + np.iscomplexobj(leaf)):
                if index < math.prod(shape):
                    place = ", ".join(map(str, np.unravel_index(index, shape)))
                    return f"{name}, entry {place}" if shape else name
                index -= math.prod(shape)
    return "no constraint"


def register_result(kind: type[Result]) -> None:
    """As a pytree with a child for each field.

    Those with defaults came with format 4. They are last, and an earlier result has none of them.
    """
    first = [own.name for own in fields(kind) if not own.kw_only]
    names = first + [own.name for own in fields(kind) if own.kw_only and own.name != "_carried"]
    keys = list(map(jax.tree_util.GetAttrKey, names))

    def flatten(result: Result) -> tuple[list[Any], tuple[Carried, ...]]:
        children = [getattr(result, name) for name in names]
        children = children if "conflict" in vars(result) else children[: len(first)]
        if carried := result._carried:
            return [carried.strip(children[0]), *children[1:]], (carried,)
        return children, ()

    def flatten_with_keys(result: Result) -> tuple[Any, tuple[Carried, ...]]:
        children, static = flatten(result)
        return list(zip(keys, children, strict=False)), static

    def unflatten(static: tuple[Carried, ...], children: Any) -> Result:
        given = dict(zip(names, children, strict=False))
        if static:
            given |= {"x": static[0].restore(given["x"]), "_carried": static[0]}
        result = object.__new__(kind)
        vars(result).update(given)
        return result

    jax.tree_util.register_pytree_with_keys(kind, flatten_with_keys, unflatten, flatten)
    make_exportable(kind)


def make_exportable(node: type) -> None:
    """Let `jax.export` serialize a function that takes or returns this kind of pytree."""
    name = f"jaxgp.{node.__name__}"
    if issubclass(node, tuple):
        jax.export.register_namedtuple_serialization(node, serialized_name=name)
    else:
        jax.export.register_pytree_node_serialization(
            node,
            serialized_name=name,
            serialize_auxdata=lambda _: b"",
            deserialize_auxdata=lambda _: (),
        )


make_exportable(PerConstraint)
make_exportable(History)
make_exportable(Optima)
register_result(Result)
